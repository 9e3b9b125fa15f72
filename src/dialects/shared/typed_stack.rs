//! The stack of a type checker for which every path must agree.

use super::{Parsed, Session};
use crate::source::{Diagnostic, Site};

/// A message shows this many of the top cells.
const MOST_SHOWN: usize = 12;

/// What a checker knows of a cell.
pub trait Typed: Copy {
    /// The name of its type. Two cells agree if their names do.
    fn name(self) -> &'static str;
}

/// Each cell with the word that pushed it, deepest first.
#[derive(Clone)]
pub struct TypedStack<T>(pub Vec<(T, Site)>);

impl<T: Typed> TypedStack<T> {
    pub fn push(&mut self, cell: T, origin: Site) {
        self.0.push((cell, origin));
    }

    /// Takes the top cells for the word at `site`.
    pub fn take(&mut self, count: usize, session: &Session<'_>, site: Site) -> Parsed<Self> {
        let Some(rest) = self.0.len().checked_sub(count) else {
            let cells = if count == 1 { "cell" } else { "cells" };
            let message = format!("stack underflow: {} needs {count} {cells}", session.quote(site));
            return Err(
                Diagnostic::new(site, message).help(format!("found: {}", picture(self.names())))
            );
        };
        Ok(Self(self.0.split_off(rest)))
    }

    /// A copy for a later word to compare with.
    pub fn snapshot(&self, session: &mut Session<'_>, site: Site) -> Parsed<Self> {
        session.spend(self.0.len(), site).map(|()| self.clone())
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|&(cell, _)| cell.name()).collect()
    }

    /// Fails with `message` unless the stack has exactly these types.
    pub fn expect(
        &self,
        expected: &[&str],
        site: Site,
        message: impl FnOnce() -> String,
    ) -> Parsed {
        if self.names() == expected {
            Ok(())
        } else {
            Err(self.mismatch(&picture(expected.to_vec()), site, message()))
        }
    }

    pub fn mismatch(&self, expected: &str, site: Site, message: String) -> Diagnostic {
        let help = format!("expected: {expected}\n   found: {}", picture(self.names()));
        let error = Diagnostic::new(site, message).help(help);
        match self.0.last() {
            Some(&(cell, origin)) if origin.span != site.span => {
                error.note(origin.span, format!("pushes the top {}", cell.name()))
            }
            _ => error,
        }
    }
}

fn picture(mut names: Vec<&str>) -> String {
    if names.len() > MOST_SHOWN {
        names.splice(..names.len() - MOST_SHOWN, ["…"]);
    }
    if names.is_empty() { "nothing".into() } else { names.join(" ") }
}
