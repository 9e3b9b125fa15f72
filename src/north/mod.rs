//! The North front end: one pass from text to bytecode, with no syntax tree in between.
//!
//! `lex` cuts a file into tokens. `expand` strings files and macro bodies into one stream. `parse`
//! turns each word of it into instructions, asking `words` and `scope` what the word means.
//! `check` then follows the stack through those instructions.

mod check;
mod expand;
mod lex;
mod parse;
mod scope;
mod words;

use north_format::Program;

use crate::Options;
use crate::source::{Diagnostics, File, Sources};

/// Translates a program.
///
/// A function or variable hides an added word or a library macro even above its definition, where
/// one pass has already given the name its other meaning. That is rare, so it is not foreseen: the
/// pass notes such names, and is then run again knowing them.
pub fn translate(main: File, options: &Options) -> (Sources, Result<Program, Diagnostics>) {
    let mut sources = Sources::new(main);
    let mut defined_late = scope::DefinedLate::default();
    loop {
        let known = defined_late.len();
        let outcome = parse::parse(&mut sources, options, &mut defined_late);
        if defined_late.len() == known {
            let program = outcome.and_then(|(mut builder, annotations)| {
                let errors =
                    check::check(&builder.listings(), &annotations, &sources, options.strict);
                if errors.errors().is_empty() { Ok(builder.link(&sources)) } else { Err(errors) }
            });
            return (sources, program);
        }
        sources = sources.restart();
    }
}
