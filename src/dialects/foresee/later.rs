//! Telling the later Foresee, with `var` and typed pointers, from a faulty program in ours.
//!
//! `var` is an ordinary name here, so this looks only at a program that has already failed.

use rustc_hash::FxHashSet;

use super::lex::{self, Kind};
use crate::dialects::shared::{Session, Token};
use crate::source::{Diagnostic, Layer, Names, Site};

const TYPES: [&[u8]; 8] = [b"int", b"ptr", b"char", b"bool", b"i64", b"u32", b"u16", b"u8"];

/// The error to report: this one, unless a file is plainly in the later language.
pub fn explain(session: &mut Session<'_>, error: Diagnostic) -> Diagnostic {
    let is_own = |&file: &_| session.sources[file].layer == Layer::Program;
    let ids: Vec<_> = session.sources.ids().filter(is_own).collect();
    let files = ids.into_iter().map(|file| lex::sound_tokens(session, file));
    let Ok(files) = files.collect::<Result<Vec<_>, _>>() else { return error };
    let Some(site) = Survey::of(&files, &session.names).first_sign(&files) else { return error };
    let message = "this is later Foresee, with `var` and typed pointers, which is another language";
    let explained = Diagnostic::new(site, message).help(
        "North compiles revision 9863057, where a local is `$int n` and a pointer is a `ptr`",
    );
    if error.site.span == site.span {
        explained
    } else {
        explained.note(error.site.span, error.message)
    }
}

/// What the program's files define, as far as their tokens show without expansion.
struct Survey<'a> {
    names: &'a Names,
    types: FxHashSet<&'a [u8]>,
    defines_var: bool,
}

impl<'a> Survey<'a> {
    fn of(files: &[Vec<Token<Kind>>], names: &'a Names) -> Self {
        let mut survey = Self { names, types: TYPES.into_iter().collect(), defines_var: false };
        for pair in files.iter().flat_map(|tokens| tokens.windows(2)) {
            let (before, name) = (survey.word(pair[0].kind), survey.word(pair[1].kind));
            if matches!(before, b"struct" | b"union") && !name.is_empty() {
                survey.types.insert(name);
            }
            survey.defines_var |= name == b"var"
                && (matches!(before, b"macro" | b"static" | b"struct" | b"enum")
                    || matches!(pair[0].kind, Kind::Prefix(b':' | b'&') | Kind::Assign(_)));
        }
        survey
    }

    /// The spelling of an identifier, or nothing.
    fn word(&self, kind: Kind) -> &'a [u8] {
        if let Kind::Identifier(name) = kind { self.names.text(name) } else { b"" }
    }

    /// `var` took the place of `$`, so a file that has one is ours.
    fn first_sign(&self, files: &[Vec<Token<Kind>>]) -> Option<Site> {
        let mut suspects =
            files.iter().filter(|tokens| tokens.iter().all(|token| token.kind != Kind::Mark(b'$')));
        suspects.find_map(|tokens| self.sign_in(tokens))
    }

    /// A declaration that ours cannot have.
    fn sign_in(&self, tokens: &[Token<Kind>]) -> Option<Site> {
        // A field or a variant may be named `var`, with a type or another variant after it.
        let mut is_among_members = false;
        for (at, token) in tokens.iter().enumerate() {
            let rest = &tokens[at + 1..];
            match self.word(token.kind) {
                b"struct" | b"enum" => is_among_members = true,
                _ if token.kind == Kind::Mark(b'}') => is_among_members = false,
                _ if is_among_members && self.opens_pointer(&tokens[at..]) => {
                    return Some(token.site);
                }
                b"static" if self.opens_pointer(rest) => return Some(rest[0].site),
                b"var"
                    if !is_among_members && !self.defines_var && self.opens_declaration(rest) =>
                {
                    return Some(token.site);
                }
                _ => {}
            }
        }
        None
    }

    /// Whether these start with `&T`, or with `&&T`, which is one symbol word to us.
    fn opens_pointer(&self, tokens: &[Token<Kind>]) -> bool {
        let mut name = match tokens {
            [Token { kind: Kind::Prefix(b'&'), .. }, name, ..] => self.word(name.kind),
            [Token { kind: Kind::Operator(word), .. }, ..] => self.names.text(*word),
            _ => return false,
        };
        while let Some(rest) = name.strip_prefix(b"&") {
            name = rest;
        }
        self.types.contains(name)
    }

    /// Whether these start with a type, or with a name and the colon of its initialiser.
    fn opens_declaration(&self, tokens: &[Token<Kind>]) -> bool {
        let [first, second, ..] = tokens else { return false };
        let name = self.word(first.kind);
        self.opens_pointer(tokens)
            || self.types.contains(name)
            || first.kind == Kind::Mark(b'[') && self.types.contains(self.word(second.kind))
            || !name.is_empty() && second.kind == Kind::Mark(b':')
    }
}
