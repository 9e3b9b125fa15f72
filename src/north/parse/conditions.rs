//! Conditional compilation. The tokens of a branch that is not taken are read and dropped, and its
//! macros are not expanded.

use std::path::Path;

use super::{Parsed, Parser};
use crate::north::lex::{Token, TokenKind};
use crate::north::words::{self, Condition, Word};
use crate::source::{Diagnostic, Layer, Site};

/// An `.ifdef` or `.ifndef` that awaits its `.endif`.
pub struct OpenCondition {
    opener: Site,
    otherwise: Option<Site>,
}

/// The library's files whose names `.ifdef` does not see. A program that is older than they are
/// may guard its own `PI` with `.ifndef`.
const UNTESTABLE: [&str; 3] = ["float.nth", "float-parse.nth", "signal.nth"];

impl Parser<'_> {
    pub(super) fn condition(&mut self, word: Condition, site: Site) -> Parsed {
        match word {
            Condition::IfDefined | Condition::IfUndefined => {
                self.conditions.push(OpenCondition { opener: site, otherwise: None });
                let name = self.operand("a name", site)?;
                let name = self.new_name(name).map(|new| (new, name.site.span.file))?;
                let is_defined = self.scope.definition(name.0, name.1).is_some_and(|found| {
                    let file = &self.sources[found.span.file];
                    file.layer == Layer::Program
                        || !UNTESTABLE.iter().any(|name| file.name == Path::new(name))
                });
                if is_defined != (word == Condition::IfDefined) {
                    self.skip_branch()?;
                }
            }
            Condition::Else => {
                self.note_else(site)?;
                self.skip_branch()?;
            }
            Condition::End => {
                _ = self.conditions.pop().ok_or_else(|| self.unmatched(site, ".ifdef"))?
            }
            Condition::Undefine => {
                let token = self.operand("a name", site)?;
                let name = self.new_name(token)?;
                if let Err(kept) = self.scope.undefine(name, token.site.span.file) {
                    let message =
                        format!("{} is not a macro or a constant", self.quote(token.site));
                    return Err(
                        Diagnostic::new(token.site, message).note(kept.span, "it is defined here")
                    );
                }
            }
            Condition::Error => {
                const WANTED: &str = "a message in double quotes";
                let message = self.operand(WANTED, site)?;
                let TokenKind::String(text) = message.kind else {
                    return Err(self.expected(WANTED, message.site));
                };
                let text = String::from_utf8_lossy(self.names.text(text));
                return Err(Diagnostic::new(site, north_format::Printable(&text).to_string()));
            }
        }
        Ok(())
    }

    fn note_else(&mut self, site: Site) -> Parsed {
        let Some(open) = self.conditions.last_mut() else {
            return Err(self.unmatched(site, ".ifdef"));
        };
        open.otherwise.replace(site).map_or(Ok(()), |first| {
            let error = Diagnostic::new(site, "this condition already has an `.else`");
            Err(error.note(first.span, "the first `.else` is here"))
        })
    }

    /// Reads past the `.else` or `.endif` of the innermost condition.
    fn skip_branch(&mut self) -> Parsed {
        let mut depth = 0;
        while let Some(Token { kind, site }) = self.next_raw_token() {
            let TokenKind::Name(symbol) = kind else { continue };
            let Some(Word::Condition(word)) = words::added(symbol) else { continue };
            match (word, depth) {
                (Condition::IfDefined | Condition::IfUndefined, _) => depth += 1,
                (Condition::Else, 0) => return self.note_else(site),
                (Condition::End, 0) => return self.condition(word, site),
                (Condition::End, _) => depth -= 1,
                _ => {}
            }
        }
        self.report_open_conditions();
        Ok(())
    }

    pub(super) fn report_open_conditions(&mut self) {
        for open in std::mem::take(&mut self.conditions) {
            self.errors.report(self.unclosed(open.opener, "`.endif`"));
        }
    }
}
