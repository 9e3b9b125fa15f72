//! What follows a `#`.

use super::macros::Definition;
use super::{Kind, Preprocessor, lex};
use crate::dialects::shared::{Parsed, Token};
use crate::source::{Diagnostic, Site, Symbol};

impl Preprocessor<'_, '_> {
    pub fn directive(&mut self, hash: Site) -> Parsed {
        let mut word = self.name(hash)?;
        let is_public = self.session.names.text(word.kind) == b"pub";
        if is_public && self.open_braces > 0 {
            return Err(Diagnostic::new(word.site, "`#pub` cannot stand inside a block"));
        } else if is_public {
            word = self.name(word.site)?;
        }
        let site = word.site;
        match &self.session.names.text(word.kind).to_vec()[..] {
            b"macro" => self.macro_definition(is_public, site),
            b"flag" => match self.raw("a name", site)? {
                Token { kind: Kind::Identifier(kind), site } => {
                    self.define(Token { kind, site }, is_public, Definition::Flag)
                }
                other => Err(self.session.expected("an identifier", other.site)),
            },
            _ if is_public => Err(self.session.expected("`macro` or `flag`", site)),
            b"undef" => {
                let name = self.name(site)?;
                let error = || {
                    Diagnostic::new(
                        name.site,
                        format!("{} is not defined", self.session.quote(name.site)),
                    )
                };
                if self.macros.undefine(name.kind) { Ok(()) } else { Err(error()) }
            }
            test @ (b"ifdef" | b"ifndef") => {
                let (name, opener) = (self.name(site)?, self.raw("`{`", site)?);
                let is_taken =
                    self.macros.visible(name.kind).next().is_some() == (test == b"ifdef");
                let body = self.group(opener, *b"{}")?;
                if is_taken { self.stream.insert(body, site) } else { Ok(()) }
            }
            b"use" => self.string(site).and_then(|path| self.use_file(path.kind, path.site)),
            failure @ (b"fail" | b"raise") => {
                let outermost = self.outermost_macro().filter(|_| failure == b"raise");
                let message = self.string(site)?.kind;
                let message = String::from_utf8_lossy(self.session.names.text(message));
                Err(Diagnostic::new(
                    outermost.unwrap_or(site),
                    north_format::Printable(&message).to_string(),
                ))
            }
            _ => Err(self.session.expected("a directive", site)),
        }
    }

    fn string(&mut self, after: Site) -> Parsed<Token<Symbol>> {
        match self.next()? {
            Some(Token { kind: Kind::String(kind), site }) => Ok(Token { kind, site }),
            other => {
                Err(self.session.expected("a string", other.map_or(after, |token| token.site)))
            }
        }
    }

    pub fn use_file(&mut self, path: Symbol, site: Site) -> Parsed {
        let session = &mut *self.session;
        let base_name =
            session.names.text(path).rsplit(|&byte| byte == b'/').next().unwrap_or_default();
        if !self.used.insert(base_name.to_vec()) {
            return Ok(());
        }
        let found = session.find(path, &self.shelves, site)?;
        let file = session.sources.open(&found, site)?;
        self.shelves.extend(found.shelf().filter(|shelf| !self.shelves.contains(shelf)));
        self.spellings.insert(file, path);
        let mut tokens = lex::tokens(session, file)?;
        tokens.insert(0, Token { kind: Kind::StartOfFile, site });
        tokens.push(Token { kind: Kind::EndOfFile, site });
        self.stream.insert(tokens, site)
    }
}
