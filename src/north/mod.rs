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

use std::path::Path;

use north_format::Program;

use crate::Options;
use crate::emit::Builder;
use crate::source::{Diagnostic, Diagnostics, File, Shelf, Sources};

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
        let outcome = parse::parse(&mut sources, Sources::MAIN, options, &mut defined_late);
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

/// Compiles a file of the built-in library, so that another front end can call its functions.
pub fn runtime(name: &str, sources: &mut Sources) -> Result<Builder, Diagnostic> {
    let (options, site) = (Options::default(), sources.start_of(Sources::MAIN));
    let found = options.search.find(Path::new(name), &[Shelf::Library(Path::new(""))], site)?;
    let file = sources.open(&found, site)?;
    let outcome = parse::parse(sources, file, &options, &mut scope::DefinedLate::default());
    outcome.map(|(builder, _)| builder).map_err(|errors| errors.errors()[0].clone())
}
