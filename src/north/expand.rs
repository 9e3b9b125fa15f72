//! The stream of tokens that the parser reads: a stack of the files and macro bodies in progress.
//!
//! The parser decides when a name is a macro to expand, since only it knows whether a local hides
//! the name, or a directive is defining it. A finished body leaves the stack only when the next
//! token is asked for, so a macro that ends in its own name is still seen to be recursive.

use std::ops::Range;

use super::lex::{Lexer, Token};
use crate::source::{Diagnostic, Diagnostics, ExpansionId, FileId, Names, Site, Sources};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MacroId(u32);

struct Macro {
    body: Box<[Token]>,
    in_progress: bool,
}

enum Frame {
    File(Lexer),
    Macro { id: MacroId, rest: Range<usize>, expansion: ExpansionId },
    Unread(Token),
}

#[derive(Default)]
pub struct Expander {
    frames: Vec<Frame>,
    macros: Vec<Macro>,
}

impl Expander {
    /// The next token, or `None` at the end of a file: no directive reads on into the includer.
    pub fn next(&mut self, names: &mut Names, errors: &mut Diagnostics) -> Option<Token> {
        loop {
            match self.frames.last_mut()? {
                Frame::File(lexer) => return lexer.next(names, errors),
                &mut Frame::Unread(token) => {
                    self.frames.pop();
                    return Some(token);
                }
                Frame::Macro { id, rest, expansion } => {
                    let Macro { body, in_progress } = &mut self.macros[id.0 as usize];
                    if let Some(position) = rest.next() {
                        let mut token = body[position];
                        token.site.expansion = Some(*expansion);
                        return Some(token);
                    }
                    *in_progress = false;
                    self.frames.pop();
                }
            }
        }
    }

    /// Makes a token that has just been read the next one again.
    pub fn unread(&mut self, token: Token) {
        self.frames.push(Frame::Unread(token));
    }

    pub fn enter_file(&mut self, file: FileId, sources: &Sources) {
        self.frames.push(Frame::File(Lexer::new(file, sources)));
    }

    /// Leaves the file that has ended, and says whether there is more to read.
    pub fn leave_file(&mut self) -> bool {
        self.frames.pop();
        !self.frames.is_empty()
    }

    pub fn define(&mut self, body: Vec<Token>) -> MacroId {
        self.macros.push(Macro { body: body.into(), in_progress: false });
        MacroId(self.macros.len() as u32 - 1)
    }

    /// Puts a macro's body next in the stream. After an error there is no sense in reading on.
    pub fn expand(
        &mut self,
        id: MacroId,
        name: Site,
        sources: &mut Sources,
    ) -> Result<(), Diagnostic> {
        let Macro { body, in_progress } = &mut self.macros[id.0 as usize];
        if std::mem::replace(in_progress, true) {
            let message = format!("the macro {} expands to itself", sources.quote(name.span));
            return Err(Diagnostic::new(name, message).help("only a function can be recursive"));
        }
        let expansion = sources.record_expansion(name);
        self.frames.push(Frame::Macro { id, rest: 0..body.len(), expansion });
        Ok(())
    }
}
