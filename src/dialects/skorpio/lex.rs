//! Skorpio's tokens. A quote or `--` counts only at the start of one.

use crate::dialects::shared::{Parsed, Scanner, Session, Token};
use crate::source::{FileId, Symbol};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word(Symbol),
    Integer(i64),
    String(Symbol),
}

pub fn tokens(session: &mut Session<'_>, file: FileId) -> Parsed<Vec<Token<Kind>>> {
    Scanner::tokens(session, file, |scanner, names| {
        Ok(Some(if scanner.eat("--") {
            scanner.skip_line();
            return Ok(None);
        } else if scanner.eat("\"") {
            Kind::String(names.intern(&scanner.quoted(b'"', escape)?))
        } else if scanner.eat("'") {
            let character = scanner.character(escape)?;
            if scanner.taken().contains(&b'\n') || scanner.taken() == br"'\''" {
                return Err(scanner.error(
                    r"a character ends on its line, at the first `'`; an apostrophe is '\x27'",
                ));
            }
            Kind::Integer(character)
        } else {
            let word = scanner.take_while(|_| true);
            integer(word).map_or_else(|| Kind::Word(names.intern(word)), Kind::Integer)
        }))
    })
}

fn integer(word: &[u8]) -> Option<i64> {
    let unsigned = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
    let groups = || unsigned.split(|&byte| byte == b'_');
    let value = Scanner::number(groups().flatten().copied(), 10, word.starts_with(b"-"));
    value.filter(|_| groups().all(|group| !group.is_empty()))
}

fn escape(scanner: &mut Scanner, bytes: &mut Vec<u8>) -> bool {
    if let (code, 1..) = scanner.digits(8, 3) {
        bytes.push(code as u8);
        return true;
    }
    let Some(letter) = scanner.next_byte() else { return false };
    match letter {
        b'x' | b'u' => {
            let wanted = if letter == b'x' { 2 } else { 4 };
            let (code, count) = scanner.digits(16, wanted);
            match char::from_u32(code).filter(|_| count == wanted) {
                Some(_) if letter == b'x' => bytes.push(code as u8),
                Some(character) => bytes.extend(character.to_string().bytes()),
                None => return false,
            }
        }
        b'\n' => {}
        b'\\' | b'"' | b'\'' => bytes.push(letter),
        _ => match b"abtnvfr".iter().position(|&known| known == letter) {
            Some(position) => bytes.push(7 + position as u8),
            None => bytes.extend([b'\\', letter]),
        },
    }
    true
}
