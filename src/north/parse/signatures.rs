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
        let text = self.sources.spelling(site.span);
        let mut sides = vec![Vec::new()];
        let mut start = site.span.start + 2;
        for word in text[2..text.len() - 1].split(u8::is_ascii_whitespace) {
            let span = Span { start, end: start + word.len() as u32, ..site.span };
            start = span.end + 1;
            let kind = Type::ALL.into_iter().find(|kind| kind.name().as_bytes() == word);
            match (kind, &mut sides[..]) {
                _ if word.is_empty() => {}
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
