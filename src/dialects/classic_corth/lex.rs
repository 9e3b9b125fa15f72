//! Classic Corth's tokens go by the class of each character, so they need no blanks between them.

use crate::dialects::shared::{Parsed, Scanner, Session, Token};
use crate::source::{Sources, Symbol};

#[derive(Clone, Copy)]
pub enum Kind {
    /// A word or an operator.
    Word(Symbol),
    Integer(i64),
    String(Symbol),
}

/// The longer before the shorter.
const OPERATORS: [&str; 17] =
    ["<=", ">=", "<<", ">>", "&&", "||", "+", "-", "*", "/", "%", "=", "<", ">", "#", "&", "|"];

pub fn tokens(session: &mut Session<'_>) -> Parsed<Vec<Token<Kind>>> {
    let names = &mut session.names;
    Scanner::tokens(Sources::MAIN, &session.sources, |scanner| {
        if scanner.eat("//") {
            scanner.skip_line();
            return Ok(None);
        } else if OPERATORS.iter().any(|operator| scanner.eat(operator)) {
            return Ok(Some(Kind::Word(names.intern(scanner.taken()))));
        }
        Ok(match scanner.next_byte() {
            Some(b'"') => Some(Kind::String(names.intern(&scanner.quoted(b'"', escape)?))),
            Some(b'0'..=b'9') => {
                let digits = scanner.take_while(|byte| byte.is_ascii_digit());
                Scanner::number(digits.iter().copied(), 10, false).map(Kind::Integer)
            }
            Some(b'a'..=b'z' | b'A'..=b'Z') => {
                let word = scanner.take_while(|byte| byte.is_ascii_alphabetic() || byte == b'_');
                Some(Kind::Word(names.intern(word)))
            }
            _ => None,
        })
    })
}

/// Any other backslash is an ordinary byte, and protects nothing.
fn escape(scanner: &mut Scanner, bytes: &mut Vec<u8>) -> bool {
    let escapes = [("n", b'\n'), ("t", b'\t'), ("r", b'\r')];
    bytes.push(
        escapes.into_iter().find(|(letter, _)| scanner.eat(letter)).map_or(b'\\', |(_, byte)| byte),
    );
    true
}
