//! Replaces each `use` by its file and each `fn` by its body, until only built-in words are left.
//!
//! Blocks are matched here too, so that a missing `end` is not reported as a clash of types.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lex::{self, Kind};
use super::words::{Keyword, WORDS, Word};
use crate::dialects::shared::{Parsed, Session, Stream, Token};
use crate::source::{Shelf, Site, Sources, Span, Symbol};

const MOST_NESTING: usize = 1000;

#[derive(Clone, Copy)]
pub enum Item {
    Word(&'static Word),
    Integer(i64),
    String(Symbol),
}

/// Its body, and where it is defined.
type Macro = (Rc<[Token<Kind>]>, Span);

struct Expander<'a, 's> {
    session: &'a mut Session<'s>,
    stream: Stream<Kind>,
    words: FxHashMap<Symbol, &'static Word>,
    macros: FxHashMap<Symbol, Macro>,
    /// The latest keyword of each open block.
    blocks: Vec<Token<Keyword>>,
}

pub fn expand(session: &mut Session<'_>) -> Parsed<Vec<Token<Item>>> {
    let words =
        WORDS.iter().map(|(name, word)| (session.names.intern(name.as_bytes()), word)).collect();
    let given = session.command_line(|name, body| format!("fn {name} {body}\nend"))?;
    let mut stream = Stream::new(lex::tokens(session, Sources::MAIN)?, MOST_NESTING);
    stream.insert(lex::tokens(session, given)?, session.sources.start_of(given))?;
    let mut expander =
        Expander { session, stream, words, macros: FxHashMap::default(), blocks: Vec::new() };
    let mut items = Vec::new();
    while let Some(token) = expander.stream.next(expander.session)? {
        items.extend(expander.token(token)?.map(|kind| Token { kind, site: token.site }));
    }
    expander
        .blocks
        .last()
        .map_or(Ok(items), |open| Err(expander.session.unclosed(open.site, "end")))
}

impl Expander<'_, '_> {
    fn token(&mut self, Token { kind, site }: Token<Kind>) -> Parsed<Option<Item>> {
        let name = match kind {
            Kind::Integer(cell) => return Ok(Some(Item::Integer(cell))),
            Kind::String(text) => return Ok(Some(Item::String(text))),
            Kind::Word(name) => name,
        };
        match (self.words.get(&name), self.macros.get(&name)) {
            (Some(Word::Keyword(Keyword::Fn)), _) => self.define(site)?,
            (Some(Word::Keyword(Keyword::Use)), _) => self.include(site)?,
            (Some(&word), _) => {
                if let Word::Keyword(kind) = *word {
                    self.match_block(Token { kind, site })?;
                }
                return Ok(Some(Item::Word(word)));
            }
            (_, Some((body, _))) => self.stream.expand(self.session, body.clone(), site)?,
            _ => {
                let known = self.words.keys().chain(self.macros.keys());
                return Err(self
                    .session
                    .unknown(site, known.map(|&name| self.session.names.text(name))));
            }
        }
        Ok(None)
    }

    fn match_block(&mut self, keyword: Token<Keyword>) -> Parsed {
        use Keyword::*;
        match (keyword.kind, self.blocks.last_mut()) {
            (If | While, _) => self.blocks.push(keyword),
            (Else, Some(open @ Token { kind: If, .. }))
            | (Do, Some(open @ Token { kind: While, .. })) => *open = keyword,
            (End, Some(Token { kind: If | Else | Do, .. })) => _ = self.blocks.pop(),
            (Else | Do | End, open) => {
                return Err(self.session.misplaced_in(keyword.site, open.map(|open| open.site)));
            }
            _ => {}
        }
        Ok(())
    }

    fn define(&mut self, opener: Site) -> Parsed {
        let Token { kind, site } = self.stream.operand(self.session, "a name", opener)?;
        let name = match kind {
            Kind::Word(name) if !self.words.contains_key(&name) => name,
            _ => return Err(self.session.expected("a name that is not built in", site)),
        };
        if let Some(&(_, first)) = self.macros.get(&name) {
            return Err(self.session.defined_twice(site, first));
        }
        let (mut body, mut depth) = (Vec::new(), 0);
        loop {
            let token = self
                .stream
                .next(self.session)?
                .ok_or_else(|| self.session.unclosed(opener, "end"))?;
            match if let Kind::Word(word) = token.kind { self.words.get(&word) } else { None } {
                Some(Word::Keyword(Keyword::End)) if depth == 0 => break,
                Some(Word::Keyword(Keyword::End)) => depth -= 1,
                Some(Word::Keyword(Keyword::If | Keyword::While | Keyword::Fn)) => depth += 1,
                _ => {}
            }
            body.push(token);
        }
        self.macros.insert(name, (body.into(), site.span));
        Ok(())
    }

    fn include(&mut self, opener: Site) -> Parsed {
        const WANTED: &str = "a path between `<` and `>`";
        let session = &mut *self.session;
        let Token { kind, site } = self.stream.operand(session, WANTED, opener)?;
        let (Kind::Word(_), [b'<', path @ .., b'>']) =
            (kind, &session.sources.spelling(site.span).to_vec()[..])
        else {
            return Err(session.expected(WANTED, site));
        };
        let path = session.names.intern(path);
        let folders = [PathBuf::new(), "std".into()]
            .into_iter()
            .chain(session.options.search.folders.clone());
        let folders =
            folders.chain([session.sources.folder(Sources::MAIN).into()]).map(Shelf::Folder);
        let shelves: Vec<_> = folders.chain([Shelf::Library(Path::new("skorpio"))]).collect();
        let found = session.find(path, &shelves, site)?;
        let file = session.sources.open(&found, site)?;
        let tokens = lex::tokens(session, file)?;
        self.stream.insert(tokens, site)
    }
}
