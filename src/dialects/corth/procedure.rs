//! The words of a procedure's body: each is checked against the types on the stack, and emitted.

use north_format::Instruction;

use super::blocks::Block;
use super::lex::{INTRINSICS, Keyword, Kind, Type};
use super::{Parser, Signature, division, library};
use crate::dialects::shared::{Parsed, Token, Typed, TypedStack, Variable, Variables};
use crate::source::{Diagnostic, Site, Symbol};

#[derive(Clone, Copy)]
pub struct Cell {
    pub kind: Type,
    /// The local `memory` whose address it is. One that is only loaded and stored needs no address.
    pub points_to: Option<Variable>,
}

impl From<Type> for Cell {
    fn from(kind: Type) -> Self {
        Self { kind, points_to: None }
    }
}

impl Typed for Cell {
    fn name(self) -> &'static str {
        ["int", "bool"][self.kind as usize]
    }
}

pub type CellStack = TypedStack<Cell>;

#[derive(Clone, Copy)]
pub enum Local {
    Bound(u32, Cell),
    Memory(Variable),
}

pub struct Procedure<'p, 'a, 's> {
    pub parser: &'p mut Parser<'a, 's>,
    pub signature: Signature,
    pub stack: CellStack,
    /// How many of the deepest cells a `peek` has frozen.
    pub frozen: usize,
    pub blocks: Vec<(Block, Site)>,
    /// The image's locals that no name holds at present.
    pub spare_slots: Vec<u32>,
    pub variables: Variables,
}

pub fn compile(parser: &mut Parser<'_, '_>, signature: Signature, opener: Site) -> Parsed {
    let mut procedure = Procedure {
        stack: TypedStack(signature.inputs.iter().map(|&kind| (kind.into(), opener)).collect()),
        parser,
        signature,
        frozen: 0,
        blocks: Vec::new(),
        spare_slots: Vec::new(),
        variables: Variables::default(),
    };
    let end = loop {
        let token =
            procedure.parser.within(procedure.blocks.last().map_or(opener, |open| open.1))?;
        if token.kind == Kind::Keyword(Keyword::End) && procedure.blocks.is_empty() {
            break token.site;
        }
        procedure.token(token)?;
    };
    procedure.check_outputs(end)?;
    let session = &mut *procedure.parser.session;
    procedure.variables.settle(session, None);
    session.finish_function(procedure.signature.function, end);
    Ok(())
}

fn names(types: &[Type]) -> Vec<&'static str> {
    types.iter().map(|&kind| Cell::from(kind).name()).collect()
}

