//! `if … else … end` and `while … do … end` over a typed stack: their jumps, and the rule that
//! paths which meet must agree. The front end pops the condition of an `if` or a `do` itself.

use north_format::Instruction::{Jump, JumpIfZero};

use super::{Parsed, Session, Typed, TypedStack};
use crate::emit::Label;
use crate::source::Site;

/// An open block, named for its latest keyword.
pub enum Branch<T> {
    If { skip: Label, before: TypedStack<T> },
    Else { end: Label, first_branch: TypedStack<T> },
    While { head: Label, before: TypedStack<T> },
    Do { head: Label, exit: Label, before: TypedStack<T>, after: TypedStack<T> },
}

/// A keyword that belongs to the innermost open block.
#[derive(Clone, Copy)]
pub enum Sequel {
    Else,
    Do,
    End,
}

impl<T: Typed> Branch<T> {
    pub fn open_if(stack: &TypedStack<T>, session: &mut Session<'_>, site: Site) -> Parsed<Self> {
        let skip = session.code.jump_ahead(JumpIfZero, site);
        Ok(Self::If { skip, before: stack.snapshot(session, site)? })
    }

    pub fn open_while(
        stack: &TypedStack<T>,
        session: &mut Session<'_>,
        site: Site,
    ) -> Parsed<Self> {
        Ok(Self::While { head: session.code.label_here(), before: stack.snapshot(session, site)? })
    }

    pub fn admits(&self, sequel: Sequel) -> bool {
        match self {
            Self::If { .. } => !matches!(sequel, Sequel::Do),
            Self::While { .. } => matches!(sequel, Sequel::Do),
            Self::Else { .. } | Self::Do { .. } => matches!(sequel, Sequel::End),
        }
    }

    /// Compiles a keyword that the block [admits](Self::admits). Gives the block, if it stays open.
    pub fn follow(
        self,
        sequel: Sequel,
        stack: &mut TypedStack<T>,
        session: &mut Session<'_>,
        site: Site,
    ) -> Parsed<Option<Self>> {
        let code = &mut session.code;
        let agree = |found: &TypedStack<T>, expected: TypedStack<T>, rule: &str| {
            found.expect(&expected.names(), site, || rule.into()).map(|()| None)
        };
        match (self, sequel) {
            (Self::If { skip, before }, Sequel::Else) => {
                let end = code.jump_ahead(Jump, site);
                code.bind(skip);
                Ok(Some(Self::Else { end, first_branch: std::mem::replace(stack, before) }))
            }
            (Self::If { skip, before }, _) => {
                code.bind(skip);
                agree(stack, before, "an `if` without `else` must leave the types as they were")
            }
            (Self::Else { end, first_branch }, _) => {
                code.bind(end);
                agree(stack, first_branch, "both branches must leave the same types")
            }
            (Self::While { head, before }, _) => {
                let exit = code.jump_ahead(JumpIfZero, site);
                Ok(Some(Self::Do { head, exit, before, after: stack.snapshot(session, site)? }))
            }
            (Self::Do { head, exit, before, after }, _) => {
                code.jump(Jump, head, site);
                code.bind(exit);
                let at_end = std::mem::replace(stack, after);
                agree(&at_end, before, "a loop must come back to the types at its `while`")
            }
        }
    }
}
