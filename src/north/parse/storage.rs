//! The directives that lay out memory: `.var`, `.data`, `.local` and `.struct`.
//!
//! A faulty definition still reads all its operands and defines its name where it can, so that the
//! uses of the name raise no further errors.

use north_format::{Instruction, Object, ObjectId, Pointer, limits};

use super::{Parsed, Parser};
use crate::north::lex::{Token, TokenKind};
use crate::north::scope::{Meaning, Shape};
use crate::north::words::{Directive, TYPES, Word};
use crate::source::{Diagnostic, Site};

const CELL: u64 = 8;

/// The contents of a `.data` so far.
#[derive(Default)]
struct Contents {
    bytes: Vec<u8>,
    /// The cells that name something, each with its offset.
    references: Vec<(usize, Reference)>,
}

enum Reference {
    Literal(ObjectId),
    Name(Token),
}

impl Parser<'_> {
    pub(super) fn variable(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let room = limits::STATIC_BYTES - self.spent.variable_bytes;
        let shape = self.array(directive, room, ("variables", limits::STATIC_BYTES));
        let size = self.recover(shape).map_or(0, |shape| shape.size);
        self.spent.variable_bytes += size;
        let object = self.builder.variable(self.spelling(name), size);
        self.define(name, Instruction::Address(object).into())
    }

    pub(super) fn local_memory(&mut self, directive: Site) -> Parsed {
        let token = self.operand("a name", directive)?;
        let room = limits::BUFFER_BYTES - self.body.buffer_bytes;
        let shape =
            self.array(directive, room, ("the `.local`s of a function", limits::BUFFER_BYTES));
        let size = self.recover(shape).map_or(0, |shape| shape.size);
        let name = self.new_name(token)?;
        self.body.buffer_bytes += size;
        let buffer = Instruction::Buffer(self.body.code.zeroed_buffer(size, directive));
        self.outline_local(name, token.site.span, buffer);
        match self.body.locals.insert(name, buffer) {
            Some(_) => Err(Diagnostic::new(
                token.site,
                format!("{} is a local already", self.quote(token.site)),
            )),
            None => Ok(()),
        }
    }

    /// Reads a type and a count that must fit in `room`, a part of the named limit.
    fn array(&mut self, directive: Site, room: u64, (things, limit): (&str, u64)) -> Parsed<Shape> {
        let element = self.expanded_operand("a type", directive)?;
        let count = self.expanded_operand("a size", directive)?;
        let element = self.element(element)?;
        let Some(elements @ 0..) = self.cell_of(count) else {
            let help = "a size is a number from 0 up, a constant, or a macro that stands for one";
            return Err(self.expected("a size", count.site).help(help));
        };
        let size = element.size.saturating_mul(elements as u64);
        if size > room {
            let help = format!("{things} may take {} GiB together", limit >> 30);
            return Err(Diagnostic::new(count.site, "this variable is too large").help(help));
        }
        Ok(Shape { size, ..element })
    }

    fn element(&mut self, token: Token) -> Parsed<Shape> {
        let spelling = self.sources.spelling(token.site.span);
        if let Some(&(_, size)) = TYPES.iter().find(|(name, _)| name.as_bytes() == spelling) {
            return Ok(Shape { size, alignment: size });
        }
        let types = TYPES.map(|(name, _)| name);
        let miscased = types.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(spelling));
        if let Some(Meaning::Struct(shape)) = self.meaning_of(token) {
            return Ok(shape);
        }
        let cause = if miscased { "names are case-sensitive: " } else { "" };
        let help = format!("{cause}the types are {}, and each `.struct`", types.join(" "));
        Err(self.expected("a type", token.site).help(help))
    }

    /// The cell of a number or a constant.
    fn cell_of(&mut self, token: Token) -> Option<i64> {
        match (token.kind, self.meaning_of(token)) {
            (TokenKind::Integer(cell), _)
            | (_, Some(Meaning::Word(Word::Plain(Instruction::Push(cell))))) => Some(cell),
            (_, Some(Meaning::Word(Word::Truth(truth)))) => Some(-i64::from(truth)),
            _ => None,
        }
    }

    /// The next token of a list, or `None` at the directive that closes it.
    fn item(
        &mut self,
        opener: Site,
        closer: (Directive, &str),
        expands: bool,
    ) -> Parsed<Option<Token>> {
        let token = if expands { self.next_expanded()? } else { self.next_unconditional()? };
        let token = token.ok_or_else(|| self.unclosed(opener, closer.1))?;
        match self.meaning_of(token) {
            Some(Meaning::Word(Word::Directive(found))) if found == closer.0 => Ok(None),
            Some(Meaning::Word(Word::Directive(_))) => Err(self
                .unclosed(opener, closer.1)
                .note(token.site.span, "it must be closed before this")),
            _ => Ok(Some(token)),
        }
    }

    pub(super) fn structure(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let mut whole = Shape { size: 0, alignment: 1 };
        let mut fields = Vec::new();
        while let Some(field) = self.item(directive, (Directive::EndStruct, "`.ends`"), false)? {
            let room = limits::STATIC_BYTES.saturating_sub(whole.size + CELL);
            let shape =
                self.array(directive, room, ("the fields of a struct", limits::STATIC_BYTES));
            let shape = self.recover(shape).unwrap_or(Shape { size: 0, alignment: 1 });
            let offset = whole.size.next_multiple_of(shape.alignment);
            whole = Shape {
                size: offset + shape.size,
                alignment: whole.alignment.max(shape.alignment),
            };
            fields.push((field, offset as i64));
        }
        whole.size = whole.size.next_multiple_of(whole.alignment);

        self.define(name, Meaning::Struct(whole))?;
        let size = self.member(name, b"size", name.site)?;
        self.define(size, Instruction::Push(whole.size as i64).into())?;
        for (field, offset) in fields {
            let spelling = self.sources.spelling(field.site.span).to_vec();
            let outcome = match field.kind {
                TokenKind::Name(_) if spelling == b"size" => {
                    let help = "`Name.size` is the size of the whole struct; choose another name";
                    Err(Diagnostic::new(field.site, "a field cannot be called `size`").help(help))
                }
                TokenKind::Name(_) => self
                    .member(name, &spelling, field.site)
                    .and_then(|member| self.define(member, Meaning::Field(offset))),
                _ => Err(self.expected("a field's name", field.site)),
            };
            self.recover(outcome);
        }
        Ok(())
    }

    /// The name `structure.member`, as if it were written at `site`.
    fn member(&mut self, structure: Token, member: &[u8], site: Site) -> Parsed<Token> {
        let spelling = [self.sources.spelling(structure.site.span), b".", member].concat();
        self.spend_bytes(spelling.len(), site)?;
        Ok(Token { kind: TokenKind::Name(self.names.intern(&spelling)), site })
    }

    pub(super) fn data(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let element = self.expanded_operand("a type", directive)?;
        let width = match self.meaning_of(element) {
            Some(Meaning::Struct(_)) => Err(self.expected("a type of integer", element.site)),
            _ => self.element(element),
        };
        let width = self.recover(width).map_or(CELL, |shape| shape.size) as usize;
        let mut contents = Contents::default();
        while let Some(item) = self.item(directive, (Directive::EndData, "`.endd`"), true)? {
            let outcome = self.data_item(item, width, &mut contents);
            self.recover(outcome);
        }

        let Contents { bytes, references } = contents;
        let object =
            Object { size: bytes.len() as u64, writable: true, bytes, pointers: Vec::new() };
        let object = self.builder.object(self.spelling(name), object);
        for (offset, reference) in references {
            match reference {
                Reference::Literal(target) => {
                    self.builder.store_pointer(object, Pointer { offset: offset as u64, target });
                }
                Reference::Name(token) => self.forward_in_data(token, object, offset),
            }
        }
        self.define(name, Instruction::Address(object).into())
    }

    fn data_item(&mut self, item: Token, width: usize, contents: &mut Contents) -> Parsed {
        let offset = contents.bytes.len();
        let count =
            if let TokenKind::String(text) = item.kind { self.names.text(text).len() } else { 1 };
        self.spend_bytes(count * width, item.site)?;
        let mut put = |cell: i64| contents.bytes.extend_from_slice(&cell.to_le_bytes()[..width]);
        let reference = match (self.cell_of(item), item.kind) {
            (Some(cell), _) => {
                put(cell);
                let fits = width == 8 || matches!(cell >> (8 * width - 1), -1..=1);
                let error = || {
                    Diagnostic::new(item.site, format!("{cell} does not fit in {} bits", 8 * width))
                };
                return if fits { Ok(()) } else { Err(error()) };
            }
            (_, TokenKind::String(text)) => {
                self.names.text(text).iter().for_each(|&byte| put(byte.into()));
                return Ok(());
            }
            (_, TokenKind::CString(text)) => Reference::Literal(self.string_object(text)),
            _ => Reference::Name(item),
        };
        if width as u64 != CELL {
            let help = "an address or a function needs the type `u64`";
            return Err(self.expected("a number, a constant or a string", item.site).help(help));
        }
        put(0);
        contents.references.push((offset, reference));
        Ok(())
    }
}
