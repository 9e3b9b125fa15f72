//! The blocks of a procedure's body: conditionals, loops, and those that bind names.

use north_format::Instruction::{self, GetLocal, Jump, SetLocal};

use super::lex::{Keyword, Kind, Type};
use super::procedure::{Cell, Local, Procedure};
use crate::dialects::shared::{Branch, Parsed, Sequel, Token};
use crate::source::{Diagnostic, Site, Symbol};

pub enum Block {
    Branch(Branch<Cell>),
    /// A `let`, `peek` or `memory`, with the number of cells that were frozen outside it.
    Names {
        names: Vec<Symbol>,
        frozen: usize,
    },
}

impl Procedure<'_, '_, '_> {
    pub fn keyword(&mut self, keyword: Keyword, site: Site) -> Parsed {
        let block = match keyword {
            Keyword::Let | Keyword::Peek => self.bind(keyword == Keyword::Peek, site)?,
            Keyword::Memory => self.memory(site)?,
            Keyword::If => {
                self.apply(&[Type::Bool], &[], &[], site)?;
                self.lose_addresses(site)?;
                Block::Branch(Branch::open_if(&self.stack, self.parser.session, site)?)
            }
            Keyword::While => {
                self.lose_addresses(site)?;
                Block::Branch(Branch::open_while(&self.stack, self.parser.session, site)?)
            }
            Keyword::Else => return self.follow(Sequel::Else, site),
            Keyword::Do => return self.follow(Sequel::Do, site),
            Keyword::End => return self.follow(Sequel::End, site),
            Keyword::Return => {
                self.check_outputs(site)?;
                self.parser.session.emit(&[Instruction::Return], site);
                return self.after_jump(site);
            }
            Keyword::Break => return self.break_out(site),
            _ => return Err(self.parser.session.misplaced(site)),
        };
        self.blocks.push((block, site));
        Ok(())
    }

    fn follow(&mut self, sequel: Sequel, site: Site) -> Parsed {
        match (self.blocks.pop(), sequel) {
            (Some((Block::Names { names, frozen }, _)), Sequel::End) => self.unbind(&names, frozen),
            (Some((Block::Branch(branch), opener)), _) if branch.admits(sequel) => {
                if let Sequel::Do = sequel {
                    self.apply(&[Type::Bool], &[], &[], site)?;
                }
                self.lose_addresses(site)?;
                let open = branch.follow(sequel, &mut self.stack, self.parser.session, site)?;
                self.blocks.extend(open.map(|branch| (Block::Branch(branch), opener)));
            }
            (open, _) => {
                return Err(self.parser.session.misplaced_in(site, open.map(|open| open.1)));
            }
        }
        Ok(())
    }

    fn break_out(&mut self, site: Site) -> Parsed {
        self.lose_addresses(site)?;
        let innermost =
            self.blocks.iter().rev().enumerate().find_map(|(distance, (block, _))| match block {
                Block::Branch(Branch::Do { exit, after, .. }) => Some((distance, *exit, after)),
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
                (
                    Kind::Keyword(Keyword::End),
                    Some((Block::Branch(Branch::If { skip, before }), _)),
                ) => {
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
        let Some((_, first)) = self.parser.locals.insert(name.kind, (local, name.site.span)) else {
            return Ok(name.kind);
        };
        let message = format!("{} would hide another local", self.parser.session.quote(name.site));
        Err(Diagnostic::new(name.site, message).note(first, "the other is here"))
    }

    fn unbind(&mut self, names: &[Symbol], frozen: usize) {
        self.frozen = frozen;
        for name in names {
            if let Some((Local::Bound(slot, _), _)) = self.parser.locals.remove(name) {
                self.spare_slots.push(slot);
            }
        }
    }
}
