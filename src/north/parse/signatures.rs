//! Signatures: `(: int ptr -- bool )` straight after a function's name. Anywhere else, such text
//! is the comment that it looks like.

use super::{Parsed, Parser};
use crate::north::check::{Signature, Type};
use crate::source::{Diagnostic, Site, Span};

/// The most cells on either side.
const MOST_TYPES: usize = 24;
const FORM: &str = "a signature lists `int`, `ptr`, `bool`, `float` or `any` on each side of `--`";

impl Parser<'_> {
    pub(super) fn signature(&mut self, site: Site) -> Parsed {
        let Some(function) = &self.function else { return Ok(()) };
        if self.spent.tokens != function.name_read_at + 1 {
            return Ok(());
        }
        let mut sides = vec![Vec::new()];
        for (word, span) in words_of(self.sources.spelling(site.span), site.span) {
            let kind = Type::ALL.into_iter().find(|kind| kind.name().as_bytes() == word);
            match (kind, &mut sides[..]) {
                (None, [_]) if word == b"--" => sides.push(Vec::new()),
                (Some(kind), [.., side]) if side.len() < MOST_TYPES => side.push(kind),
                (Some(_), _) => {
                    let message = format!("a signature has at most {MOST_TYPES} cells on a side");
                    return Err(Diagnostic::new(Site { span, ..site }, message));
                }
                _ => return Err(self.expected("a type", Site { span, ..site }).help(FORM)),
            }
        }
        let Ok([takes, leaves]) = <[_; 2]>::try_from(sides) else {
            return Err(Diagnostic::new(site, "this signature has no `--`").help(FORM));
        };
        self.annotations
            .signatures
            .insert(function.id, Signature { takes, leaves, span: site.span });
        Ok(())
    }
}

/// The words between `(:` and `)`, given that text and its span.
pub(super) fn words_of(text: &[u8], whole: Span) -> impl Iterator<Item = (&[u8], Span)> {
    let mut start = whole.start + 2;
    let locate = move |word: &[u8]| {
        let span = Span { start, end: start + word.len() as u32, ..whole };
        start = span.end + 1;
        span
    };
    let words = text[2..text.len() - 1].split(u8::is_ascii_whitespace);
    words.clone().zip(words.map(locate)).filter(|(word, _)| !word.is_empty())
}
