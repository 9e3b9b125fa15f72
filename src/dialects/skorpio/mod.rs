//! Skorpio: a typed language whose only definitions are macros.
//!
//! The whole program is [`expand`]ed first. One pass then checks the types of what is left, dead
//! branches too, and emits it.

mod expand;
mod lex;
mod words;

use std::os::unix::ffi::OsStrExt;

use north_format::{Instruction, ObjectId, Program};

use self::expand::Item;
use self::words::{Keyword, Word};
use super::shared::{Parsed, Session, Token, Typed, TypedStack};
use crate::emit::Label;
use crate::source::{Site, Symbol};

const MEMORY_BYTES: u64 = 640_000;

/// A type is its name.
type Stack = TypedStack<&'static str>;

impl Typed for &'static str {
    fn name(self) -> &'static str {
        self
    }
}

enum Block {
    If { skip: Label, before: Stack },
    Else { end: Label, first_branch: Stack },
    While { head: Label, before: Stack },
    Do { head: Label, exit: Label, before: Stack, after: Stack },
}

struct Compiler<'a, 's> {
    session: &'a mut Session<'s>,
    memory: ObjectId,
    stack: Stack,
    /// Each with its latest keyword.
    blocks: Vec<(Block, Site)>,
}

pub fn compile(session: &mut Session<'_>) -> Parsed {
    let items = expand::expand(session)?;
    let memory = session.builder.variable("mem", MEMORY_BYTES);
    let mut compiler =
        Compiler { session, memory, stack: TypedStack(Vec::new()), blocks: Vec::new() };
    for Token { kind, site } in items {
        compiler.session.spend(0, site)?;
        match kind {
            Item::Integer(cell) => compiler.push(Instruction::Push(cell), "int", site),
            Item::String(text) => compiler.string(text, site)?,
            Item::Word(&Word::Keyword(keyword)) => compiler.keyword(keyword, site)?,
            Item::Word(Word::Plain(effects, code)) => compiler.plain(effects, code, site)?,
        }
    }
    compiler.finish()
}

impl Compiler<'_, '_> {
    fn push(&mut self, instruction: Instruction, kind: &'static str, site: Site) {
        self.session.emit(&[instruction], site);
        self.stack.push(kind, site);
    }

    fn string(&mut self, text: Symbol, site: Site) -> Parsed {
        self.push(Instruction::Push(self.session.names.text(text).len() as i64), "int", site);
        self.stack.push("ptr", site);
        self.session.emit_text(text, 1, site)
    }

    fn plain(&mut self, effects: &[&'static str], code: &[Instruction], site: Site) -> Parsed {
        let inputs = |effect: &'static str| effect.split(' ').take_while(|&word| word != "--");
        let taken = self.stack.take(inputs(effects[0]).count(), self.session, site)?;
        let fits = |effect| {
            inputs(effect).zip(&taken.0).all(|(wanted, cell)| wanted.len() == 1 || wanted == cell.0)
        };
        let Some(effect) = effects.iter().copied().find(|&effect| fits(effect)) else {
            let choices: Vec<_> =
                effects.iter().map(|effect| inputs(effect).collect::<Vec<_>>().join(" ")).collect();
            let message = format!("{} cannot take these types", self.session.quote(site));
            return Err(taken.mismatch(&choices.join(", or "), site, message));
        };
        for output in effect.split(' ').skip(taken.0.len() + 1) {
            let copied = inputs(effect).position(|input| input.len() == 1 && input == output);
            self.stack.0.push(copied.map_or((output, site), |position| taken.0[position]));
        }
        // With all its bits flipped, a true bool would still be true.
        let is_logical_not = code == [Instruction::Invert] && effect.starts_with("bool");
        self.session.emit(
            if is_logical_not { &[Instruction::IsZero, Instruction::Negate] } else { code },
            site,
        );
        Ok(())
    }

    fn keyword(&mut self, keyword: Keyword, site: Site) -> Parsed {
        match keyword {
            Keyword::Memory => self.push(Instruction::Address(self.memory), "ptr", site),
            Keyword::Here => {
                let file = &self.session.sources[site.span.file];
                let (line, column) = file.text.line_and_column(site.span.start);
                let place =
                    [file.path.as_os_str().as_bytes(), format!(":{line}:{column}").as_bytes()]
                        .concat();
                let place = self.session.names.intern(&place);
                self.string(place, site)?;
            }
            Keyword::If => {
                let (skip, before) = self.branch(site)?;
                self.blocks.push((Block::If { skip, before }, site));
            }
            Keyword::While => {
                let (head, before) =
                    (self.session.code.label_here(), self.stack.snapshot(self.session, site)?);
                self.blocks.push((Block::While { head, before }, site));
            }
            _ => self.continue_block(keyword, site)?,
        }
        Ok(())
    }

    /// Pops a condition. Gives where the code goes if it is false, and the stack there.
    fn branch(&mut self, site: Site) -> Parsed<(Label, Stack)> {
        self.plain(&["bool --"], &[], site)?;
        let label = self.session.code.jump_ahead(Instruction::JumpIfZero, site);
        Ok((label, self.stack.snapshot(self.session, site)?))
    }

    fn continue_block(&mut self, keyword: Keyword, site: Site) -> Parsed {
        let code = &mut self.session.code;
        let (expected, message) = match (keyword, self.blocks.pop().map(|(block, _)| block)) {
            (Keyword::Else, Some(Block::If { skip, before })) => {
                let end = code.jump_ahead(Instruction::Jump, site);
                code.bind(skip);
                let first_branch = std::mem::replace(&mut self.stack, before);
                self.blocks.push((Block::Else { end, first_branch }, site));
                return Ok(());
            }
            (Keyword::Do, Some(Block::While { head, before })) => {
                let (exit, after) = self.branch(site)?;
                self.blocks.push((Block::Do { head, exit, before, after }, site));
                return Ok(());
            }
            (Keyword::End, Some(Block::If { skip, before })) => {
                code.bind(skip);
                (before, "an `if` without `else` must leave the types as they were")
            }
            (Keyword::End, Some(Block::Else { end, first_branch })) => {
                code.bind(end);
                (first_branch, "both branches must leave the same types")
            }
            (Keyword::End, Some(Block::Do { head, exit, before, after })) => {
                code.jump(Instruction::Jump, head, site);
                code.bind(exit);
                let message = || "a loop must come back to the types at its `while`".into();
                return std::mem::replace(&mut self.stack, after).expect(
                    &before.names(),
                    site,
                    message,
                );
            }
            _ => return Err(self.session.misplaced(site)),
        };
        self.stack.expect(&expected.names(), site, || message.into())
    }

    fn finish(self) -> Parsed {
        if let Some(&(_, keyword)) = self.blocks.last() {
            return Err(self.session.unclosed(keyword, "end"));
        } else if let Some(&(_, origin)) = self.stack.0.last() {
            return Err(self.stack.mismatch(
                "nothing",
                origin,
                "the program ends with this on the stack".into(),
            ));
        }
        self.session.finish_function(Program::ENTRY, self.session.end_of_main());
        Ok(())
    }
}
