//! Skorpio's keywords and built-in words.

use north_format::Instruction::{self, *};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    If,
    Else,
    End,
    While,
    Do,
    Fn,
    Use,
    Memory,
    Here,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Word {
    Keyword(Keyword),
    /// Its effects, of which the first that fits applies, and its code. In an effect, a single
    /// letter stands for any type.
    Plain(&'static [&'static str], &'static [Instruction]),
}

const INTEGERS: &[&str] = &["int int -- int"];
const COMPARISON: &[&str] = &["int int -- bool"];
const BITWISE: &[&str] = &["int int -- int", "bool bool -- bool"];
const LOAD: &[&str] = &["ptr -- int"];

use Word::Plain;

pub const WORDS: &[(&str, Word)] = &[
    ("if", Word::Keyword(Keyword::If)),
    ("else", Word::Keyword(Keyword::Else)),
    ("end", Word::Keyword(Keyword::End)),
    ("while", Word::Keyword(Keyword::While)),
    ("do", Word::Keyword(Keyword::Do)),
    ("fn", Word::Keyword(Keyword::Fn)),
    ("use", Word::Keyword(Keyword::Use)),
    ("mem", Word::Keyword(Keyword::Memory)),
    ("here", Word::Keyword(Keyword::Here)),
    ("cp", Plain(&["a -- a a"], &[Dup])),
    ("!", Plain(&["a --"], &[Drop])),
    ("~", Plain(&["a b -- b a"], &[Swap])),
    ("over", Plain(&["a b -- a b a"], &[Over])),
    ("rot", Plain(&["a b c -- b c a"], &[Rot])),
    ("=>", Plain(&["a --"], &[PrintUnsigned])),
    ("+", Plain(&["int int -- int", "ptr int -- ptr", "int ptr -- ptr"], &[Add])),
    ("-", Plain(&["int int -- int", "ptr ptr -- int", "ptr int -- ptr"], &[Sub])),
    ("*", Plain(INTEGERS, &[Mul])),
    ("divmod", Plain(&["int int -- int int"], &[TwoDup, UDiv, Unrot, UMod])),
    ("=", Plain(COMPARISON, &[Eq, Negate])),
    ("!=", Plain(COMPARISON, &[Ne, Negate])),
    ("<", Plain(COMPARISON, &[Lt, Negate])),
    (">", Plain(COMPARISON, &[Gt, Negate])),
    ("<=", Plain(COMPARISON, &[Le, Negate])),
    (">=", Plain(COMPARISON, &[Ge, Negate])),
    ("<<", Plain(INTEGERS, &[Shl])),
    (">>", Plain(INTEGERS, &[Shr])),
    ("and", Plain(BITWISE, &[And])),
    ("or", Plain(BITWISE, &[Or])),
    ("not", Plain(&["int -- int", "bool -- bool"], &[Invert])),
    ("&l", Plain(LOAD, &[Load8])),
    ("*k", Plain(LOAD, &[Load8])),
    ("&64", Plain(LOAD, &[Load64])),
    ("*K", Plain(LOAD, &[Load64])),
    ("*s", Plain(&["ptr int --"], &[Swap, Store8])),
    (":k", Plain(&["int ptr --"], &[Store8])),
    ("*64", Plain(&["ptr int --", "ptr ptr --"], &[Swap, Store64])),
    (":K", Plain(&["int ptr --", "ptr ptr --"], &[Store64])),
    ("::ptr", Plain(&["a -- ptr"], &[])),
    ("argc", Plain(&["-- int"], &[Argc])),
    ("argv", Plain(&["-- ptr"], &[Argv])),
    ("sys0", Plain(&["n -- int"], &[Syscall(0)])),
    ("sys1", Plain(&["a n -- int"], &[Syscall(1)])),
    ("sys2", Plain(&["a b n -- int"], &[Syscall(2)])),
    ("sys3", Plain(&["a b c n -- int"], &[Syscall(3)])),
    ("sys4", Plain(&["a b c d n -- int"], &[Syscall(4)])),
    ("sys5", Plain(&["a b c d e n -- int"], &[Syscall(5)])),
    ("sys6", Plain(&["a b c d e f n -- int"], &[Syscall(6)])),
];
