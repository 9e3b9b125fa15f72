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
    let is_strict = session.options.strict;
    Scanner::tokens(session, Sources::MAIN, |scanner, names| {
        if scanner.eat("//") {
            scanner.skip_line();
            return Ok(None);
        } else if OPERATORS.iter().any(|operator| scanner.eat(operator)) {
            if is_strict && matches!(scanner.taken(), b"&" | b"|") {
                return Err(scanner.error("this operator should be doubled"));
            }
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

/// `\r` yields nothing. Any other backslash is an ordinary byte, and protects nothing.
fn escape(scanner: &mut Scanner, bytes: &mut Vec<u8>) -> bool {
    if scanner.eat("n") {
        bytes.push(b'\n');
    } else if scanner.eat("t") {
        bytes.push(b'\t');
    } else if !scanner.eat("r") {
        bytes.push(b'\\');
    }
    true
}
