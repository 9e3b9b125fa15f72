//! `printf` and its kin. The format is cut into pieces at compile time. Each conversion becomes a
//! `roll` of its argument and a call that gives its text, which then goes where literal text does.
//!
//! The functions called are those of one library file, which is read at the first use. All its
//! names are private and it includes nothing, so the program sees no trace of it.

use std::path::Path;

use north_format::Instruction::{self, *};

use super::{Parsed, Parser};
use crate::north::scope::{Meaning, Name};
use crate::north::words::{Format, Word};
use crate::source::{Diagnostic, FileId, Layer, Shelf, Site, Span, Symbol, quote};

const CONVERSIONS: &str = "format/conversions.nth";
/// The most for a width or a precision. The buffer of `CONVERSIONS` is sized for it.
const WIDEST: i64 = 4096;
const MOST_CONVERSIONS: usize = 256;
/// Each has the bit of its position in the flags that `CONVERSIONS` takes.
const FLAGS: &[u8] = b"-0+";

#[derive(Default)]
pub struct Formats {
    /// The latest string literal, and the position after its code.
    pub literal: Option<(Symbol, Site, usize)>,
    conversions: Option<FileId>,
}

enum Piece {
    Text(Vec<u8>),
    Conversion(Conversion),
}

#[derive(Clone, Copy)]
struct Conversion {
    letter: u8,
    flags: i64,
    width: i64,
    precision: Option<i64>,
}

impl Piece {
    fn cells(&self) -> usize {
        match self {
            Self::Text(_) => 0,
            Self::Conversion(conversion) => 1 + usize::from(conversion.letter == b's'),
        }
    }
}

/// What is wrong with a format, and in which of its bytes.
struct Flaw {
    start: usize,
    end: usize,
    complaint: String,
}

fn pieces(format: &[u8]) -> Result<Vec<Piece>, Flaw> {
    let (mut pieces, mut at, mut count) = (Vec::new(), 0, 0);
    while let Some(&byte) = format.get(at) {
        let start = at;
        at += 1;
        if byte == b'%' && format.get(at) != Some(&b'%') {
            count += 1;
            let outcome = match count > MOST_CONVERSIONS {
                true => Err(format!("passes the limit of {MOST_CONVERSIONS} conversions")),
                false => conversion(format, &mut at),
            };
            let flaw = |complaint| Flaw { start, end: at, complaint };
            pieces.push(Piece::Conversion(outcome.map_err(flaw)?));
            continue;
        }
        at += usize::from(byte == b'%');
        match pieces.last_mut() {
            Some(Piece::Text(text)) => text.push(byte),
            _ => pieces.push(Piece::Text(vec![byte])),
        }
    }
    Ok(pieces)
}

/// Reads what follows a `%`.
fn conversion(format: &[u8], at: &mut usize) -> Result<Conversion, String> {
    let number = |at: &mut usize| {
        let mut value = 0;
        while let Some(digit @ b'0'..=b'9') = format.get(*at) {
            value = (value * 10 + i64::from(digit - b'0')).min(WIDEST + 1);
            *at += 1;
        }
        value
    };
    let mut flags = 0;
    while let Some(bit) = FLAGS.iter().position(|flag| format.get(*at) == Some(flag)) {
        flags |= 1 << bit;
        *at += 1;
    }
    let width = number(at);
    let precision = (format.get(*at) == Some(&b'.')).then(|| {
        *at += 1;
        number(at)
    });
    let &letter = format.get(*at).ok_or("lacks the letter of its conversion")?;
    *at += 1;
    while format.get(*at).is_some_and(|byte| !letter.is_ascii() && byte & 0xC0 == 0x80) {
        *at += 1;
    }
    if !b"duxXobcfegsz".contains(&letter) {
        Err("is no conversion".into())
    } else if width.max(precision.unwrap_or(0)) > WIDEST {
        Err(format!("passes the limit of {WIDEST} for a width or a precision"))
    } else {
        Ok(Conversion { letter, flags, width, precision })
    }
}

