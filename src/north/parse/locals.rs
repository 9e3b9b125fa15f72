//! The lists `{ a b }` and `[ a b ]`, which pop cells into locals, the top cell into the first,
//! and `{: a b -- c :}`, which pops it into the last.
//!
//! The names in a list are taken as they are written, so that a local can hide a macro.

use north_format::Instruction;

use super::directives::directive_of;
use super::{Body, Parsed, Parser, Progress};
use crate::north::lex::{Token, TokenKind};
use crate::north::scope::Meaning;
use crate::north::words::{self, Bracket, Phrase, Word};
use crate::source::{Diagnostic, Diagnostics, Site, closest, quote};

const DASHES: &str = "this makes a local named `--`; a stack comment goes in `{: a b -- c :}`";

impl Bracket {
    /// The words that open and close the list.
    pub(super) fn spellings(self) -> (&'static str, &'static str) {
        match self {
            Self::Declare => ("{", "}"),
            Self::Assign => ("[", "]"),
        }
    }
}

impl Parser<'_> {
    pub(super) fn local_list(&mut self, bracket: Bracket, opener: Site) -> Parsed {
        let closer = || format!("`{}`", bracket.spellings().1);
        // If the list is never closed, its other errors are only ordinary code taken for names.
        let mut errors = Vec::new();
        while let Some(token) = self.next_token() {
            let word = match token.kind {
                TokenKind::Name(symbol) => words::added(symbol),
                _ => None,
            };
            match word {
                Some(Word::Close(found)) if found != bracket => {
                    let error = self.expected(&closer(), token.site);
                    return Err(error.note(opener.span, "the list begins here"));
                }
                Some(Word::Close(_)) => {
                    errors.into_iter().for_each(|error| self.errors.report(error));
                    return Ok(());
                }
                Some(Word::Open(_)) => break,
                _ if directive_of(token).is_some() => break,
                _ if errors.len() > Diagnostics::LIMIT => {}
                _ => {
                    if bracket == Bracket::Declare && self.is_dashes(token) {
                        self.suspect(token.site.span, DASHES);
                    }
                    errors.extend(self.pop_into_local(bracket, token).err());
                }
            }
        }
        self.progress = Progress::Abandoned;
        Err(self.unclosed(opener, &closer()))
    }

    pub(super) fn locals_in_order(&mut self, opener: Site) -> Parsed {
        let mut tokens = Vec::new();
        loop {
            let token = self.next_token().ok_or_else(|| self.unclosed(opener, "`:}`"))?;
            if let TokenKind::Name(symbol) = token.kind
                && words::added(symbol) == Some(Word::Phrase(Phrase::CloseLocals))
            {
                break;
            } else if let Some(Meaning::Word(Word::Directive(_))) = self.meaning_of(token) {
                return Err(self.interrupted(opener, "`:}`", token));
            }
            tokens.push(token);
        }
        let names = tokens.iter().take_while(|&&token| !self.is_dashes(token)).count();
        for &token in tokens[..names].iter().rev() {
            let outcome = self.pop_into_local(Bracket::Declare, token);
            self.recover(outcome);
        }
        Ok(())
    }

    fn is_dashes(&self, token: Token) -> bool {
        matches!(token.kind, TokenKind::Name(symbol) if self.names.text(symbol) == b"--")
    }

    fn pop_into_local(&mut self, bracket: Bracket, token: Token) -> Parsed {
        let name = self.new_name(token)?;
        let Body { code, locals, .. } = &mut self.body;
        let local = match bracket {
            Bracket::Declare => {
                *locals.entry(name).or_insert_with(|| Instruction::GetLocal(code.locals(1)))
            }
            Bracket::Assign => {
                let local = locals.get(&name).copied();
                local.ok_or_else(|| self.no_local(token.site))?
            }
        };
        if bracket == Bracket::Declare {
            self.outline_local(name, token.site.span, local);
            self.sources.locals.push(token.site.span);
        }
        let Instruction::GetLocal(local) = local else {
            let message = format!(
                "{} is the address of a `.local`, and cannot be assigned",
                self.quote(token.site)
            );
            return Err(Diagnostic::new(token.site, message));
        };
        self.emit(Instruction::SetLocal(local), token.site);
        Ok(())
    }

    fn no_local(&mut self, site: Site) -> Diagnostic {
        let error = Diagnostic::new(site, format!("there is no local {}", self.quote(site)));
        self.guesses += 1;
        if self.guesses > 2 * Diagnostics::LIMIT {
            return error;
        }
        let locals = self.body.locals.keys().map(|local| self.names.text(local.symbol));
        match closest(self.sources.spelling(site.span), locals) {
            Some(local) => error.help(format!("did you mean {}?", quote(local))),
            None => error.help("`[ ]` assigns to a local that `{ }` has declared"),
        }
    }
}