impl Procedure<'_, '_, '_> {
    fn token(&mut self, Token { kind, site }: Token<Kind>) -> Parsed {
        const INTS: [Type; 7] = [Type::Int; 7];
        match kind {
            Kind::Integer(cell) => self.apply(&[], &INTS[..1], &[Instruction::Push(cell)], site),
            Kind::String(text) => {
                let length = self.parser.session.names.text(text).len() as i64;
                self.parser.session.emit_text(text, 1, site)?;
                self.apply(&[], &INTS[..2], &[Instruction::Push(length)], site)
            }
            Kind::Intrinsic(row) => {
                let (_, takes, leaves, code) = INTRINSICS[usize::from(row)];
                let code = if self.access_variable(code, site) { &[] } else { code };
                self.apply(&INTS[..takes], &INTS[..leaves], code, site)
            }
            Kind::Divide => {
                division::emit(self.parser.session, site);
                self.apply(&INTS[..2], &INTS[..1], &[], site)
            }
            Kind::Syscall(arguments) => {
                self.parser.session.emit_reversed_syscall(arguments.into(), site);
                self.apply(&INTS[..=arguments.into()], &INTS[..1], &[], site)
            }
            Kind::Name(name) => self.name(name, site),
            Kind::Keyword(Keyword::Cast) => {
                let operand = self.parser.stream.operand(self.parser.session, "a type", site)?;
                let kind = self.type_of(operand)?;
                let (cell, _) = self.stack.take(1, self.parser.session, site)?.0[0];
                self.stack.push(Cell { kind, ..cell }, site);
                Ok(())
            }
            Kind::Keyword(Keyword::SizeOf) => {
                let operand = self.parser.within(site)?;
                self.type_of(operand)?;
                self.apply(&[], &INTS[..1], &[Instruction::Push(8)], site)
            }
            Kind::Keyword(keyword) => self.keyword(keyword, site),
            Kind::Type(_) | Kind::EndOfFile => Err(self.parser.session.misplaced(site)),
        }
    }

    fn type_of(&self, token: Token<Kind>) -> Parsed<Type> {
        let Kind::Type(kind) = token.kind else {
            return Err(self.parser.session.expected("`int` or `bool`", token.site));
        };
        Ok(kind)
    }

    /// Emits a load or store of a whole local `memory`, if that is what `code` would do.
    fn access_variable(&mut self, code: &[Instruction], site: Site) -> bool {
        let (access, size): (fn(&mut Variables, _, &mut _, _), u64) = match code {
            [Instruction::Load64] => (Variables::load, 8),
            [Instruction::Store64] => (Variables::store, 8),
            [Instruction::Load8] => (Variables::load, 1),
            [Instruction::Store8] => (Variables::store, 1),
            _ => return false,
        };
        let is_whole = |&mut variable: &mut Variable| self.variables.size(variable) == size;
        let Some(variable) =
            self.stack.0.last_mut().and_then(|(top, _)| top.points_to.take_if(is_whole))
        else {
            return false;
        };
        self.parser.session.emit(&[Instruction::Drop], site);
        access(&mut self.variables, variable, self.parser.session, site);
        true
    }

    fn name(&mut self, name: Symbol, site: Site) -> Parsed {
        let parser = &mut *self.parser;
        if let Some(&(local, _)) = parser.locals.get(&name) {
            let cell = match local {
                Local::Bound(slot, cell) => {
                    parser.session.emit(&[Instruction::GetLocal(slot)], site);
                    cell
                }
                Local::Memory(variable) => {
                    self.variables.push_address(variable, parser.session, site);
                    Cell { kind: Type::Int, points_to: Some(variable) }
                }
            };
            self.stack.push(cell, site);
            Ok(())
        } else if let Some(&(object, _)) = parser.globals.get(&name) {
            self.apply(&[], &[Type::Int], &[Instruction::Address(object)], site)
        } else if let Some((callee, _)) = parser.procedures.get(&name) {
            let Signature { function, inputs, outputs } = callee.clone();
            self.apply(&inputs, &outputs, &[Instruction::Call(function)], site)
        } else {
            let known =
                parser.locals.keys().chain(parser.macros.keys()).chain(parser.globals.keys());
            let known = known
                .chain(parser.procedures.keys())
                .map(|&key| library::name_of_key(parser.session.names.text(key)));
            Err(parser.session.unknown(site, known))
        }
    }

    /// Emits code that replaces cells of these types by cells of those.
    pub fn apply(
        &mut self,
        inputs: &[Type],
        outputs: &[Type],
        code: &[Instruction],
        site: Site,
    ) -> Parsed {
        let taken = self.take(inputs.len(), site)?;
        let session = &mut *self.parser.session;
        session.spend(inputs.len() + outputs.len(), site)?;
        taken.expect(&names(inputs), site, || {
            format!("{} cannot take these types", session.quote(site))
        })?;
        taken
            .0
            .iter()
            .filter_map(|(cell, _)| cell.points_to)
            .for_each(|v| self.variables.escape(v));
        self.stack.0.extend(outputs.iter().map(|&kind| (kind.into(), site)));
        session.emit(code, site);
        Ok(())
    }

    pub fn take(&mut self, count: usize, site: Site) -> Parsed<CellStack> {
        let taken = self.stack.take(count, self.parser.session, site)?;
        if self.stack.0.len() < self.frozen {
            let message = format!(
                "{} takes a cell that a `peek` has frozen",
                self.parser.session.quote(site)
            );
            return Err(Diagnostic::new(site, message).help("use the name that the `peek` gave it"));
        }
        Ok(taken)
    }

    /// Where paths part or meet, an address on the stack is no longer followed.
    pub fn lose_addresses(&mut self, site: Site) -> Parsed {
        let variables = self.stack.0.iter_mut().filter_map(|(cell, _)| cell.points_to.take());
        variables.for_each(|variable| self.variables.escape(variable));
        self.parser.session.spend(self.stack.0.len(), site)
    }

    pub fn check_outputs(&mut self, site: Site) -> Parsed {
        self.lose_addresses(site)?;
        let message = || "the procedure must leave exactly its outputs".into();
        self.stack.expect(&names(&self.signature.outputs), site, message)
    }
}
