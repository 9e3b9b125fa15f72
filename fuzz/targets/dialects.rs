//! In each sibling language, any bytes compile to a program that survives its image, or to an
//! error that is safe to show.

#![no_main]

use std::path::Path;

use libfuzzer_sys::Corpus;
use north::source::{Diagnostic, File};
use north::{Compilation, Language, Options};

const TEST_PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/programs");
const LANGUAGES: [(Language, &str); 4] = [
    (Language::Skorpio, "skorpio"),
    (Language::CorthClassic, "corth-classic"),
    (Language::Corth, "corth"),
    (Language::Foresee, "foresee"),
];

libfuzzer_sys::fuzz_target!(|saved: &[u8]| -> Corpus {
    let main = || File::new("/dev/null/main", saved);
    // Includes are to reach only the built-in library, and the parts of the test programs.
    if main().text.bytes().windows(2).any(|pair| matches!(pair, b"\"/" | b"</" | b"..")) {
        return Corpus::Reject;
    }
    for (language, topic) in LANGUAGES {
        let mut options = Options { language: Some(language), ..Options::default() };
        options.search.folders.push(Path::new(TEST_PROGRAMS).join(topic));
        let Compilation { sources, program } = north::compile(main(), &options);
        match program {
            Ok(program) => {
                assert_eq!(north_format::load(&north_format::encode(&program)).unwrap(), program)
            }
            Err(errors) => {
                // The verifier may object to a program's size, but never to its code.
                let Diagnostic { message, site, .. } = &errors.errors()[0];
                let is_from_verifier = message.starts_with("no image") && site.span.end == 0;
                assert!(!is_from_verifier || message.contains("limit"), "{message}");
                let report = errors.render(&sources);
                assert!(!report.contains(|c: char| c.is_control() && c != '\n'), "{report:?}");
            }
        }
    }
    Corpus::Keep
});
