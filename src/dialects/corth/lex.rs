//! Corth's tokens. How one starts decides what it is, and a name runs to the next white space.

use north_format::Instruction::{self, *};

use crate::dialects::shared::{Parsed, Scanner, Session, Token};
use crate::source::{FileId, Symbol};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Name(Symbol),
    Integer(i64),
    String(Symbol),
    Keyword(Keyword),
    Type(Type),
    /// Its row of [`INTRINSICS`].
    Intrinsic(u8),
    Divide,
    Syscall(u8),
    /// Follows the last token of an included file.
    EndOfFile,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Include,
    Macro,
    EndMacro,
    Namespace,
    EndNamespace,
    Proc,
    Arrow,
    In,
    End,
    Return,
    Memory,
    And,
    Let,
    Peek,
    If,
    Else,
    While,
    Do,
    Break,
    Cast,
    SizeOf,
}

/// Each takes and leaves so many ints.
pub const INTRINSICS: &[(&str, usize, usize, &[Instruction])] = &[
    ("+", 2, 1, &[Add]),
    ("-", 2, 1, &[Sub]),
    ("*", 2, 1, &[Mul]),
    ("*2", 2, 1, &[MulHigh]),
    ("%", 2, 1, &[Abs, UMod]),
    ("&&", 2, 1, &[And]),
    ("||", 2, 1, &[Or]),
    ("^^", 2, 1, &[Xor]),
    ("!!", 1, 1, &[Invert]),
    ("@8", 1, 1, &[Load8]),
    ("@16", 1, 1, &[Load16]),
    ("@32", 1, 1, &[Load32]),
    ("@64", 1, 1, &[Load64]),
    ("!8", 2, 0, &[Store8]),
    ("!16", 2, 0, &[Store16]),
    ("!32", 2, 0, &[Store32]),
    ("!64", 2, 0, &[Store64]),
];

pub fn tokens(session: &mut Session<'_>, file: FileId) -> Parsed<Vec<Token<Kind>>> {
    Scanner::tokens(session, file, |scanner, names| {
        Ok(Some(if scanner.eat("//") {
            scanner.skip_line();
            return Ok(None);
        } else if scanner.eat("/*") {
            let unclosed = scanner.error("this comment is never closed");
            while !scanner.eat("*/") {
                scanner.next_byte().ok_or_else(|| unclosed.clone())?;
            }
            return Ok(None);
        } else if scanner.eat("\"") {
            Kind::String(names.intern(&scanner.quoted(b'"', escape)?))
        } else if scanner.eat("'''") {
            Kind::Integer(b'\''.into())
        } else if scanner.eat("'") {
            Kind::Integer(scanner.character(escape)?)
        } else {
            match scanner.take_while(|_| true) {
                word @ ([b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]) => Kind::Integer(
                    integer(word).ok_or_else(|| scanner.error("this is not a number"))?,
                ),
                word => reserved(word).unwrap_or_else(|| Kind::Name(names.intern(word))),
            }
        }))
    })
}

fn integer(word: &[u8]) -> Option<i64> {
    let (digits, radix) = match word {
        [b'0', b'x', digits @ ..] => (digits, 16),
        [b'0', b'o', digits @ ..] => (digits, 8),
        [b'0', b'b', digits @ ..] => (digits, 2),
        [b'-', digits @ ..] | digits => (digits, 10),
    };
    Scanner::number(digits.iter().copied(), radix, word[0] == b'-')
}

fn reserved(word: &[u8]) -> Option<Kind> {
    use Keyword::*;
    Some(Kind::Keyword(match word {
        b"include" => Include,
        b"macro" => Macro,
        b"endmacro" => EndMacro,
        b"namespace" => Namespace,
        b"endnamespace" => EndNamespace,
        b"proc" => Proc,
        b"->" => Arrow,
        b"in" => In,
        b"end" => End,
        b"return" => Return,
        b"memory" => Memory,
        b"and" => And,
        b"let" => Let,
        b"peek" => Peek,
        b"if" => If,
        b"else" => Else,
        b"while" => While,
        b"do" => Do,
        b"break" => Break,
        b"cast" => Cast,
        b"sizeof" => SizeOf,
        b"/" => return Some(Kind::Divide),
        b"int" => return Some(Kind::Type(Type::Int)),
        b"bool" => return Some(Kind::Type(Type::Bool)),
        _ if let Some(&[count @ b'0'..=b'6']) = word.strip_prefix(b"syscall") => {
            return Some(Kind::Syscall(count - b'0'));
        }
        _ => {
            return Some(Kind::Intrinsic(
                INTRINSICS.iter().position(|row| row.0.as_bytes() == word)? as u8,
            ));
        }
    }))
}

fn escape(scanner: &mut Scanner, bytes: &mut Vec<u8>) -> bool {
    bytes.push(match scanner.next_byte() {
        Some(b'n') => b'\n',
        Some(b't') => b'\t',
        Some(b'0') => 0,
        Some(byte @ (b'\\' | b'\'' | b'"')) => byte,
        Some(b'x') if let (code, 2) = scanner.digits(16, 2) => code as u8,
        _ => return false,
    });
    true
}
