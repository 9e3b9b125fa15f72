//! Places: a variable and any chain of `.field` and `[index]`, to read, assign or take the address of.

use north_format::Instruction::{self, *};

use super::lex::Kind;
use super::types::Type;
use super::{Home, PADDING, Parser};
use crate::dialects::shared::{Parsed, Token};
use crate::source::{Diagnostic, Site, Symbol};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Load,
    Store,
    Address,
}

impl Parser<'_, '_> {
    pub fn place(&mut self, name: Token<Symbol>, wanted: Use) -> Parsed {
        let ((home, kind), site) = (self.variable(name)?, name.site);
        let is_whole = !matches!(self.peek().kind, Kind::Prefix(b'.') | Kind::Mark(b'['));
        match home {
            Home::Local(variable) if is_whole && wanted != Use::Address => {
                self.check_size(&kind, site)?;
                match wanted {
                    Use::Load => self.variables.load(variable, self.session, site),
                    _ => self.variables.store(variable, self.session, site),
                }
                return Ok(());
            }
            Home::Local(variable) => {
                self.variables.escape(variable);
                self.variables.push_address(variable, self.session, site);
            }
            Home::Static(object) => {
                self.session.emit(&[Address(object), Push(PADDING as i64), Add], site)
            }
        }
        let kind = self.parts(kind)?;
        let [for_byte, for_cell] = match wanted {
            Use::Address => return Ok(()),
            Use::Load => [Load8, Load64],
            Use::Store => [Store8, Store64],
        };
        self.check_size(&kind, site)?;
        self.session.emit(&[if kind.size == 1 { for_byte } else { for_cell }], site);
        Ok(())
    }

    /// A compound assignment goes through its place twice.
    pub fn assignment(&mut self, operator: Option<Instruction>, site: Site) -> Parsed {
        let name = self.name()?;
        if let Some(operator) = operator {
            let parts = self.next;
            self.place(name, Use::Load)?;
            self.session.emit(&[Swap], site);
            if matches!(operator, Div | Mod) {
                self.guard_division(site);
            }
            self.session.emit(&[operator], site);
            self.next = parts;
        }
        self.place(name, Use::Store)
    }

    /// What follows `->`.
    pub fn offset(&mut self) -> Parsed {
        let name = self.name()?;
        let structure = self
            .structure(name.kind)
            .ok_or_else(|| self.session.expected("a struct", name.site))?;
        if self.peek().kind != Kind::Prefix(b'.') {
            return Err(self.session.expected("`.` and a field", self.peek().site));
        }
        self.parts(Type::of(structure)).map(drop)
    }

    /// Moves the address on top along each field and index, and gives the type that it reaches.
    fn parts(&mut self, mut kind: Type) -> Parsed<Type> {
        loop {
            let site = self.peek().site;
            if self.eat(Kind::Prefix(b'.')) {
                let field = self.name()?;
                let found = kind
                    .structure
                    .as_ref()
                    .and_then(|structure| structure.fields.get(&field.kind).cloned());
                let error = || {
                    Diagnostic::new(
                        field.site,
                        format!("there is no field {}", self.session.quote(field.site)),
                    )
                };
                let (offset, inner) = found.ok_or_else(error)?;
                self.session.emit(&[Push(offset as i64), Add], field.site);
                kind = inner;
            } else if self.eat(Kind::Mark(b'[')) {
                kind.size = kind
                    .strides
                    .pop()
                    .ok_or_else(|| Diagnostic::new(site, "only an array can be indexed"))?;
                self.scoped(|parser| parser.code_until(b']'))?;
                self.session.emit(&[Push(kind.size as i64), Mul, Add], site);
            } else {
                return Ok(kind);
            }
        }
    }

    pub fn check_size(&self, kind: &Type, site: Site) -> Parsed {
        if matches!(kind.size, 1 | 8) {
            return Ok(());
        }
        let message =
            format!("this has {} bytes, and only 1 or 8 can be read or assigned", kind.size);
        Err(Diagnostic::new(site, message).help("take its address with `&`"))
    }
}
