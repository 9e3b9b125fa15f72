//! Types. Only their sizes matter, and the fields and dimensions by which a place is reached.

use std::rc::Rc;

use north_format::limits::STATIC_BYTES;
use rustc_hash::FxHashMap;

use super::Parser;
use super::lex::Kind;
use crate::dialects::shared::{Parsed, Token};
use crate::source::{Diagnostic, Symbol};

const MOST_DIMENSIONS: usize = 32;

pub struct Structure {
    pub size: u64,
    /// Each field's offset and type.
    pub fields: FxHashMap<Symbol, (u64, Type)>,
}

#[derive(Clone)]
pub struct Type {
    pub size: u64,
    /// What it is, or is an array of, unless it is only so many bytes.
    pub structure: Option<Rc<Structure>>,
    /// The size of an element in each dimension, the innermost first.
    pub strides: Vec<u64>,
}

impl Type {
    pub fn bytes(size: u64) -> Self {
        Self { size, structure: None, strides: Vec::new() }
    }

    pub fn of(structure: Rc<Structure>) -> Self {
        Self { size: structure.size, structure: Some(structure), strides: Vec::new() }
    }
}

/// What a pair of brackets may hold. Each allows those before it too.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Terms {
    Numbers,
    Products,
    Types,
}

impl Parser<'_, '_> {
    /// A type, if one is next.
    pub fn optional_type(&mut self) -> Parsed<Option<Type>> {
        let Token { kind, site } = self.peek();
        let parsed = match kind {
            Kind::Mark(b'[') => Type::bytes(self.sum(Terms::Types)?),
            Kind::Identifier(name) if let Some(structure) = self.structure(name) => {
                self.simple_type(structure)?
            }
            _ => return Ok(None),
        };
        if parsed.size > STATIC_BYTES {
            return Err(Diagnostic::new(
                site,
                format!("this type is larger than {} GiB", STATIC_BYTES >> 30),
            ));
        }
        Ok(Some(parsed))
    }

    pub fn required_type(&mut self) -> Parsed<Type> {
        self.optional_type()?.ok_or_else(|| self.session.expected("a type", self.peek().site))
    }

    fn simple_type(&mut self, structure: Rc<Structure>) -> Parsed<Type> {
        self.advance()?;
        let mut dimensions = Vec::new();
        while dimensions.len() < MOST_DIMENSIONS && self.peek().kind == Kind::Mark(b'[') {
            dimensions.push(self.sum(Terms::Numbers)?);
        }
        let mut array = Type::of(structure);
        for length in dimensions.into_iter().rev() {
            array.strides.push(array.size);
            array.size = array.size.saturating_mul(length);
        }
        Ok(array)
    }

    /// The value of a pair of brackets: neighbours add, and brackets multiply what they follow.
    fn sum(&mut self, terms: Terms) -> Parsed<u64> {
        let opener = self.expect(b'[')?;
        let mut sum: i128 = 0;
        loop {
            let mut term: i128 = match self.advance()? {
                Token { kind: Kind::Integer(number), .. } => number.into(),
                Token { kind: Kind::Identifier(name), .. }
                    if terms == Terms::Types
                        && let Some(structure) = self.structure(name) =>
                {
                    structure.size.into()
                }
                other => return Err(self.session.expected("a number", other.site)),
            };
            while terms != Terms::Numbers && self.peek().kind == Kind::Mark(b'[') {
                term =
                    term.saturating_mul(self.nested(|parser| parser.sum(Terms::Products))?.into());
            }
            sum = sum.saturating_add(term);
            if self.eat(Kind::Mark(b']')) {
                return u64::try_from(sum.min(u64::MAX.into()))
                    .map_err(|_| Diagnostic::new(opener, "this size is negative"));
            }
        }
    }
}
