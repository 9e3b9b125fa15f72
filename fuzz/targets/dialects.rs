//! In each sibling language, any bytes compile to a program that survives its image, or to an
//! error that is safe to show.

#![no_main]

use libfuzzer_sys::Corpus;
use north::source::File;
use north::{Compilation, Language, Options};

libfuzzer_sys::fuzz_target!(|saved: &[u8]| -> Corpus {
    let main = || File::new("/dev/null/main", saved);
    // Includes are to reach the built-in library alone.
    if main().text.bytes().windows(2).any(|pair| matches!(pair, b"\"/" | b"</" | b"..")) {
        return Corpus::Reject;
    }
    for language in [Language::Skorpio, Language::CorthClassic, Language::Corth, Language::Foresee]
    {
        let Compilation { sources, program } =
            north::compile(main(), &Options { language: Some(language), ..Options::default() });
        match program {
            Ok(program) => {
                assert_eq!(north_format::load(&north_format::encode(&program)).unwrap(), program)
            }
            Err(errors) => {
                let report = errors.render(&sources);
                assert!(!report.contains(|c: char| c.is_control() && c != '\n'), "{report:?}");
            }
        }
    }
    Corpus::Keep
});
