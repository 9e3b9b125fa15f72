//! From the terminal's bytes to keys. They are read one at a time, so that what is typed ahead
//! stays in the terminal, for the next prompt or for the program.

use std::io::{self, ErrorKind, Read};

use crate::cli::stream::Stream;
use crate::source::lossless;

const ESCAPE: u8 = 0x1B;

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Text(char),
    /// With a capital letter. Arrows and the like come as their Emacs keys.
    Control(u8),
    Alt(u8),
    Enter,
    Tab,
    Backspace,
    Delete,
    Other,
}

#[derive(Default)]
pub struct Keys {
    /// Bytes that were read as the rest of a character, and were not.
    unread: Vec<u8>,
    /// How many of the next bytes came before the prompt did.
    typed_ahead: u64,
    pub is_pasting: bool,
}

impl Keys {
    pub fn begin_line(&mut self) {
        self.typed_ahead = Stream::Input.bytes_waiting();
    }

    pub fn are_waiting(&self) -> bool {
        !self.unread.is_empty() || Stream::Input.bytes_waiting() > 0
    }

    /// The end of the input is the error `UnexpectedEof`.
    pub fn next(&mut self) -> io::Result<Key> {
        let is_early = self.typed_ahead > 0;
        Ok(match self.byte()? {
            b'\r' | b'\n' => Key::Enter,
            ESCAPE => self.escape()?,
            byte @ 0x80.. => Key::Text(self.character(byte)?),
            byte if self.is_pasting => Key::Text(byte.into()),
            b'\t' if is_early || self.are_waiting() => Key::Text('\t'),
            b'\t' => Key::Tab,
            // The kernel keeps a Ctrl-D that was typed during a run as a zero.
            0 if is_early => Key::Control(b'D'),
            0x08 | 0x7F => Key::Backspace,
            byte @ ..b' ' => Key::Control(byte + b'@'),
            byte => Key::Text(byte.into()),
        })
    }

    pub fn byte(&mut self) -> io::Result<u8> {
        if let Some(byte) = self.unread.pop() {
            return Ok(byte);
        }
        let mut byte = [0];
        self.typed_ahead = self.typed_ahead.saturating_sub(1);
        Stream::Input.read_exact(&mut byte).map(|()| byte[0])
    }

    fn character(&mut self, first: u8) -> io::Result<char> {
        let mut bytes = vec![first];
        while str::from_utf8(&bytes).is_err_and(|error| error.error_len().is_none()) {
            bytes.push(self.byte()?);
        }
        let character = lossless::text(&bytes).chars().next().ok_or(ErrorKind::InvalidData)?;
        if lossless::stray_byte(character).is_some() {
            self.unread.extend(bytes[1..].iter().rev());
        }
        Ok(character)
    }

    fn escape(&mut self) -> io::Result<Key> {
        match self.byte()? {
            b'[' | b'O' => {}
            byte @ (b'b' | b'd' | b'f' | 0x7F) if !self.is_pasting => return Ok(Key::Alt(byte)),
            byte => {
                self.unread.push(byte);
                return Ok(Key::Other);
            }
        }
        let mut sequence = vec![self.byte()?];
        while matches!(sequence[..], [.., b' '..=b'?']) {
            sequence.push(self.byte()?);
        }
        Ok(match &sequence[..] {
            b"200~" | b"201~" => {
                self.is_pasting = sequence == b"200~";
                Key::Other
            }
            _ if self.is_pasting => Key::Other,
            b"A" => Key::Control(b'P'),
            b"B" => Key::Control(b'N'),
            b"C" => Key::Control(b'F'),
            b"D" => Key::Control(b'B'),
            b"H" | b"1~" | b"7~" => Key::Control(b'A'),
            b"F" | b"4~" | b"8~" => Key::Control(b'E'),
            b"3~" => Key::Delete,
            [.., b'C'] => Key::Alt(b'f'),
            [.., b'D'] => Key::Alt(b'b'),
            _ => Key::Other,
        })
    }
}
