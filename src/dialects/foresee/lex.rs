//! Foresee's tokens. White space is needed only where two would merge.

use north_format::Instruction;

use crate::dialects::shared::{Parsed, Scanner, Session, Token};
use crate::source::{FileId, Names, Symbol};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Identifier(Symbol),
    /// A symbol word, which must be a macro.
    Operator(Symbol),
    Integer(i64),
    Character(i64),
    String(Symbol),
    /// One of `& : . %` directly before a name.
    Prefix(u8),
    /// One of `: # , $ ( ) { } [ ]`.
    Mark(u8),
    Arrow,
    /// Its row of [`ASSIGNMENTS`].
    Assign(u8),
    /// The preprocessor puts these around an included file, and after a macro's body.
    StartOfFile,
    EndOfFile,
    EndOfMacro,
}

pub const ASSIGNMENTS: &[(&str, Option<Instruction>)] = &[
    ("=", None),
    ("+=", Some(Instruction::Add)),
    ("-=", Some(Instruction::Sub)),
    ("*=", Some(Instruction::Mul)),
    ("/=", Some(Instruction::Div)),
    ("%=", Some(Instruction::Mod)),
    ("&=", Some(Instruction::And)),
    ("|=", Some(Instruction::Or)),
    ("^=", Some(Instruction::Xor)),
    ("<<=", Some(Instruction::Shl)),
    (">>=", Some(Instruction::Shr)),
    (">>:=", Some(Instruction::Sar)),
];

fn starts_name(text: &[u8]) -> bool {
    text.first().is_some_and(|&byte| byte.is_ascii_alphabetic() || byte == b'_')
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub fn tokens(session: &mut Session<'_>, file: FileId) -> Parsed<Vec<Token<Kind>>> {
    Scanner::tokens(session, file, token)
}

/// The same, but passing over whatever is no token.
pub fn sound_tokens(session: &mut Session<'_>, file: FileId) -> Parsed<Vec<Token<Kind>>> {
    Scanner::tokens(session, file, |scanner, names| Ok(token(scanner, names).unwrap_or(None)))
}

fn token(scanner: &mut Scanner, names: &mut Names) -> Parsed<Option<Kind>> {
    let ahead = [0, 1].map(|offset| scanner.rest().get(offset).copied().unwrap_or(0));
    Ok(Some(match ahead {
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => {
            scanner.eat("-");
            Kind::Integer(
                integer(scanner.take_while(is_in_name))
                    .ok_or_else(|| scanner.error("this is not a number"))?,
            )
        }
        [prefix @ (b'&' | b':' | b'.' | b'%'), ref name @ ..] if starts_name(name) => {
            scanner.next_byte();
            Kind::Prefix(prefix)
        }
        [mark, ..] if b":#,$(){}[]".contains(&mark) => {
            scanner.next_byte();
            Kind::Mark(mark)
        }
        ref name if starts_name(name) => {
            Kind::Identifier(names.intern(scanner.take_while(is_in_name)))
        }
        _ if scanner.eat("'''") => Kind::Character(b'\''.into()),
        _ if scanner.eat("'") => Kind::Character(scanner.character(escape)?),
        _ if scanner.eat("\"") => {
            let text = scanner.quoted(b'"', escape)?;
            Kind::String(names.intern(text.split(|&byte| byte == 0).next().unwrap_or_default()))
        }
        _ if scanner.eat("//") => {
            scanner.skip_line();
            return Ok(None);
        }
        _ if scanner.eat("->") => Kind::Arrow,
        _ => symbol_word(scanner)?.unwrap_or_else(|| Kind::Operator(names.intern(scanner.taken()))),
    }))
}

/// Reads a symbol word, and gives its kind if it is an assignment.
fn symbol_word(scanner: &mut Scanner) -> Parsed<Option<Kind>> {
    scanner.take_while(|byte| !b"(){}[],=".contains(&byte));
    if !scanner.take_while(|byte| byte == b'=').ends_with(b"=") || !starts_name(scanner.rest()) {
        return Ok(None);
    }
    let row = ASSIGNMENTS.iter().position(|(spelling, _)| spelling.as_bytes() == scanner.taken());
    row.map(|row| Some(Kind::Assign(row as u8)))
        .ok_or_else(|| scanner.error("this is not an assignment operator"))
}

fn integer(word: &[u8]) -> Option<i64> {
    let (digits, radix) = match word.strip_prefix(b"-").unwrap_or(word) {
        [b'0', b'x', digits @ ..] => (digits, 16),
        [b'0', b'b', digits @ ..] => (digits, 2),
        digits => (digits, 10),
    };
    Scanner::number(digits.iter().copied().filter(|&byte| byte != b'_'), radix, word[0] == b'-')
}

fn escape(scanner: &mut Scanner, bytes: &mut Vec<u8>) -> bool {
    let position = scanner
        .next_byte()
        .and_then(|letter| br#"0ntvfr'"\"#.iter().position(|&known| known == letter));
    bytes.extend(position.map(|position| b"\0\n\t\x0B\x0C\r'\"\\"[position]));
    position.is_some()
}