impl Parser<'_> {
    pub(super) fn format(&mut self, word: Format, site: Site) -> Parsed {
        let sink = match word {
            Format::Float => {
                self.call_conversion("format.shortest", &[], site)?;
                self.emit(Type, site);
                return Ok(());
            }
            Format::Print => None,
            Format::Write => Some(self.sink("writer", site)?),
            Format::Build => Some(self.sink("builder", site)?),
        };
        let pieces = self.take_format(site)?;
        let target = usize::from(sink.is_some());
        let send: &[Instruction] = match sink {
            Some(call) => &[Push(2), Pick, call],
            None => &[Type],
        };
        let mut cells = pieces.iter().map(Piece::cells).sum::<usize>() + target;
        for piece in pieces {
            for _ in 0..piece.cells() {
                match cells - 1 {
                    0 => {}
                    1 => self.emit(Swap, site),
                    2 => self.emit(Rot, site),
                    deepest => self.emit_each(&[Push(deepest as i64), Roll], site),
                }
            }
            cells -= piece.cells();
            match piece {
                Piece::Text(text) => {
                    let symbol = self.names.intern(&text);
                    self.string(symbol, site);
                }
                Piece::Conversion(conversion) => self.convert(conversion, site)?,
            }
            self.emit_each(send, site);
        }
        self.emit_each(&[Drop][..target], site);
        Ok(())
    }

    fn emit_each(&mut self, instructions: &[Instruction], site: Site) {
        instructions.iter().for_each(|&instruction| self.emit(instruction, site));
    }

    /// Takes back the code of the literal just before, and reads its text.
    fn take_format(&mut self, site: Site) -> Parsed<Vec<Piece>> {
        let literal = self.formats.literal.take().filter(|&(symbol, _, end)| {
            let address = self.strings.get(&symbol).map(|&object| Address(object));
            end == self.body.code.position() && self.body.code.last() == address
        });
        let Some((symbol, literal, end)) = literal else {
            let message = format!("{} needs a string literal just before it", self.quote(site));
            return Err(Diagnostic::new(site, message).help("a format is read at compile time"));
        };
        // The checker still sees what is erased.
        for (position, neutral) in [(end - 2, Push(0)), (end - 1, Drop)] {
            self.body.code.replace(position, neutral);
            self.body.code.erase(position);
        }
        let format = self.names.text(symbol);
        pieces(format).map_err(|Flaw { start, end, complaint }| {
            let message = format!("{} {complaint}", quote(&format[start..end]));
            let span = self.spelled_within(literal.span, format, start, end);
            Diagnostic::new(Site { span, ..literal }, message)
                .help("the conversions are %d %u %x %X %o %b %c %f %e %g %s %z, and %% is a `%`")
        })
    }

    /// Where a conversion is written; or the whole literal, if an escape spells part of it.
    fn spelled_within(&self, literal: Span, format: &[u8], start: usize, end: usize) -> Span {
        let spelling = self.sources.spelling(literal);
        let earlier = format[..start].iter().filter(|&&byte| byte == b'%').count();
        let found = (0..spelling.len()).filter(|&at| spelling[at] == b'%').nth(earlier);
        found.filter(|&at| spelling[at..].starts_with(&format[start..end])).map_or(literal, |at| {
            let first = literal.start + at as u32;
            Span { start: first, end: first + (end - start) as u32, ..literal }
        })
    }

    /// Emits what turns an argument into its text.
    fn convert(&mut self, conversion: Conversion, site: Site) -> Parsed {
        let Conversion { letter, flags, width, precision } = conversion;
        let [digits, places] = [-1, 6].map(|default| precision.unwrap_or(default));
        let unsigned = |base, ten: u8| ("format.unsigned", vec![base, ten.into(), digits]);
        let (function, operands) = match letter {
            b'd' => ("format.signed", vec![digits]),
            b'u' => unsigned(10, b'a'),
            b'x' => unsigned(16, b'a'),
            b'X' => unsigned(16, b'A'),
            b'o' => unsigned(8, b'a'),
            b'b' => unsigned(2, b'a'),
            b'f' => ("format.fixed", vec![places]),
            b'e' => ("format.scientific", vec![places]),
            b'g' => ("format.general", vec![places]),
            b'c' => ("format.byte", vec![]),
            b's' => ("format.string", vec![digits]),
            _ => ("format.c-string", vec![digits]),
        };
        self.call_conversion(function, &[&operands[..], &[flags, width]].concat(), site)
    }

    fn call_conversion(&mut self, function: &str, operands: &[i64], site: Site) -> Parsed {
        let call = self.library_call(function, site)?.ok_or_else(|| {
            Diagnostic::new(site, format!("the library has no function `{function}`"))
        })?;
        operands.iter().for_each(|&operand| self.emit(Push(operand), site));
        self.emit(call, site);
        Ok(())
    }

    /// The call that adds a string to a writer or a builder.
    fn sink(&mut self, kind: &str, site: Site) -> Parsed<Instruction> {
        self.library_call(&format!("{kind}.string"), site)?.ok_or_else(|| {
            Diagnostic::new(site, format!("{} needs a {kind}", self.quote(site)))
                .help(format!("put `.include \"{kind}.nth\"` above it"))
        })
    }

    fn library_call(&mut self, function: &str, site: Site) -> Parsed<Option<Instruction>> {
        let file = match self.formats.conversions {
            Some(file) => file,
            None => self.read_conversions(site)?,
        };
        let name = Name { symbol: self.names.intern(function.as_bytes()), layer: Layer::Library };
        Ok(match self.scope.definition(name, file).map(|definition| definition.meaning) {
            Some(Meaning::Word(Word::Plain(call @ Call(_)))) => Some(call),
            _ => None,
        })
    }

    /// Reads the file at once, so that a later entry at a prompt renumbers nothing.
    fn read_conversions(&mut self, site: Site) -> Parsed<FileId> {
        let library = [Shelf::Library(Path::new(""))];
        let found = self.options.search.find(Path::new(CONVERSIONS), &library, site)?;
        let file = self.sources.open(&found, site)?;
        self.formats.conversions = Some(file);
        let aside = (self.function.take(), self.outline.take(), self.formats.literal);
        let body = std::mem::take(&mut self.body);
        self.tokens.enter_file(file, self.sources);
        while let Some(token) = self.next_token() {
            let outcome = self.token(token);
            self.recover(outcome);
        }
        self.tokens.leave_file();
        self.body = body;
        (self.function, self.outline, self.formats.literal) = aside;
        Ok(file)
    }
}
