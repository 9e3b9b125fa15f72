//! What text picks up on its way through a word processor or a terminal.

use super::{Diagnostic, Sources, character_width};

pub const CURLY_QUOTES: &str = "these are curly quotes; type straight ones";
const COLOUR_CODE: &str = "this is a terminal's colour code, pasted with the text";

/// Whether text starts with a word processor's quote, in UTF-8 or in Windows-1252.
pub fn starts_with_curly_quote(text: &[u8]) -> bool {
    matches!(text, [0xE2, 0x80, 0x98..=0x9F, ..] | [0x91..=0x94, ..])
}

pub fn has_curly_quote(mut text: &[u8]) -> bool {
    while !text.is_empty() && !starts_with_curly_quote(text) {
        text = &text[character_width(text)..];
    }
    !text.is_empty()
}

pub fn colour_code(text: &[u8]) -> Option<&'static str> {
    text.windows(2).any(|pair| pair == b"\x1b[").then_some(COLOUR_CODE)
}

pub fn hint(word: &[u8]) -> Option<&'static str> {
    has_curly_quote(word).then_some(CURLY_QUOTES).or_else(|| colour_code(word))
}

/// Names the cause of an error that pasting explains. A lexer may have cut the word anywhere, so
/// this looks as far as the white space, or for a quote that is left open, the end of its line.
pub fn explain(error: Diagnostic, sources: &Sources) -> Diagnostic {
    let span = error.site.span;
    let (before, rest) = sources[span.file].text.bytes().split_at(span.start as usize);
    let start = before.iter().rposition(u8::is_ascii_whitespace).map_or(0, |space| space + 1);
    let word = rest.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    let cause = match sources.spelling(span) {
        b"\"" | b"'" => rest.split(|&byte| byte == b'\n').next().and_then(hint),
        [b'"', ..] => None,
        _ => hint(&[&before[start..], word].concat()),
    };
    Diagnostic { help: cause.map(String::from).or(error.help), ..error }
}
