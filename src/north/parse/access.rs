//! Access by name: `v@`, `v[]!`, `S.f[]` and the like. None of these names is ever defined. A name
//! that means nothing else is cut before its suffix, and the rest is sought among the `.local`s,
//! the variables and the fields.

use north_format::Instruction::{self, Add, Mul, Push, Swap};

use super::{Parsed, Parser};
use crate::north::check::Type;
use crate::north::element::{Access, Element, Transfer};
use crate::north::scope::{Meaning, Name};
use crate::north::words::Word;
use crate::source::{Diagnostic, Site, Symbol};

/// Where the first element lies.
#[derive(Clone, Copy)]
pub enum Base {
    /// At the address that this instruction pushes.
    Known(Instruction),
    /// In a variable that is defined further on.
    Ahead(Name),
    /// At this offset from an address on the stack.
    Field(i64),
}

impl Parser<'_> {
    /// The variable or field that a name with a suffix reaches, and how.
    pub(super) fn accessor(&mut self, name: Name, site: Site) -> Option<(Symbol, Access)> {
        let readings: Vec<_> = Access::readings(self.names.text(name.symbol))
            .filter_map(|(stem, access)| Some((self.names.find(stem)?, access)))
            .collect();
        readings.into_iter().find(|&(stem, _)| self.base(stem, site).is_some())
    }

    /// A local that is a cell has no elements, so it hides nothing here.
    pub(super) fn base(&mut self, symbol: Symbol, site: Site) -> Option<(Base, Element)> {
        let name = self.name(symbol, site);
        if let Some(&address @ Instruction::Buffer(buffer)) = self.body.locals.get(&name) {
            return Some((Base::Known(address), self.body.buffer_elements[buffer as usize]));
        }
        match self.scope.meaning(name, site.span.file)? {
            Meaning::Field(offset, element) => Some((Base::Field(offset), element)),
            Meaning::Word(Word::Plain(address @ Instruction::Address(object))) => {
                Some((Base::Known(address), *self.elements.get(&object)?))
            }
            _ => None,
        }
    }

    pub(super) fn access(
        &mut self,
        (base, element): (Base, Element),
        access: Access,
        site: Site,
    ) -> Parsed {
        if access.is_indexed {
            if let Base::Field(_) = base {
                self.emit(Swap, site);
            }
            if element.size() != 1 {
                self.emit(Push(element.size() as i64), site);
                self.emit(Mul, site);
            }
        }
        match base {
            Base::Known(address) => self.emit(address, site),
            Base::Ahead(variable) => self.forward_reference(variable, site),
            Base::Field(offset) => {
                self.emit(Push(offset), site);
                self.emit(Add, site);
            }
        }
        let Some(transfer) = access.transfer else {
            self.emit_typed(Add, Type::Ptr, site);
            return Ok(());
        };
        if access.is_indexed {
            self.emit(Add, site);
        }
        let Element::Scalar(scalar) = element else {
            let message = format!("{} would move a whole struct", self.quote(site));
            let help =
                "`[]` gives a struct's address, and its fields are loaded and stored by name";
            return Err(Diagnostic::new(site, message).help(help));
        };
        match (transfer, scalar.kind) {
            (Transfer::Load, Type::Any) => self.emit(scalar.load, site),
            (Transfer::Load, kind) => self.emit_typed(scalar.load, kind, site),
            (Transfer::Store, Type::Float) => self.emit_typed(scalar.store, Type::Float, site),
            (Transfer::Store, _) => self.emit(scalar.store, site),
        }
        Ok(())
    }
}
