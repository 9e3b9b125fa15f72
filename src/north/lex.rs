//! The lexer. White space separates tokens, and a token's first byte tells a comment, a string or a
//! character from a word. A word that has the form of an integer is one; any other is a name.
//!
//! A faulty literal is reported and still becomes a token of its kind, so one slip gives one error.

use std::sync::Arc;

use crate::source::pasted::{CURLY_QUOTES, has_curly_quote};
use crate::source::{
    Diagnostic, Diagnostics, FileId, Names, Site, Sources, Span, Symbol, character_width, quote,
    space_width,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name(Symbol),
    /// An integer or a character.
    Integer(i64),
    /// The bytes of a string, after its escapes.
    String(Symbol),
    /// The same for `c"…"`.
    CString(Symbol),
    /// A comment that starts with `(:`.
    Signature,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub site: Site,
}

const LONG_QUOTE: &[u8] = br#"""""#;

pub struct Lexer {
    file: FileId,
    text: Arc<[u8]>,
    at: usize,
    /// The string being read, kept to spare an allocation for each.
    literal: Vec<u8>,
}

impl Lexer {
    pub fn new(file: FileId, sources: &Sources) -> Self {
        let text = sources[file].text.bytes().clone();
        let mut lexer = Self { file, text, at: 0, literal: Vec::new() };
        if lexer.text.starts_with(b"#!") {
            lexer.skip_past(b'\n');
        }
        lexer
    }

    pub fn next(&mut self, names: &mut Names, errors: &mut Diagnostics) -> Option<Token> {
        loop {
            let start = self.at;
            let kind = match self.text[start..] {
                [] => return None,
                ref rest if let width @ 1.. = space_width(rest) => {
                    self.at += width;
                    continue;
                }
                [b'\\', ..] => {
                    self.skip_past(b'\n');
                    continue;
                }
                [b'(', ..] => {
                    if !self.skip_past(b')') {
                        let error = self.error(start, start + 1, "this comment is never closed");
                        errors.report(error.help("close it with `)`"));
                        continue;
                    } else if self.text[start + 1] != b':' {
                        continue;
                    }
                    TokenKind::Signature
                }
                [b'c', b'"', ..] => {
                    self.at += 1;
                    TokenKind::CString(self.string(names, errors))
                }
                [b'\'', b'\\', b'x', high, low, b'\'', ..] if high != b'\n' && low != b'\n' => {
                    self.at += 6;
                    TokenKind::Integer(self.escape(start + 1, errors).0.into())
                }
                [b'"', ..] => TokenKind::String(self.string(names, errors)),
                [b'\'', b'\\', escaped, b'\'', ..] if escaped != b'\n' => {
                    self.at += 4;
                    TokenKind::Integer(self.escape(start + 1, errors).0.into())
                }
                [b'\'', byte, b'\'', ..] if byte != b'\\' && byte != b'\n' => {
                    self.at += 3;
                    TokenKind::Integer(byte.into())
                }
                _ => self.word(names, errors),
            };
            return Some(Token { kind, site: self.span(start, self.at).into() });
        }
    }

    /// Moves past the next `wanted`, or to the end if there is none.
    fn skip_past(&mut self, wanted: u8) -> bool {
        let distance = self.text[self.at..].iter().position(|&byte| byte == wanted);
        self.at = distance.map_or(self.text.len(), |distance| self.at + distance + 1);
        distance.is_some()
    }

    fn word(&mut self, names: &mut Names, errors: &mut Diagnostics) -> TokenKind {
        let start = self.at;
        // Nearly every word is all ASCII, which needs no decoding.
        self.at += self.text[start..].iter().take_while(|byte| byte.is_ascii_graphic()).count();
        while self.at < self.text.len() && space_width(&self.text[self.at..]) == 0 {
            self.at += character_width(&self.text[self.at..]);
        }
        let word = &self.text[start..self.at];
        let value = match word {
            [b'\'', .., b'\''] => Err((
                "a character literal must be exactly one byte",
                "longer text goes in a string, between double quotes",
            )),
            _ if let Some(value) = integer(word) => value,
            _ => return TokenKind::Name(names.intern(word)),
        };
        TokenKind::Integer(value.unwrap_or_else(|(message, help)| {
            errors.report(self.error(start, self.at, message).help(help));
            0
        }))
    }

