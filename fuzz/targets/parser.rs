//! Any bytes compile to a program that survives its image, or to errors that are safe to show.

#![no_main]

use libfuzzer_sys::Corpus;
use north::source::{File, Search};
use north::{Compilation, Options};

const LIBRARY: &[(&str, &str)] = &[
    ("a", ".include \"b\" .macro twice dup + .endm .func square dup * .endf"),
    ("b", ".var cell u64 1 .macro open if .endm"),
];

libfuzzer_sys::fuzz_target!(|saved: &[u8]| -> Corpus {
    // No relative path leads out of a folder that cannot exist, and absolute ones are turned away,
    // so `.include` reaches the library alone.
    let main = File::new("/dev/null/main.nth", saved);
    if main.text.bytes().windows(2).any(|pair| pair == b"\"/") {
        return Corpus::Reject;
    }
    let search = Search { library: LIBRARY, ..Search::default() };
    let Compilation { sources, program } =
        north::compile(main, &Options { search, ..Options::default() });
    match program {
        Ok(program) => {
            assert_eq!(north_format::load(&north_format::encode(&program)).unwrap(), program);
        }
        Err(errors) => {
            // The verifier's complaint would mean that the parser let unsound code through.
            // It has no place, which tells it from an `.error` with the same words.
            let first = &errors.errors()[0];
            assert!(!first.message.starts_with("no image") || first.site.span.end > 0);
            let report = errors.render(&sources);
            assert!(!report.contains(|c: char| c.is_control() && c != '\n'), "{report:?}");
        }
    }
    Corpus::Keep
});
