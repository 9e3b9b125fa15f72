//! `.enum`, which defines a constant for each name in its list, and one for their count.

use north_format::Instruction;

use super::{Parsed, Parser};
use crate::north::lex::{Token, TokenKind};
use crate::north::scope::Meaning;
use crate::north::words::{Directive, Word};
use crate::source::{Diagnostic, Site};

impl Parser<'_> {
    pub(super) fn enumeration(&mut self, directive: Site) -> Parsed {
        let mut tokens = Vec::new();
        let end = loop {
            let token = self.next_unconditional()?;
            let token = token.ok_or_else(|| self.unclosed(directive, "`.ende`"))?;
            match self.meaning_of(token) {
                Some(Meaning::Word(Word::Directive(Directive::EndEnum))) => break token.site,
                Some(Meaning::Word(Word::Directive(_))) => {
                    return Err(self.interrupted(directive, "`.ende`", token));
                }
                _ => tokens.push(token),
            }
        };
        let (&name, members) = tokens.split_first().ok_or_else(|| self.expected("a name", end))?;
        self.new_name(name)?;
        self.number_member(name, b"count", name.site, members.len())?;
        for (number, &Token { kind, site }) in members.iter().enumerate() {
            let spelling = self.sources.spelling(site.span).to_vec();
            let outcome = match kind {
                TokenKind::Name(_) if spelling == b"count" => {
                    let help = "`Name.count` is the number of members; choose another name";
                    Err(Diagnostic::new(site, "a member cannot be called `count`").help(help))
                }
                TokenKind::Name(_) => self.number_member(name, &spelling, site, number),
                _ => Err(self.expected("a member's name", site)),
            };
            self.recover(outcome);
        }
        Ok(())
    }

    fn number_member(&mut self, name: Token, member: &[u8], site: Site, number: usize) -> Parsed {
        let member = self.member(name, member, site)?;
        self.define(member, Instruction::Push(number as i64).into())
    }
}
