//! Foresee: an untyped stack with C's declarations.
//!
//! The [`preprocess`]or runs first. The parser is then a recursive descent over its tokens, which
//! emits as it goes. It can rewind, for the two forms that are compiled out of order or twice.

mod declarations;
mod later;
mod lex;
mod places;
mod preprocess;
mod scopes;
mod statements;
mod types;

use std::rc::Rc;

use north_format::{FunctionId, Instruction, ObjectId, Program};
use rustc_hash::FxHashMap;

use self::lex::Kind;
use self::scopes::Scopes;
use self::statements::Loop;
use self::types::{Structure, Type};
use super::shared::{Parsed, Session, Token, Variable, Variables};
use crate::dialects::NO_MAIN;
use crate::source::{Diagnostic, Site, Symbol};

/// Programs get away with a little underflow, so the stack starts with cells that `depth` hides.
const SPARE_CELLS: i64 = 4;
/// They also read a cell before a static, and up to seven bytes past anything.
const PADDING: u64 = 8;
const MOST_NESTING: usize = 256;
const KEYWORDS: [&str; 11] =
    ["if", "else", "while", "for", "continue", "break", "static", "enum", "struct", "call", "pub"];

#[derive(Clone, Copy)]
enum Home {
    Static(ObjectId),
    Local(Variable),
}

#[derive(Clone)]
enum Declaration {
    Function(FunctionId),
    Variable(Home, Type),
    Structure(Rc<Structure>),
    Enumeration(Rc<FxHashMap<Symbol, i64>>),
}

struct Parser<'a, 's> {
    session: &'a mut Session<'s>,
    tokens: Vec<Token<Kind>>,
    next: usize,
    scopes: Scopes<Declaration>,
    /// The functions that have only a prototype so far.
    prototypes: FxHashMap<FunctionId, Site>,
    variables: Variables,
    loops: Vec<Loop>,
    nesting: usize,
}

pub fn compile(session: &mut Session<'_>) -> Parsed {
    parse(session).map_err(|error| later::explain(session, error))
}

fn parse(session: &mut Session<'_>) -> Parsed {
    let tokens = preprocess::preprocess(session)?;
    session.link_with("foresee/runtime.nth")?;
    let mut parser = Parser {
        session,
        tokens,
        next: 0,
        scopes: Scopes::new(),
        prototypes: FxHashMap::default(),
        variables: Variables::default(),
        loops: Vec::new(),
        nesting: 0,
    };
    while parser.next < parser.tokens.len() {
        parser.top_level()?;
    }
    parser.entry()
}

impl Parser<'_, '_> {
    fn entry(&mut self) -> Parsed {
        if let Some((_, &site)) = self.prototypes.iter().min_by_key(|&(id, _)| id) {
            return Err(Diagnostic::new(
                site,
                format!("{} is never defined", self.session.quote(site)),
            ));
        }
        let (name, end) = (self.session.names.intern(b"main"), self.session.end_of_main());
        let main = self
            .function(name)
            .ok_or_else(|| Diagnostic::new(end, format!("{NO_MAIN} function `main`")))?;
        self.session.emit(&[Instruction::Push(0); SPARE_CELLS as usize], end);
        self.session.emit(&[Instruction::Argv, Instruction::Argc, Instruction::Call(main)], end);
        self.session.finish_function(Program::ENTRY, end);
        Ok(())
    }

    fn peek(&self) -> Token<Kind> {
        let end = || Token { kind: Kind::EndOfFile, site: self.session.end_of_main() };
        self.tokens.get(self.next).copied().unwrap_or_else(end)
    }

    fn advance(&mut self) -> Parsed<Token<Kind>> {
        let token = self.peek();
        self.next += 1;
        self.session.spend(1, token.site).map(|()| token)
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let is_next = self.peek().kind == kind;
        self.next += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, mark: u8) -> Parsed<Site> {
        let Token { kind, site } = self.advance()?;
        let error = || self.session.expected(&format!("`{}`", char::from(mark)), site);
        if kind == Kind::Mark(mark) { Ok(site) } else { Err(error()) }
    }

    /// The spelling of a keyword, or nothing.
    fn keyword(&self, token: Token<Kind>) -> &'static str {
        let Kind::Identifier(name) = token.kind else { return "" };
        KEYWORDS
            .into_iter()
            .find(|keyword| keyword.as_bytes() == self.session.names.text(name))
            .unwrap_or("")
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.keyword(self.peek()) == keyword && self.eat(self.peek().kind)
    }

    fn name(&mut self) -> Parsed<Token<Symbol>> {
        match self.advance()? {
            token @ Token { kind: Kind::Identifier(kind), site }
                if self.keyword(token).is_empty() =>
            {
                Ok(Token { kind, site })
            }
            other => Err(self.session.expected("a name", other.site)),
        }
    }

    /// Parses something that may contain its own kind, within a limit that spares the native stack.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MOST_NESTING {
            return Err(Diagnostic::new(
                self.peek().site,
                format!("blocks nest more than {MOST_NESTING} deep"),
            ));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// The same, in a scope of its own.
    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.scopes.open();
        let parsed = self.nested(parse);
        self.scopes.close();
        parsed
    }

    fn declare(
        &mut self,
        name: Token<Symbol>,
        is_public: bool,
        declaration: Declaration,
    ) -> Parsed {
        let outcome = self.scopes.define(name.kind, is_public, declaration, name.site.span);
        outcome.map_err(|first| self.session.defined_twice(name.site, first))
    }

    fn function(&self, name: Symbol) -> Option<FunctionId> {
        self.scopes
            .visible(name)
            .find_map(|found| if let Declaration::Function(id) = found { Some(*id) } else { None })
    }

    fn structure(&self, name: Symbol) -> Option<Rc<Structure>> {
        self.scopes.visible(name).find_map(|found| {
            if let Declaration::Structure(it) = found { Some(it.clone()) } else { None }
        })
    }

    fn variable(&self, name: Token<Symbol>) -> Parsed<(Home, Type)> {
        let found = self.scopes.visible(name.kind).find_map(|found| match found {
            Declaration::Variable(home, kind) => Some((*home, kind.clone())),
            _ => None,
        });
        found.ok_or_else(|| match self.scopes.visible(name.kind).next() {
            Some(_) => self.session.expected("a variable", name.site),
            None => self
                .session
                .unknown(name.site, self.scopes.names().map(|name| self.session.names.text(name))),
        })
    }
}
