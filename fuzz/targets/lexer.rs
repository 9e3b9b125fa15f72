//! Any bytes lex to tokens that lie in order, and to errors that render. Only a string in triple
//! quotes may span lines.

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
        let spelling = sources.spelling(span);
        let unprefixed = spelling.strip_prefix(b"c").unwrap_or(spelling);
        let is_long_string = unprefixed.starts_with(br#"""""#);
        assert!(is_long_string || !spelling.contains(&b'\n'));
        if let lex::TokenKind::Name(name) = token.kind {
            assert_eq!(names.text(name), spelling);
            assert!(lex::float(spelling).is_none_or(|value| !value.is_nan()));
        }
        end = span.end;
    }
    errors.render(&sources);
});
