//! The North front end: one pass from text to bytecode, with no syntax tree in between.
//!
//! `lex` cuts a file into tokens. `expand` strings files and macro bodies into one stream. `parse`
//! turns each word of it into instructions, asking `words` and `scope` what the word means.
//! `check` then follows the stack through those instructions. `analysis` serves editors, and `layout`
//! is the formatter.

mod analysis;
mod check;
mod element;
mod expand;
mod layout;
mod lex;
mod parse;
mod scope;
mod words;

use std::path::Path;

use north_format::Program;

pub use self::analysis::{Analysis, Kind};
pub use self::layout::format;
pub use self::words::spelling_of;
use crate::emit::Builder;
use crate::options::Options;
use crate::source::{Diagnostic, Diagnostics, File, Shelf, Sources};

/// What a tool asks of the parser, beyond a program.
#[derive(Default)]
struct Extras<'a> {
    /// The entries that have already run. Their definitions hold, and their top level is skipped.
    earlier: Option<&'a [Vec<u8>]>,
    /// Receives every definition.
    outline: Option<Vec<analysis::Named>>,
}

type Reading = Result<(Builder, check::Annotations), Diagnostics>;

/// A function or variable hides an added word or a library macro even above its definition, where
/// one pass has already given the name its other meaning. And `v@` above `.var v` takes more code
/// than a placeholder has room for. Both are rare, so they are not foreseen: the pass notes such
/// names, and is then run again knowing them.
fn read(main: File, options: &Options, extras: &mut Extras<'_>) -> (Sources, Reading) {
    let mut sources = Sources::new(main);
    let mut hindsight = parse::Hindsight::default();
    loop {
        let known = hindsight.count();
        extras.outline.iter_mut().for_each(Vec::clear);
        let reading = parse::parse(&mut sources, Sources::MAIN, options, extras, &mut hindsight);
        if hindsight.count() == known {
            return (sources, reading);
        }
        sources = sources.restart();
    }
}

/// Translates a program or, after `earlier` source, the next entry at a prompt.
pub fn translate(
    main: File,
    options: &Options,
    earlier: Option<&[Vec<u8>]>,
) -> (Sources, Result<Program, Diagnostics>) {
    let (sources, reading) = read(main, options, &mut Extras { earlier, outline: None });
    let program = reading.and_then(|(mut builder, annotations)| {
        let errors = check::check(&builder.listings(), &annotations, &sources, options.strict);
        match earlier {
            _ if !errors.errors().is_empty() => Err(errors),
            Some(_) => Ok(builder.link_all(&sources)),
            None => Ok(builder.link(&sources)),
        }
    });
    (sources, program)
}

/// Compiles a file of the built-in library, so that another front end can call its functions.
pub fn runtime(name: &str, sources: &mut Sources) -> Result<Builder, Diagnostic> {
    let (options, site) = (Options::default(), sources.start_of(Sources::MAIN));
    let found = options.search.find(Path::new(name), &[Shelf::Library(Path::new(""))], site)?;
    let file = sources.open(&found, site)?;
    let mut hindsight = parse::Hindsight::default();
    let outcome = parse::parse(sources, file, &options, &mut Extras::default(), &mut hindsight);
    debug_assert_eq!(hindsight.count(), 0, "run-time support must compile in one pass");
    outcome.map(|(builder, _)| builder).map_err(|errors| errors.errors()[0].clone())
}
