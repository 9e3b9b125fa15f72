//! A stream of tokens, in front of which files and the bodies of macros are put.

use std::rc::Rc;

use super::{Parsed, Session};
use crate::source::{Diagnostic, ExpansionId, Site};

#[derive(Clone, Copy, Debug)]
pub struct Token<K> {
    pub kind: K,
    pub site: Site,
}

struct Frame<K> {
    tokens: Rc<[Token<K>]>,
    next: usize,
    expansion: Option<ExpansionId>,
}

/// A finished frame stays until the next token is asked for, so that a macro which ends in its own
/// name nests like any other, and meets the limit.
pub struct Stream<K> {
    frames: Vec<Frame<K>>,
    most_frames: usize,
}

impl<K: Copy> Stream<K> {
    pub fn new(tokens: Vec<Token<K>>, most_nesting: usize) -> Self {
        let main = Frame { tokens: tokens.into(), next: 0, expansion: None };
        Self { frames: vec![main], most_frames: most_nesting + 1 }
    }

    pub fn next(&mut self, session: &mut Session<'_>) -> Parsed<Option<Token<K>>> {
        while let Some(frame) = self.frames.last_mut() {
            if let Some(&(mut token)) = frame.tokens.get(frame.next) {
                frame.next += 1;
                token.site.expansion = frame.expansion.or(token.site.expansion);
                session.spend(1, token.site)?;
                return Ok(Some(token));
            }
            self.frames.pop();
        }
        Ok(None)
    }

    /// The next token, which the word at `after` needs.
    pub fn operand(
        &mut self,
        session: &mut Session<'_>,
        wanted: &str,
        after: Site,
    ) -> Parsed<Token<K>> {
        self.next(session)?.ok_or_else(|| {
            Diagnostic::new(
                after,
                format!("{} needs {wanted}, but the file ends", session.quote(after)),
            )
        })
    }

    /// Puts tokens next as they are, because of the word at `cause`.
    pub fn insert(&mut self, tokens: impl Into<Rc<[Token<K>]>>, cause: Site) -> Parsed {
        self.push(Frame { tokens: tokens.into(), next: 0, expansion: None }, cause)
    }

    /// Puts the body of the macro that is named at `name` next.
    pub fn expand(
        &mut self,
        session: &mut Session<'_>,
        body: Rc<[Token<K>]>,
        name: Site,
    ) -> Parsed {
        let expansion = Some(session.sources.record_expansion(name));
        self.push(Frame { tokens: body, next: 0, expansion }, name)
    }

    fn push(&mut self, frame: Frame<K>, cause: Site) -> Parsed {
        if self.frames.len() == self.most_frames {
            let message =
                format!("macros and includes nest more than {} deep", self.most_frames - 1);
            return Err(Diagnostic::new(cause, message).help("a macro cannot be recursive"));
        }
        self.frames.push(frame);
        Ok(())
    }
}