    fn string(&mut self, names: &mut Names, errors: &mut Diagnostics) -> Symbol {
        let start = self.at;
        self.literal.clear();
        let quotes: &[u8] =
            if self.text[start..].starts_with(LONG_QUOTE) { LONG_QUOTE } else { b"\"" };
        let mut end = start + quotes.len();
        loop {
            end += match self.text[end..] {
                ref rest if rest.starts_with(quotes) => break,
                [b'\n', ..] if quotes == LONG_QUOTE => 1,
                [] | [b'\n', ..] => {
                    self.at = end;
                    let error = self.error(start, end, "this string is never closed");
                    errors.report(error.help(match has_curly_quote(&self.text[start..end]) {
                        true => CURLY_QUOTES,
                        false if quotes == LONG_QUOTE => r#"close it with `"""`"#,
                        false => "a string ends with `\"` on the line where it starts",
                    }));
                    return names.intern(b"");
                }
                [b'\\', escaped, ..] if escaped != b'\n' => 2,
                _ => 1,
            };
        }
        // Escapes are judged only now: in an unclosed string, a backslash may be a comment's.
        let mut at = start + quotes.len();
        while at < end {
            let (byte, length) =
                if self.text[at] == b'\\' { self.escape(at, errors) } else { (self.text[at], 1) };
            self.literal.push(byte);
            at += length;
        }
        self.at = end + quotes.len();
        names.intern(&self.literal)
    }

    /// The byte for which the escape at `backslash` stands, and the escape's length.
    fn escape(&self, backslash: usize, errors: &mut Diagnostics) -> (u8, usize) {
        let digit = |offset| char::from(*self.text.get(backslash + offset)?).to_digit(16);
        let byte = match self.text[backslash + 1] {
            b'x' if let Some((high, low)) = digit(2).zip(digit(3)) => {
                return ((16 * high + low) as u8, 4);
            }
            b'0' => 0,
            b'b' => 0x08,
            b'e' => 0x1B,
            b'a' => 0x07,
            b't' => b'\t',
            b'n' => b'\n',
            b'v' => 0x0B,
            b'f' => 0x0C,
            b'r' => b'\r',
            byte @ (b'\'' | b'"' | b'\\' | b'?') => byte,
            byte => {
                let end = backslash + 1 + byte.leading_ones().clamp(1, 4) as usize;
                let end = end.min(self.text.len());
                let message = format!("unknown escape {}", quote(&self.text[backslash..end]));
                let help = r#"the escapes are \0 \a \b \t \n \v \f \r \e \' \" \? \\ and \x with two hex digits"#;
                errors.report(self.error(backslash, end, &message).help(help));
                byte
            }
        };
        (byte, 2)
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span { file: self.file, start: start as u32, end: end as u32 }
    }

    fn error(&self, start: usize, end: usize, message: &str) -> Diagnostic {
        Diagnostic::new(self.span(start, end), message)
    }
}

/// A message and its advice.
type Complaint = (&'static str, &'static str);

/// The value of a word that has the form of an integer.
fn integer(word: &[u8]) -> Option<Result<i64, Complaint>> {
    let (negative, unsigned) = match word {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] | rest => (false, rest),
    };
    unsigned.first().filter(|first| first.is_ascii_digit())?;
    let (radix, digits) = match unsigned {
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', b'b' | b'B', digits @ ..] => (2, digits),
        [b'0', b'o' | b'O', digits @ ..] => (8, digits),
        [b'0', ..] => (8, unsigned),
        _ => (10, unsigned),
    };
    let value_of = |&digit: &u8| char::from(digit).to_digit(radix.max(10));
    let is_group = |group: &[u8]| !group.is_empty() && group.iter().all(|d| value_of(d).is_some());
    if !digits.split(|&byte| byte == b'_').all(is_group) {
        return None;
    }
    let mut values = digits.iter().filter_map(value_of);
    if radix == 2 && values.clone().any(|value| value >= radix) {
        return Some(Err((
            "a binary number has only the digits 0 and 1",
            "`0b` makes a number binary",
        )));
    }
    if radix == 8 && values.clone().any(|value| value >= radix) {
        return Some(Err((
            "an octal number has no digit 8 or 9",
            "a leading `0` makes a number octal; leave it out for a decimal one",
        )));
    }
    let magnitude = values
        .try_fold(0u64, |sum, value| sum.checked_mul(radix.into())?.checked_add(value.into()));
    let cell = match negative {
        true => magnitude.and_then(|magnitude| 0i64.checked_sub_unsigned(magnitude)),
        false => magnitude.map(u64::cast_signed),
    };
    Some(cell.ok_or((
        "this number does not fit in a cell",
        "a literal lies between -9223372036854775808 and 18446744073709551615",
    )))
}

/// The value of a word that has the form of a float. Such a word is still a name, since a program
/// may define it.
pub fn float(word: &[u8]) -> Option<f64> {
    fn unsigned(text: &str) -> &str {
        text.strip_prefix(['-', '+']).unwrap_or(text)
    }
    let are_digits =
        |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let text = str::from_utf8(word).ok().filter(|_| word.last().is_some_and(u8::is_ascii_digit))?;
    let (number, exponent) = unsigned(text).split_once(['e', 'E']).unwrap_or((unsigned(text), "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    [whole, fraction, unsigned(exponent)].into_iter().all(are_digits).then(|| text.parse().ok())?
}
