//! The cursor under each lexer.

use std::sync::Arc;

use super::{Parsed, Session, Token};
use crate::source::{Diagnostic, FileId, Names, Site, Span, character_width, space_width};

pub struct Scanner {
    text: Arc<[u8]>,
    file: FileId,
    /// Where the token in hand starts.
    start: usize,
    at: usize,
}

impl Scanner {
    /// Cuts a file into tokens. `token` reads one, or a comment, from a byte that is not blank.
    pub fn tokens<K>(
        session: &mut Session<'_>,
        file: FileId,
        mut token: impl FnMut(&mut Self, &mut Names) -> Parsed<Option<K>>,
    ) -> Parsed<Vec<Token<K>>> {
        let text = session.sources[file].text.bytes().clone();
        let mut scanner = Self { text, file, start: 0, at: 0 };
        if scanner.eat("#!/") {
            scanner.skip_line();
        }
        let mut tokens = Vec::new();
        while !scanner.rest().is_empty() {
            scanner.start = scanner.at;
            scanner.at += space_width(scanner.rest());
            if scanner.at == scanner.start
                && let Some(kind) = token(&mut scanner, &mut session.names)?
            {
                session.count_written_token(scanner.site())?;
                tokens.push(Token { kind, site: scanner.site() });
            }
        }
        Ok(tokens)
    }

    pub fn rest(&self) -> &[u8] {
        &self.text[self.at..]
    }

    /// The token so far.
    pub fn taken(&self) -> &[u8] {
        &self.text[self.start..self.at]
    }

    pub fn next_byte(&mut self) -> Option<u8> {
        let byte = self.rest().first().copied();
        self.at += usize::from(byte.is_some());
        byte
    }

    /// Takes this text if it is next.
    pub fn eat(&mut self, wanted: &str) -> bool {
        let is_next = self.rest().starts_with(wanted.as_bytes());
        self.at += if is_next { wanted.len() } else { 0 };
        is_next
    }

    /// Takes the characters whose first bytes pass a test, up to any white space.
    pub fn take_while(&mut self, mut test: impl FnMut(u8) -> bool) -> &[u8] {
        while self.rest().first().is_some_and(|&byte| space_width(self.rest()) == 0 && test(byte)) {
            self.at += character_width(self.rest());
        }
        self.taken()
    }

    pub fn skip_line(&mut self) {
        while self.next_byte().is_some_and(|byte| byte != b'\n') {}
    }

    /// Takes up to `most` digits, and gives their value and their number.
    pub fn digits(&mut self, radix: u32, most: usize) -> (u32, usize) {
        let digits =
            self.rest().iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
        let (value, count) =
            digits.fold((0, 0), |(value, count), digit| (value * radix + digit, count + 1));
        self.at += count;
        (value, count)
    }

    /// Reads up to a closing quote. `escape` reads what follows a backslash, and says if it is valid.
    pub fn quoted(
        &mut self,
        quote: u8,
        escape: fn(&mut Self, &mut Vec<u8>) -> bool,
    ) -> Parsed<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            let backslash = self.at;
            match self.next_byte() {
                Some(byte) if byte == quote => return Ok(bytes),
                Some(b'\\') if escape(self, &mut bytes) => {}
                Some(b'\\') => {
                    self.start = backslash;
                    return Err(self.error("unknown escape"));
                }
                Some(byte) => bytes.push(byte),
                None => {
                    self.at = self.start + 1;
                    return Err(self.error("this quote is never closed"));
                }
            }
        }
    }

    /// As [`Self::quoted`], for a character.
    pub fn character(&mut self, escape: fn(&mut Self, &mut Vec<u8>) -> bool) -> Parsed<i64> {
        match self.quoted(b'\'', escape)?[..] {
            [byte] => Ok(byte.into()),
            _ => Err(self.error("a character literal must be exactly one byte")),
        }
    }

    /// The value of some digits, modulo 2 to the 64th.
    pub fn number(
        digits: impl IntoIterator<Item = u8>,
        radix: u32,
        is_negative: bool,
    ) -> Option<i64> {
        let mut digits = digits.into_iter().peekable();
        digits.peek()?;
        let magnitude = digits.try_fold(0i64, |sum, digit| {
            Some(
                sum.wrapping_mul(radix.into())
                    .wrapping_add(char::from(digit).to_digit(radix)?.into()),
            )
        })?;
        Some(if is_negative { magnitude.wrapping_neg() } else { magnitude })
    }

    fn site(&self) -> Site {
        Span { file: self.file, start: self.start as u32, end: self.at as u32 }.into()
    }

    pub fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::new(self.site(), message)
    }
}
