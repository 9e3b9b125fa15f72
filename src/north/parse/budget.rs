//! The limits on a program, checked as each token is read. A few nested macros can ask for billions
//! of anything, so the refusal must come before the memory is spent.

use north_format::limits::INSTRUCTIONS;

use super::{Parsed, Parser, Progress};
use crate::north::lex::{Token, TokenKind};
use crate::source::{Diagnostic, Site};

const TOKENS: usize = 1 << 24;
/// The most that one token emits. Refusing before the limit spares the code its last doubling.
const LONGEST_WORD: usize = 7;
const NAMES: usize = 1 << 20;
const DIRECTIVES: usize = 1 << 20;
const MADE_BYTES: usize = 1 << 25;
const NESTING: usize = 1 << 19;

/// What has been read so far, beside what the parser's own tables tell.
#[derive(Default)]
pub struct Spent {
    pub tokens: usize,
    pub variable_bytes: u64,
    /// The bytes of `.data` and of the names of fields.
    made_bytes: usize,
    pub constant_steps: usize,
    pub directives: usize,
    /// The instructions of all bodies but the current one.
    pub instructions: usize,
}

impl Parser<'_> {
    /// The next token that is no comment, or `None` at the end of a file or past a limit.
    pub(super) fn next_token(&mut self) -> Option<Token> {
        loop {
            let token = self.next_raw_token()?;
            if token.kind != TokenKind::Signature {
                return Some(token);
            }
            let outcome = self.signature(token.site);
            self.recover(outcome);
        }
    }

    pub(super) fn spend_bytes(&mut self, bytes: usize, site: Site) -> Parsed {
        self.spent.made_bytes += bytes;
        if self.spent.made_bytes <= MADE_BYTES {
            return Ok(());
        }
        self.refuse(site, MADE_BYTES, "bytes of `.data` and field names");
        Err(Diagnostic::new(site, "a limit is passed"))
    }

    pub(super) fn next_raw_token(&mut self) -> Option<Token> {
        let token = self.tokens.next(&mut self.names, &mut self.errors)?;
        self.spent.tokens += 1;
        let instructions = self.spent.instructions + self.body.code.position() + LONGEST_WORD;
        let totals = [
            (self.spent.tokens, TOKENS, "tokens, with its macros expanded"),
            (instructions, INSTRUCTIONS, "instructions"),
            (self.names.count(), NAMES, "different names and strings"),
            (self.spent.directives, DIRECTIVES, "definitions and includes"),
            (self.body.blocks.depth(), NESTING, "blocks inside one another"),
        ];
        match totals.into_iter().find(|(total, limit, _)| total > limit) {
            None => return Some(token),
            Some((_, limit, what)) => self.refuse(token.site, limit, what),
        }
        None
    }

    #[cold]
    fn refuse(&mut self, site: Site, limit: usize, what: &str) {
        let message = format!("the program has more than the limit of {limit} {what}");
        self.refusal.get_or_insert(match self.sources.macro_chain(site).last() {
            Some(outermost) => {
                Diagnostic::new(outermost, message).help("make the large macros functions")
            }
            None => Diagnostic::new(site, message),
        });
        self.progress = Progress::Abandoned;
    }
}
