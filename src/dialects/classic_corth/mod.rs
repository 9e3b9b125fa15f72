//! Classic Corth: no definitions, no types, and a few dozen [`words`].
//!
//! One pass emits each token's instructions. Beside it runs the language's validator, which counts
//! cells in the order of the text and pays no heed to control flow.

mod lex;
mod words;

use north_format::{Instruction, ObjectId, Program};
use rustc_hash::FxHashMap;

use self::lex::Kind;
use self::words::{Action, WORDS};
use super::shared::{Parsed, Session, Token};
use crate::emit::Label;
use crate::source::{Diagnostic, Site};

const MEMORY_BYTES: u64 = 720_000;

enum Block {
    If { skip: Label },
    Else { end: Label },
    While { head: Label },
    Do { head: Label, exit: Label },
}

struct Compiler<'a, 's> {
    session: &'a mut Session<'s>,
    memory: ObjectId,
    blocks: Vec<(Block, Site)>,
}

pub fn compile(session: &mut Session<'_>) -> Parsed {
    let tokens = lex::tokens(session)?;
    session.link_with("corth-classic/runtime.nth")?;
    let mut words = FxHashMap::default();
    for &(spellings, takes, leaves, action) in WORDS {
        words.extend(
            spellings
                .iter()
                .map(|word| (session.names.intern(word.as_bytes()), (takes, leaves, action))),
        );
    }
    let memory = session.builder.variable("mem", MEMORY_BYTES);
    let mut compiler = Compiler { session, memory, blocks: Vec::new() };

    let mut cells: usize = 0;
    for Token { kind, site } in tokens {
        let session = &mut *compiler.session;
        session.spend(0, site)?;
        match kind {
            Kind::Integer(cell) => session.emit(&[Instruction::Push(cell)], site),
            Kind::String(text) => session.emit_text(text, 1, site)?,
            Kind::Word(word) => {
                let known = || WORDS.iter().flat_map(|row| row.0).map(|word| word.as_bytes());
                let &(takes, leaves, action) =
                    words.get(&word).ok_or_else(|| session.unknown(site, known()))?;
                cells = leaves
                    + cells
                        .checked_sub(takes)
                        .ok_or_else(|| underflow(session, site, takes, cells))?;
                compiler.word(action, site)?;
                continue;
            }
        }
        cells += 1;
    }
    compiler.finish(cells)
}

fn underflow(session: &Session<'_>, site: Site, takes: usize, cells: usize) -> Diagnostic {
    let word = session.quote(site);
    Diagnostic::new(
        site,
        format!("stack underflow: {word} needs {takes}, and the count is {cells}"),
    )
    .help("cells are counted in the order of the text, through both branches of an `if`")
}

impl Compiler<'_, '_> {
    fn word(&mut self, action: Action, site: Site) -> Parsed {
        let session = &mut *self.session;
        match action {
            Action::Code(instructions) => session.emit(instructions, site),
            Action::Runtime(name) => {
                session.emit(&[Instruction::Call(session.builder.function_named(name))], site)
            }
            Action::Memory => session.emit(&[Instruction::Address(self.memory)], site),
            _ => self.control(action, site)?,
        }
        Ok(())
    }

    fn control(&mut self, action: Action, site: Site) -> Parsed {
        let code = &mut self.session.code;
        let is_in_condition = matches!(self.blocks.last(), Some((Block::While { .. }, _)));
        let open =
            if matches!(action, Action::If | Action::While) { None } else { self.blocks.pop() };
        let opener = open.as_ref().map(|&(_, opener)| opener);
        let block = match (action, open.map(|(block, _)| block)) {
            (Action::If, _) if !is_in_condition => {
                Some(Block::If { skip: code.jump_ahead(Instruction::JumpIfZero, site) })
            }
            (Action::While, _) if !is_in_condition => {
                Some(Block::While { head: code.label_here() })
            }
            (Action::Else, Some(Block::If { skip })) => {
                let end = code.jump_ahead(Instruction::Jump, site);
                code.bind(skip);
                Some(Block::Else { end })
            }
            (Action::EndIf, Some(Block::If { skip: end } | Block::Else { end })) => {
                code.bind(end);
                None
            }
            (Action::Do, Some(Block::While { head })) => {
                Some(Block::Do { head, exit: code.jump_ahead(Instruction::JumpIfZero, site) })
            }
            (Action::EndWhile, Some(Block::Do { head, exit })) => {
                code.jump(Instruction::Jump, head, site);
                code.bind(exit);
                None
            }
            _ => return Err(self.session.misplaced_in(site, opener)),
        };
        self.blocks.extend(block.map(|block| (block, opener.unwrap_or(site))));
        Ok(())
    }

    fn finish(mut self, cells: usize) -> Parsed {
        if let Some((block, opener)) = self.blocks.pop() {
            let is_conditional = matches!(block, Block::If { .. } | Block::Else { .. });
            return Err(self
                .session
                .unclosed(opener, if is_conditional { "endif" } else { "endwhile" }));
        }
        let end = self.session.end_of_main();
        if self.session.options.strict && cells > 0 {
            return Err(Diagnostic::new(end, format!("the program ends with a count of {cells}")));
        }
        self.session.finish_function(Program::ENTRY, end);
        Ok(())
    }
}
