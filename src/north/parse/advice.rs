//! What to say of an unknown word. A known slip comes first, then the file of the library that
//! defines the word, then the nearest spelling.

use super::Parser;
use crate::north::element::Access;
use crate::north::scope::Name;
use crate::north::words;
use crate::source::{Site, Symbol, closest, guess, pasted, quote};

type Library = [(&'static str, &'static str)];

impl Parser<'_> {
    pub(super) fn advice(&self, name: Name, site: Site, locals: &[Symbol]) -> Option<String> {
        let word = self.names.text(name.symbol);
        if let Some(cause) =
            pasted::hint(word).or_else(|| likely_cause(&String::from_utf8_lossy(word)))
        {
            return Some(cause.to_owned());
        }
        let defined = || {
            let symbols = self.scope.visible(name.layer, site.span.file);
            symbols.chain(locals.iter().copied()).map(|name| self.names.text(name))
        };
        let stem = Access::readings(word).last().map(|(stem, _)| stem);
        if let Some(stem) = stem.filter(|&stem| defined().any(|name| name == stem)) {
            return Some(format!("{} is no variable, `.data`, `.local` or field", quote(stem)));
        }
        let bare = stem.or(word.strip_prefix(b"&"));
        let file_defining =
            |word| file_defining(self.options.search.library, str::from_utf8(word).ok()?);
        if let Some(file) = file_defining(word).or_else(|| file_defining(bare?)) {
            let plain = || format!("the library has it: add `.include \"{file}\"`");
            return Some(self.sources.hiding(file).unwrap_or_else(plain));
        }
        match stem.and_then(|stem| Some((closest(stem, defined())?, &word[stem.len()..]))) {
            Some((name, suffix)) => {
                Some(format!("did you mean {}?", quote(&[name, suffix].concat())))
            }
            None => guess(word, defined().chain(words::spellings())),
        }
    }
}

/// The file to include for a word. The other folders hold what the compiler itself calls.
fn file_defining(library: &Library, word: &str) -> Option<&'static str> {
    let is_offered = |file: &str| !file.trim_start_matches("sysdeps/").contains('/');
    Some(library.iter().find(|(file, text)| is_offered(file) && defines(text, word))?.0)
}

/// The library starts each definition on a line of its own, so its text need not be parsed.
fn defines(text: &str, word: &str) -> bool {
    text.lines().any(|line| {
        let mut tokens = line.split_whitespace();
        match (tokens.next(), tokens.next()) {
            (Some(".func" | ".macro" | ".const" | ".var" | ".data"), Some(name)) => name == word,
            (Some(".struct" | ".enum"), Some(name)) => word.split('.').next() == Some(name),
            _ => false,
        }
    })
}

/// Explains the unknown words that come from another language or a lost space.
fn likely_cause(word: &str) -> Option<&'static str> {
    Some(match word {
        "then" => "an `if` is closed with `endif`",
        "not" => "`0=` negates a flag, and `invert` flips every bit",
        ":" | ";" => "a function is written `.func name … .endf`",
        "@" | "!" => "a load or store names its width in bits, as in `@64` and `!8`",
        ")" => "a comment ends at its first `)`, so comments do not nest",
        _ if word.starts_with('\'') => {
            "a character literal is one byte between quotes, as in `'a'`"
        }
        _ if word.starts_with(['{', '['])
            || word.ends_with(['}', ']']) && !word.ends_with("[]") =>
        {
            "a bracket is a word, and needs white space on both sides"
        }
        _ if word.contains('.') && word.parse::<f64>().is_ok() => {
            "a float has a digit on each side of its point, as in `0.5` and `1.0`"
        }
        _ => return None,
    })
}
