//! Functions, variables, structs and enums.

use rustc_hash::FxHashMap;

use super::lex::Kind;
use super::types::{Structure, Type};
use super::{Declaration, Home, PADDING, Parser};
use crate::dialects::shared::{Parsed, Token};
use crate::source::Diagnostic;

impl Parser<'_, '_> {
    pub fn top_level(&mut self) -> Parsed {
        let is_public = self.eat_keyword("pub");
        let token = self.advance()?;
        match (token.kind, self.keyword(token)) {
            (Kind::StartOfFile, _) if !is_public => self.scopes.open(),
            (Kind::EndOfFile, _) if !is_public => self.scopes.close(),
            (Kind::Prefix(b':'), _) => self.function_definition(is_public)?,
            (_, "static") => self.static_variable(is_public)?,
            (_, "struct") => self.structure_definition(is_public)?,
            (_, "enum") => self.enumeration(is_public)?,
            _ => {
                return Err(self
                    .session
                    .expected("a function, `static`, `struct` or `enum`", token.site));
            }
        }
        Ok(())
    }

    fn function_definition(&mut self, is_public: bool) -> Parsed {
        let name = self.name()?;
        let id = match self.scopes.rival(name.kind, is_public) {
            Some((&Declaration::Function(id), _)) if self.prototypes.contains_key(&id) => id,
            _ => {
                let id = self.session.declare_function(name)?;
                self.declare(name, is_public, Declaration::Function(id))?;
                id
            }
        };
        if self.peek().kind != Kind::Mark(b'{') {
            self.prototypes.insert(id, name.site);
            return Ok(());
        }
        self.prototypes.remove(&id);
        let end = self.scoped(Self::block)?;
        std::mem::take(&mut self.variables).settle(self.session, Some(PADDING));
        self.session.finish_function(id, end);
        Ok(())
    }

    pub fn static_variable(&mut self, is_public: bool) -> Parsed {
        let (declared, name) = (self.optional_type()?, self.name()?);
        let (kind, mut bytes) = match declared {
            _ if self.eat(Kind::Mark(b':')) => self.initialiser(declared)?,
            Some(kind) => (kind, Vec::new()),
            None => {
                return Err(Diagnostic::new(
                    name.site,
                    "a static needs a type or an initial value",
                ));
            }
        };
        if !bytes.is_empty() {
            bytes.splice(..0, [0; PADDING as usize]);
        }
        let object =
            self.session.object(Some(name.kind), kind.size + 2 * PADDING, bytes, name.site)?;
        self.declare(name, is_public, Declaration::Variable(Home::Static(object), kind))
    }

    /// Gives the type, declared or inferred, and the first bytes.
    fn initialiser(&mut self, declared: Option<Type>) -> Parsed<(Type, Vec<u8>)> {
        let Token { kind, site } = self.advance()?;
        let size = declared.as_ref().map(|kind| kind.size);
        let bytes = match (kind, size) {
            (Kind::Integer(cell), None | Some(8)) | (Kind::Character(cell), Some(8)) => {
                cell.to_le_bytes().to_vec()
            }
            (Kind::Integer(byte @ 0..256), Some(1)) | (Kind::Character(byte), None | Some(1)) => {
                vec![byte as u8]
            }
            (Kind::String(text), _)
                if size.is_none_or(|size| size > self.session.names.text(text).len() as u64) =>
            {
                [self.session.names.text(text), b"\0"].concat()
            }
            (Kind::Integer(_) | Kind::Character(_) | Kind::String(_), _) => {
                return Err(Diagnostic::new(
                    site,
                    "this value does not fit the size of its variable",
                ));
            }
            _ => return Err(self.session.expected("a number, a character or a string", site)),
        };
        Ok((declared.unwrap_or(Type::bytes(bytes.len() as u64)), bytes))
    }

    pub fn local_variable(&mut self) -> Parsed {
        let (kind, name) = (self.required_type()?, self.name()?);
        let variable = self.variables.declare(kind.size, name.site);
        if self.eat(Kind::Mark(b':')) {
            self.check_size(&kind, name.site)?;
            self.scoped(Self::block)?;
            self.variables.store(variable, self.session, name.site);
        }
        self.declare(name, false, Declaration::Variable(Home::Local(variable), kind))
    }

    fn structure_definition(&mut self, is_public: bool) -> Parsed {
        let name = self.name()?;
        self.expect(b'{')?;
        let mut structure = Structure { size: 0, fields: FxHashMap::default() };
        while !self.eat(Kind::Mark(b'}')) {
            let (kind, field) = (self.required_type()?, self.name()?);
            let offset = structure.size;
            structure.size = offset.saturating_add(kind.size);
            if structure.fields.insert(field.kind, (offset, kind)).is_some() {
                return Err(self.session.defined_twice(field.site, name.site.span));
            }
        }
        self.declare(name, is_public, Declaration::Structure(structure.into()))
    }

    fn enumeration(&mut self, is_public: bool) -> Parsed {
        let name = self.name()?;
        self.expect(b'{')?;
        let (mut variants, mut previous) = (FxHashMap::default(), None);
        while !self.eat(Kind::Mark(b'}')) {
            let variant = self.name()?;
            let value = match self.eat(Kind::Mark(b':')).then(|| self.advance()).transpose()? {
                None => previous.map_or(0, |previous: i64| previous.wrapping_add(1)),
                Some(Token { kind: Kind::Integer(value), .. }) if Some(value) > previous => value,
                Some(other) => {
                    return Err(self.session.expected("a number above the one before", other.site));
                }
            };
            previous = Some(value);
            if variants.insert(variant.kind, value).is_some() {
                return Err(self.session.defined_twice(variant.site, name.site.span));
            }
        }
        self.declare(name, is_public, Declaration::Enumeration(variants.into()))
    }
}
