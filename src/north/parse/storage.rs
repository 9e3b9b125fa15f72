//! The directives that lay out memory: `.var`, `.data`, `.local` and `.struct`.
//!
//! A faulty definition still reads all its operands and defines its name where it can, so that the
//! uses of the name raise no further errors.

use north_format::{Instruction, Object, ObjectId, Pointer, limits};

use super::{Parsed, Parser};
use crate::north::check::Type;
use crate::north::element::{Element, SCALARS, Scalar, Shape, U64};
use crate::north::lex::{Token, TokenKind};
use crate::north::scope::Meaning;
use crate::north::words::{Directive, Word};
use crate::source::{Diagnostic, Site, Span};

const CELL: u64 = 8;
/// Stands in for a faulty type or count.
const NOTHING: (Shape, Element) = (Shape { size: 0, alignment: 1 }, Element::CELL);
const LATE_COUNT: &str = "the definition above has no count on its line, so this is taken for it";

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
        let (Shape { size, .. }, element) = self.recover(shape).unwrap_or(NOTHING);
        self.spent.variable_bytes += size;
        let object = self.builder.variable(self.spelling(name), size);
        self.elements.insert(object, element);
        self.define(name, Instruction::Address(object).into())
    }

    pub(super) fn local_memory(&mut self, directive: Site) -> Parsed {
        let token = self.operand("a name", directive)?;
        let room = limits::BUFFER_BYTES - self.body.buffer_bytes;
        let shape =
            self.array(directive, room, ("the `.local`s of a function", limits::BUFFER_BYTES));
        let (Shape { size, .. }, element) = self.recover(shape).unwrap_or(NOTHING);
        let name = self.new_name(token)?;
        self.body.buffer_bytes += size;
        let buffer = Instruction::Buffer(self.body.code.zeroed_buffer(size, directive));
        self.body.buffer_elements.push(element);
        self.outline_local(name, token.site.span, buffer);
        match self.body.locals.insert(name, buffer) {
            Some(_) if self.function.is_none() && self.may_redefine(token.site.span.file) => Ok(()),
            Some(_) => Err(Diagnostic::new(
                token.site,
                format!("{} is a local already", self.quote(token.site)),
            )),
            None => Ok(()),
        }
    }

    /// Reads a type and a count that must fit in `room`, a part of the named limit.
    fn array(
        &mut self,
        directive: Site,
        room: u64,
        (things, limit): (&str, u64),
    ) -> Parsed<(Shape, Element)> {
        let element = self.expanded_operand("a type", directive)?;
        let count = self.expanded_operand("a size", directive)?;
        let late_count = self.on_a_later_line(count.site, element.site);
        let (shape, element) = self.element(element)?;
        let Some(elements @ 0..) = self.cell_of(count) else {
            let help = match late_count {
                Some(_) => LATE_COUNT,
                None => "a size is a number from 0 up, a constant, or a macro that stands for one",
            };
            return Err(self.expected("a size", count.site).help(help));
        };
        if let Some(span) = late_count {
            self.suspect(span, LATE_COUNT);
        }
        let size = shape.size.saturating_mul(elements as u64);
        if size > room {
            let help = format!("{things} may take {} GiB together", limit >> 30);
            return Err(Diagnostic::new(count.site, "this variable is too large").help(help));
        }
        Ok((Shape { size, ..shape }, element))
    }

    /// Where a token is written, if a line ends between an earlier one and it.
    fn on_a_later_line(&self, token: Site, earlier: Site) -> Option<Span> {
        let written = |site| self.sources.macro_chain(site).last().unwrap_or(site).span;
        let (span, earlier) = (written(token), written(earlier));
        let gap =
            self.sources[span.file].text.bytes().get(earlier.end as usize..span.start as usize)?;
        (span.file == earlier.file && gap.contains(&b'\n')).then_some(span)
    }

    /// A struct may take the name of any type but an integer's.
    fn element(&mut self, token: Token) -> Parsed<(Shape, Element)> {
        let spelling = self.sources.spelling(token.site.span);
        let scalar = SCALARS.iter().find(|scalar| scalar.name.as_bytes() == spelling);
        let types = SCALARS.each_ref().map(|scalar| scalar.name);
        let miscased = types.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(spelling));
        if scalar.is_none_or(|scalar| scalar.kind != Type::Any)
            && let Some(Meaning::Struct(shape)) = self.meaning_of(token)
        {
            return Ok((shape, Element::Struct { size: shape.size }));
        } else if let Some(scalar @ &Scalar { size, .. }) = scalar {
            return Ok((Shape { size, alignment: size }, Element::Scalar(scalar)));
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
            // These are not reserved, even as the names of fields.
            Some(Meaning::Word(Word::Directive(Directive::Enum | Directive::EndEnum))) => {
                Ok(Some(token))
            }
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
            let (shape, element) = self.recover(shape).unwrap_or(NOTHING);
            let offset = whole.size.next_multiple_of(shape.alignment);
            whole = Shape {
                size: offset + shape.size,
                alignment: whole.alignment.max(shape.alignment),
            };
            fields.push((field, Meaning::Field(offset as i64, element)));
        }
        whole.size = whole.size.next_multiple_of(whole.alignment);

        self.define(name, Meaning::Struct(whole))?;
        let size = self.member(name, b"size", name.site)?;
        self.define(size, Instruction::Push(whole.size as i64).into())?;
        for (field, meaning) in fields {
            let spelling = self.sources.spelling(field.site.span).to_vec();
            let outcome = match field.kind {
                TokenKind::Name(_) if spelling == b"size" => {
                    let help = "`Name.size` is the size of the whole struct; choose another name";
                    Err(Diagnostic::new(field.site, "a field cannot be called `size`").help(help))
                }
                TokenKind::Name(_) => self
                    .member(name, &spelling, field.site)
                    .and_then(|member| self.define(member, meaning)),
                _ => Err(self.expected("a field's name", field.site)),
            };
            self.recover(outcome);
        }
        Ok(())
    }

    /// The name `structure.member`, as if it were written at `site`.
    pub(super) fn member(&mut self, structure: Token, member: &[u8], site: Site) -> Parsed<Token> {
        let spelling = [self.sources.spelling(structure.site.span), b".", member].concat();
        self.spend_bytes(spelling.len(), site)?;
        Ok(Token { kind: TokenKind::Name(self.names.intern(&spelling)), site })
    }

    pub(super) fn data(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let element = self.expanded_operand("a type", directive)?;
        let scalar = self.element(element).and_then(|(_, found)| match found {
            Element::Scalar(scalar) => Ok(scalar),
            Element::Struct { .. } => Err(self.expected("a type of number", element.site)),
        });
        let scalar = self.recover(scalar).unwrap_or(&U64);
        let mut contents = Contents::default();
        while let Some(item) = self.item(directive, (Directive::EndData, "`.endd`"), true)? {
            let outcome = match scalar.kind {
                Type::Float => self.float_item(item, scalar.size, &mut contents),
                _ => self.data_item(item, scalar.size as usize, &mut contents),
            };
            self.recover(outcome);
        }

        let Contents { bytes, references } = contents;
        let object =
            Object { size: bytes.len() as u64, writable: true, bytes, pointers: Vec::new() };
        let object = self.builder.object(self.spelling(name), object);
        self.elements.insert(object, Element::Scalar(scalar));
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

    fn float_item(&mut self, item: Token, width: u64, contents: &mut Contents) -> Parsed {
        self.spend_bytes(width as usize, item.site)?;
        let float = match self.meaning_of(item) {
            Some(Meaning::Word(Word::Float(bits))) => f64::from_bits(bits as u64),
            _ if self.cell_of(item) == Some(0) => 0.0,
            _ => {
                let help =
                    "a float has a point or an exponent, as in `2.0`, or is an earlier constant";
                return Err(self.expected("a float", item.site).help(help));
            }
        };
        match width {
            CELL => contents.bytes.extend(float.to_le_bytes()),
            _ => contents.bytes.extend((float as f32).to_le_bytes()),
        }
        Ok(())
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
            _ if let Some(Meaning::Word(Word::Float(bits))) = self.meaning_of(item) => {
                put(bits);
                let error =
                    || self.expected("an integer", item.site).help("a float needs `f32` or `f64`");
                return if width as u64 == CELL { Ok(()) } else { Err(error()) };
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
