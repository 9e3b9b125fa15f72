//! Any bytes lex to tokens that lie in order, each within one line, and to errors that render.

#![no_main]

// The lexer is private to the compiler, so it is compiled here once more, against `source`.
#[path = "../../src/north/lex.rs"]
mod lex;

use north::source::{self, Diagnostics, File, Names, Sources};

libfuzzer_sys::fuzz_target!(|saved: &[u8]| {
    let sources = Sources::new(File::new("main.nth", saved));
    let (mut names, mut errors) = (Names::default(), Diagnostics::default());
    let mut lexer = lex::Lexer::new(Sources::MAIN, &sources);
    let mut end = 0;
    while let Some(token) = lexer.next(&mut names, &mut errors) {
        let span = token.site.span;
        assert!(end <= span.start && span.start < span.end);
        assert!(!sources.spelling(span).contains(&b'\n'));
        if let lex::TokenKind::Name(name) = token.kind {
            assert_eq!(names.text(name), sources.spelling(span));
        }
        end = span.end;
    }
    errors.render(&sources);
});
