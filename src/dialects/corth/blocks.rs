//! The blocks of a procedure's body: conditionals, loops, and those that bind names.

use north_format::Instruction::{self, GetLocal, Jump, JumpIfZero, SetLocal};

use super::lex::{Keyword, Kind, Type};
use super::procedure::{Local, Procedure, Stack};
use crate::dialects::shared::{Parsed, Token};
use crate::emit::Label;
use crate::source::{Diagnostic, Site, Symbol};

pub enum Block {
    If {
        skip: Label,
        before: Stack,
    },
    Else {
        end: Label,
        first_branch: Stack,
    },
    While {
        head: Label,
        before: Stack,
    },
    Do {
        head: Label,
        exit: Label,
        before: Stack,
        after: Stack,
    },
    /// A `let`, `peek` or `memory`, with the number of cells that were frozen outside it.
    Names {
        names: Vec<Symbol>,
        frozen: usize,
    },
}

impl Procedure<'_, '_, '_> {
    pub fn keyword(&mut self, keyword: Keyword, site: Site) -> Parsed {
        let block = match (keyword, self.blocks.last()) {
            (Keyword::Let | Keyword::Peek, _) => self.bind(keyword == Keyword::Peek, site)?,
            (Keyword::Memory, _) => self.memory(site)?,
            (Keyword::If, _) => {
                let (skip, before) = self.branch(site)?;
                Block::If { skip, before }
            }
            (Keyword::While, _) => {
                self.lose_addresses(site)?;
                Block::While {
                    head: self.parser.session.code.label_here(),
                    before: self.stack.clone(),
                }
            }
            (Keyword::Return, _) => {
                self.check_outputs(site)?;
                self.parser.session.emit(&[Instruction::Return], site);
                return self.after_jump(site);
            }
            (Keyword::Break, _) => return self.break_out(site),
            _ => return self.continue_block(keyword, site),
        };
        self.blocks.push((block, site));
        Ok(())
    }

    /// Pops a condition. Gives where the code goes if it is false, and the stack there.
    fn branch(&mut self, site: Site) -> Parsed<(Label, Stack)> {
        self.apply(&[Type::Bool], &[], &[], site)?;
        self.lose_addresses(site)?;
        Ok((self.parser.session.code.jump_ahead(JumpIfZero, site), self.stack.clone()))
    }

    fn continue_block(&mut self, keyword: Keyword, site: Site) -> Parsed {
        let Some((block, opener)) = self.blocks.pop() else {
            return Err(self.parser.session.misplaced(site));
        };
        if !matches!(block, Block::Names { .. }) {
            self.lose_addresses(site)?;
        }
        let code = &mut self.parser.session.code;
        match (keyword, block) {
            (Keyword::End, Block::Names { names, frozen }) => self.unbind(&names, frozen),
            (Keyword::Else, Block::If { skip, before }) => {
                let end = code.jump_ahead(Jump, site);
                code.bind(skip);
                let first_branch = std::mem::replace(&mut self.stack, before);
                self.blocks.push((Block::Else { end, first_branch }, opener));
            }
            (Keyword::Do, Block::While { head, before }) => {
                let (exit, after) = self.branch(site)?;
                self.blocks.push((Block::Do { head, exit, before, after }, opener));
            }
            (
                Keyword::End,
                Block::If { skip: end, before: other } | Block::Else { end, first_branch: other },
            ) => {
                code.bind(end);
                self.stack.expect(&other.names(), site, || {
                    "both ways through an `if` must leave the same types".into()
                })?;
            }
            (Keyword::End, Block::Do { head, exit, before, after }) => {
                code.jump(Jump, head, site);
                code.bind(exit);
                let message = || "a loop must come back to the types at its `while`".into();
                std::mem::replace(&mut self.stack, after).expect(&before.names(), site, message)?;
            }
            _ => {
                return Err(self
                    .parser
                    .session
                    .misplaced(site)
                    .note(opener.span, "this block is open"));
            }
        }
        Ok(())
    }

    fn break_out(&mut self, site: Site) -> Parsed {
        self.lose_addresses(site)?;
        let innermost =
            self.blocks.iter().rev().enumerate().find_map(|(distance, (block, _))| match block {
                Block::Do { exit, after, .. } => Some((distance, *exit, after)),
                _ => None,
            });
        let (distance, exit, after) =
            innermost.ok_or_else(|| Diagnostic::new(site, "`break` is used outside a loop"))?;
        self.stack
            .expect(&after.names(), site, || "`break` must leave the types that `do` did".into())?;
        self.parser.session.spend(distance, site)?;
        self.parser.session.code.jump(Jump, exit, site);
        self.after_jump(site)
    }

    /// Nothing can run from here to the end of an `if` that has no `else`.
    fn after_jump(&mut self, jump: Site) -> Parsed {
        loop {
            let token = self.parser.within(jump)?;
            match (token.kind, self.blocks.pop()) {
                (Kind::Keyword(Keyword::End), Some((Block::Names { names, frozen }, _))) => {
                    self.unbind(&names, frozen)
                }
                (Kind::Keyword(Keyword::End), Some((Block::If { skip, before }, _))) => {
                    self.parser.session.code.bind(skip);
                    self.stack = before;
                    return Ok(());
                }
                _ => {
                    let word = self.parser.session.quote(jump);
                    let message =
                        format!("{word} must be the last word of an `if` that has no `else`");
                    return Err(Diagnostic::new(token.site, message).note(jump.span, "it is here"));
                }
            }
        }
    }

    /// Opens a `let` or, if it `peeks`, a `peek`.
    fn bind(&mut self, peeks: bool, opener: Site) -> Parsed<Block> {
        let mut list = Vec::new();
        loop {
            match self.parser.stream.operand(self.parser.session, "`in`", opener)? {
                Token { kind: Kind::Keyword(Keyword::In), .. } => break,
                Token { kind: Kind::Name(kind), site } => list.push(Token { kind, site }),
                other => return Err(self.parser.session.expected("a name or `in`", other.site)),
            }
        }
        let (cells, frozen) = (self.take(list.len(), opener)?.0, self.frozen);
        let (mut names, mut stores, mut loads) = (Vec::new(), Vec::new(), Vec::new());
        for (name, &(cell, _)) in list.into_iter().zip(&cells) {
            if !peeks && self.parser.session.names.text(name.kind) == b"_" {
                stores.push(Instruction::Drop);
                continue;
            }
            let slot = self.spare_slots.pop().unwrap_or_else(|| self.parser.session.code.locals(1));
            stores.push(SetLocal(slot));
            loads.push(GetLocal(slot));
            names.push(self.declare(name, Local::Bound(slot, cell))?);
        }
        stores.reverse();
        self.parser.session.emit(&stores, opener);
        if peeks {
            self.parser.session.emit(&loads, opener);
            self.stack.0.extend(cells);
            self.frozen = self.stack.0.len();
        }
        Ok(Block::Names { names, frozen })
    }

    fn memory(&mut self, opener: Site) -> Parsed<Block> {
        let mut names = Vec::new();
        for (name, size) in self.parser.memory_list(opener, Keyword::In)? {
            let variable = self.variables.declare(size, name.site);
            names.push(self.declare(name, Local::Memory(variable))?);
        }
        Ok(Block::Names { names, frozen: self.frozen })
    }

    fn declare(&mut self, name: Token<Symbol>, local: Local) -> Parsed<Symbol> {
        let Some((_, first)) = self.locals.insert(name.kind, (local, name.site.span)) else {
            return Ok(name.kind);
        };
        let message = format!("{} would hide another local", self.parser.session.quote(name.site));
        Err(Diagnostic::new(name.site, message).note(first, "the other is here"))
    }

    fn unbind(&mut self, names: &[Symbol], frozen: usize) {
        self.frozen = frozen;
        for name in names {
            if let Some((Local::Bound(slot, _), _)) = self.locals.remove(name) {
                self.spare_slots.push(slot);
            }
        }
    }
}
