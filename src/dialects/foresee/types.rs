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

impl Parser<'_, '_> {
    /// A type, if one is next.
    pub fn optional_type(&mut self) -> Parsed<Option<Type>> {
        let Token { kind, site } = self.peek();
        let parsed = match kind {
            Kind::Mark(b'[') => Type::bytes(self.sum(true)?),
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
        while dimensions.len() < MOST_DIMENSIONS && self.eat(Kind::Mark(b'[')) {
            let mut length = self.count()?;
            while !self.eat(Kind::Mark(b']')) {
                length = length.saturating_add(self.count()?);
            }
            dimensions.push(length);
        }
        let mut array = Type::of(structure);
        for length in dimensions.into_iter().rev() {
            array.strides.push(array.size);
            array.size = array.size.saturating_mul(length);
        }
        Ok(array)
    }

    fn count(&mut self) -> Parsed<u64> {
        match self.advance()? {
            Token { kind: Kind::Integer(count @ 0..), .. } => Ok(count as u64),
            other => Err(self.session.expected("a number from 0 up", other.site)),
        }
    }

    /// The value of a complex type's brackets: neighbours add, and brackets multiply what they follow.
    fn sum(&mut self, allows_types: bool) -> Parsed<u64> {
        self.expect(b'[')?;
        let mut sum: u64 = 0;
        loop {
            let mut term = match self.peek().kind {
                Kind::Identifier(name)
                    if allows_types && let Some(structure) = self.structure(name) =>
                {
                    self.advance().map(|_| structure.size)?
                }
                _ => self.count()?,
            };
            while self.peek().kind == Kind::Mark(b'[') {
                term = term.saturating_mul(self.nested(|parser| parser.sum(false))?);
            }
            sum = sum.saturating_add(term);
            if self.eat(Kind::Mark(b']')) {
                return Ok(sum);
            }
        }
    }
}
