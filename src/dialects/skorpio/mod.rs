//! Skorpio: a typed language whose only definitions are macros.
//!
//! The whole program is [`expand`]ed first, and its blocks matched. One pass then checks the types
//! of what is left, dead branches too, and emits it.

mod expand;
mod lex;
mod words;

use std::os::unix::ffi::OsStrExt;

use north_format::{Instruction, ObjectId, Program};

use self::expand::Item;
use self::words::{Keyword, Word};
use super::shared::{Branch, Parsed, Sequel, Session, Token, Typed, TypedStack};
use crate::source::{Site, Symbol};

const MEMORY_BYTES: u64 = 640_000;
const CONDITION: &[&str] = &["bool --"];

/// A type is its name.
type TypeNames = TypedStack<&'static str>;

impl Typed for &'static str {
    fn name(self) -> &'static str {
        self
    }
}

struct Compiler<'a, 's> {
    session: &'a mut Session<'s>,
    memory: ObjectId,
    stack: TypeNames,
    blocks: Vec<Branch<&'static str>>,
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
                self.plain(CONDITION, &[], site)?;
                self.blocks.push(Branch::open_if(&self.stack, self.session, site)?);
            }
            Keyword::While => {
                self.blocks.push(Branch::open_while(&self.stack, self.session, site)?)
            }
            Keyword::Else => self.follow(Sequel::Else, site)?,
            Keyword::Do => {
                self.plain(CONDITION, &[], site)?;
                self.follow(Sequel::Do, site)?;
            }
            Keyword::End => self.follow(Sequel::End, site)?,
            Keyword::Fn | Keyword::Use => unreachable!("expansion leaves none"),
        }
        Ok(())
    }

    fn follow(&mut self, sequel: Sequel, site: Site) -> Parsed {
        let block = self.blocks.pop().expect("expansion has matched the blocks");
        self.blocks.extend(block.follow(sequel, &mut self.stack, self.session, site)?);
        Ok(())
    }

    fn finish(self) -> Parsed {
        if let Some(&(_, origin)) = self.stack.0.last() {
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
