//! The way in to the compiler: from a source file to a verified program.

use north_format::{Program, Verified};

use crate::options::{Language, Options};
use crate::source::{Diagnostic, Diagnostics, File, Sources};

/// The outcome of [`compile`].
#[derive(Debug)]
pub struct Compilation {
    /// Every file that was read. The errors' spans point into these.
    pub sources: Sources,
    /// The program, or why there is none.
    pub program: Result<Verified, Diagnostics>,
}

/// Compiles a program.
pub fn compile(main: File, options: &Options) -> Compilation {
    let (sources, program) =
        options.language.unwrap_or_else(|| Language::of(&main)).translate(main, options);
    verified(sources, program)
}

/// Compiles an entry at the prompt, which goes on from the `earlier` ones.
pub fn compile_entry(entry: File, earlier: &[Vec<u8>]) -> Compilation {
    let (sources, program) = crate::north::translate(entry, &Options::default(), Some(earlier));
    verified(sources, program)
}

fn verified(sources: Sources, program: Result<Program, Diagnostics>) -> Compilation {
    // A front end emits only sound code, so all that the verifier can object to is its size.
    let program = program.and_then(|program| {
        north_format::verify(program).map_err(|why| {
            let start = sources.start_of(Sources::MAIN);
            Diagnostic::new(start, format!("no image can hold this program: {why}")).into()
        })
    });
    Compilation { sources, program }
}
