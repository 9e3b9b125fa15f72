//! A file's contents in the one form that lexers see, and the way from an offset to a line.
//!
//! Text is bytes, not `str`: a comment or a string in Latin-1 passes through untouched.

use std::ops::Range;
use std::sync::Arc;

/// Source text without a byte-order mark, in which every line ends with a bare line feed.
#[derive(Debug)]
pub struct Text {
    bytes: Arc<[u8]>,
    line_starts: Vec<u32>,
    /// The offset of each byte that continues a character, so a column needs no scan of its line.
    continuations: Vec<u32>,
}

/// How a file is saved: the bytes of its byte-order mark, and of each code unit.
pub(super) struct Encoding {
    pub mark: usize,
    pub width: usize,
    pub is_big_endian: bool,
}

impl Encoding {
    pub fn of(saved: &[u8]) -> Self {
        let (mark, width, is_big_endian) = match saved {
            [0xFF, 0xFE, 0, 0, ..] => (4, 4, false),
            [0, 0, 0xFE, 0xFF, ..] => (4, 4, true),
            [0xFF, 0xFE, ..] => (2, 2, false),
            [0xFE, 0xFF, ..] => (2, 2, true),
            [1..=0x7F, 0, 1..=0xFF, 0, ..] => (0, 2, false),
            [0, 1..=0x7F, 0, 1..=0xFF, ..] => (0, 2, true),
            [0xEF, 0xBB, 0xBF, ..] => (3, 1, false),
            _ => (0, 1, false),
        };
        Self { mark, width, is_big_endian }
    }
}

impl Text {
    /// Takes a file as an editor saved it. UTF-16 and UTF-32 are known by a byte-order mark, and
    /// UTF-16 also by the zero beside each of its first two characters.
    pub fn decode(saved: &[u8]) -> Self {
        let Encoding { mark, width, is_big_endian } = Encoding::of(saved);
        let rest = &saved[mark..];
        let bytes = match (width, is_big_endian) {
            (4, false) => unify_line_ends(&from_utf32(rest, u32::from_le_bytes)),
            (4, true) => unify_line_ends(&from_utf32(rest, u32::from_be_bytes)),
            (2, false) => unify_line_ends(&from_utf16(rest, u16::from_le_bytes)),
            (2, true) => unify_line_ends(&from_utf16(rest, u16::from_be_bytes)),
            _ => unify_line_ends(rest),
        };
        let after_line_feeds = (1..).zip(bytes.iter()).filter(|&(_, &byte)| byte == b'\n');
        let line_starts = std::iter::once(0).chain(after_line_feeds.map(|(at, _)| at)).collect();
        Self { line_starts, continuations: continuations(&bytes), bytes }
    }

    /// The text. A lexer keeps a clone, and so borrows nothing.
    pub fn bytes(&self) -> &Arc<[u8]> {
        &self.bytes
    }

    /// The line and the column of an offset, counted from 1, the column in characters.
    pub fn line_and_column(&self, offset: u32) -> (u32, u32) {
        self.line_and_column_near(offset, 1)
    }

    /// The same, with no search if the offset lies on the line `guess` or on the next.
    pub fn line_and_column_near(&self, offset: u32, guess: u32) -> (u32, u32) {
        let line = match self.line_starts.get(guess.wrapping_sub(1) as usize..) {
            Some(&[start, next, ..]) if (start..next).contains(&offset) => guess as usize,
            Some(&[_, start, next, ..]) if (start..next).contains(&offset) => guess as usize + 1,
            _ => self.line_starts.partition_point(|&start| start <= offset),
        };
        let characters_before = |at| at - self.continuations.partition_point(|&c| c < at) as u32;
        (line as u32, characters_before(offset) - characters_before(self.line_starts[line - 1]) + 1)
    }

    /// The text of a line, counted from 1, without its line feed.
    pub fn line(&self, line: u32) -> Option<&[u8]> {
        (1..=self.line_starts.len() as u32)
            .contains(&line)
            .then(|| &self.bytes[self.line_range(line)])
    }

    /// The offsets of a line, without its line feed.
    pub(crate) fn line_range(&self, line: u32) -> Range<usize> {
        let next = self.line_starts.get(line as usize);
        let end = next.map_or(self.bytes.len(), |&next| next as usize - 1);
        self.line_starts[line as usize - 1] as usize..end
    }
}

/// The length of the white space with which `text` starts: an ASCII one, a no-break space in
/// Latin-1 or of any width in UTF-8, or the byte-order mark that joining two files leaves.
#[inline]
pub fn space_width(text: &[u8]) -> usize {
    match text {
        [b' ' | b'\t'..=b'\r' | 0xA0, ..] => 1,
        [0xC2, 0xA0, ..] => 2,
        [0xE2, 0x80, 0x87 | 0xAF, ..] | [0xEF, 0xBB, 0xBF, ..] => 3,
        _ => 0,
    }
}

/// The length of the UTF-8 character with which `text` starts, or else 1. The last byte of `à` is
/// Latin-1's no-break space, and must not be taken for it.
#[inline]
pub fn character_width(text: &[u8]) -> usize {
    let width = text[0].leading_ones() as usize;
    if width > 1 && text.get(..width).is_some_and(|bytes| str::from_utf8(bytes).is_ok()) {
        width
    } else {
        1
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Vec<u8> {
    let character = |&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(character).collect::<String>().into_bytes()
}

fn unify_line_ends(bytes: &[u8]) -> Arc<[u8]> {
    if !bytes.contains(&b'\r') {
        return bytes.into();
    }
    let mut pieces = bytes.split(|&byte| byte == b'\r');
    let mut unified = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        unified.push(b'\n');
        unified.extend(piece.strip_prefix(b"\n").unwrap_or(piece));
    }
    unified.into()
}

fn continuations(bytes: &[u8]) -> Vec<u32> {
    let mut found = Vec::new();
    if bytes.is_ascii() {
        return found;
    }
    let mut start = 0;
    for chunk in bytes.utf8_chunks() {
        let valid = chunk.valid();
        let inner = (0..valid.len()).filter(|&at| !valid.is_char_boundary(at));
        found.extend(inner.map(|at| (start + at) as u32));
        start += valid.len() + chunk.invalid().len();
    }
    found
}

#[cfg(test)]
mod tests {
    use super::Text;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let saved: [&[u8]; 4] = [
            b"\xEF\xBB\xBFa\r\n\r\nb",
            b"a\r\rb",
            b"\xFF\xFEa\0\n\0\n\0b\0",
            b"\xFE\xFF\0a\0\n\0\n\0b",
        ];
        for bytes in saved {
            assert_eq!(**Text::decode(bytes).bytes(), *b"a\n\nb");
        }
    }

    #[test]
    fn a_guess_never_changes_the_answer() {
        let text = Text::decode(b"a\n\nb\nc");
        for (offset, place) in (0..).zip([(1, 1), (1, 2), (2, 1), (3, 1), (3, 2), (4, 1), (4, 2)]) {
            (0..7).for_each(|guess| assert_eq!(text.line_and_column_near(offset, guess), place));
        }
    }

    #[test]
    fn columns_count_characters() {
        let text = Text::decode(b"\xC3\xA9\n\xE2\x82\xAC \xA9 x");
        assert_eq!(text.line_and_column(0), (1, 1));
        assert_eq!(text.line_and_column(9), (2, 5));
    }
}
