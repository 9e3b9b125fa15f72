//! Names that are used above their definition. Each use emits a placeholder; at the end of the
//! program the name is a function or a variable, or else an error with a guess at what was meant.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Parser;
use crate::emit::Forward;
use crate::north::lex::{CURLY_QUOTES, has_curly_quote};
use crate::north::scope::{Definition, Meaning, Name};
use crate::north::words::{self, Word};
use crate::source::{Diagnostic, Site, Symbol, closest, quote};

/// Bounds the locals that are remembered for each name as candidates for "did you mean".
const NEARBY_LOCALS: usize = 32;

#[derive(Default)]
pub struct Forwards {
    by_name: FxHashMap<Name, Forward>,
    first_uses: Vec<FirstUse>,
    /// The locals around each first use, end to end.
    locals: Vec<Symbol>,
}

struct FirstUse {
    name: Name,
    site: Site,
    forward: Forward,
    locals: Range<usize>,
}

impl Parser<'_> {
    pub(super) fn forward_reference(&mut self, name: Name, site: Site) {
        let Forwards { by_name, first_uses, locals } = &mut self.forwards;
        let forward = *by_name.entry(name).or_insert_with(|| {
            let forward = self.builder.forward();
            let start = locals.len();
            locals.extend(self.body.locals.keys().take(NEARBY_LOCALS).map(|local| local.symbol));
            first_uses.push(FirstUse { name, site, forward, locals: start..locals.len() });
            forward
        });
        self.body.code.emit_forward(forward, site);
    }

    /// An unknown word is often the cause of errors below it, as `IF` is of one at its `endif`, so
    /// those must not crowd it out.
    pub(super) fn resolve_forwards(&mut self) {
        let others = std::mem::take(&mut self.errors);
        for first in std::mem::take(&mut self.forwards.first_uses) {
            match self.scope.definition(first.name) {
                Some(Definition { meaning: Meaning::Word(Word::Plain(instruction)), .. }) => {
                    self.builder.resolve(first.forward, instruction);
                }
                _ if self.errors.overflowed() => break,
                Some(Definition { span, .. }) => {
                    let name = self.quote(first.site);
                    let message = format!("the macro {name} is used before its definition");
                    let error = Diagnostic::new(first.site, message);
                    self.errors.report(error.note(span, "it is defined here"));
                }
                None => {
                    let message = format!("unknown word {}", self.quote(first.site));
                    let help = self.advice(&first);
                    self.errors.report(Diagnostic { help, ..Diagnostic::new(first.site, message) });
                }
            }
        }
        self.errors.merge(others, self.sources);
    }

    fn advice(&self, unknown: &FirstUse) -> Option<String> {
        let word = self.names.text(unknown.name.symbol);
        if has_curly_quote(word) {
            return Some(CURLY_QUOTES.to_owned());
        }
        if let Some(cause) = likely_cause(&String::from_utf8_lossy(word)) {
            return Some(cause.to_owned());
        }
        let locals = &self.forwards.locals[unknown.locals.clone()];
        let defined = self.scope.visible(unknown.name.layer).chain(locals.iter().copied());
        let guess =
            closest(word, defined.map(|name| self.names.text(name)).chain(words::spellings()))?;
        let cause =
            if guess.eq_ignore_ascii_case(word) { "names are case-sensitive: " } else { "" };
        Some(format!("{cause}did you mean {}?", quote(guess)))
    }
}

/// Explains the unknown words that come from another language or a lost space.
fn likely_cause(word: &str) -> Option<&'static str> {
    Some(match word {
        "then" => "an `if` is closed with `endif`",
        ":" | ";" => "a function is written `.func name … .endf`",
        "@" | "!" => "a load or store names its width in bits, as in `@64` and `!8`",
        ")" => "a comment ends at its first `)`, so comments do not nest",
        _ if word.contains("\x1b[") => "this is a terminal's colour code, pasted with the text",
        _ if word.starts_with('\'') => {
            "a character literal is one byte between quotes, as in `'a'`"
        }
        _ if word.starts_with(['{', '[']) || word.ends_with(['}', ']']) => {
            "a bracket is a word, and needs white space on both sides"
        }
        _ if word.contains('.') && word.parse::<f64>().is_ok() => {
            "North has no floating-point numbers"
        }
        _ => return None,
    })
}
