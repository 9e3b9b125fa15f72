//! The words that the compiler itself knows. They are interned before any other name, so a
//! symbol's number is its row here.

use north_format::Instruction;

use super::check::Type;
use crate::source::{Names, Symbol};

/// What a built-in word does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// Compiles to this one instruction.
    Plain(Instruction),
    Control(Control),
    Case(Case),
    Phrase(Phrase),
    Directive(Directive),
    Condition(Condition),
    Format(Format),
    /// `true` and `false`.
    Truth(bool),
    /// A literal or a constant that is a float, as its bits.
    Float(i64),
    /// Changes only the type of the top cell.
    Cast(Type),
    /// `{` and `[`.
    Open(Bracket),
    /// `}` and `]`.
    Close(Bracket),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    If,
    AndIf,
    OrIf,
    Else,
    Endif,
    Endifs,
    Begin,
    While,
    Repeat,
    Until,
    Again,
    Do,
    Loop,
    StepLoop,
    /// The index of the `do` loop that lies this many out from the innermost.
    Index(u8),
    Leave,
    Continue,
    Return,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    Open,
    Of,
    EndOf,
    Close,
}

/// The words that stand for others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phrase {
    AddTo,
    /// `{:`.
    OpenLocals,
    /// `:}`.
    CloseLocals,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Var,
    Macro,
    EndMacro,
    Func,
    EndFunc,
    Include,
    Const,
    EndConst,
    Data,
    EndData,
    Struct,
    EndStruct,
    Enum,
    EndEnum,
    Local,
    Private,
    Finally,
    Library,
    Extern,
    Export,
}

/// The directives that decide what is compiled. They may stand inside the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    IfDefined,
    IfUndefined,
    Else,
    End,
    Undefine,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Declare,
    Assign,
}

/// The words that print through the library's conversions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Print,
    Write,
    Build,
    Float,
}

/// Lets the table spell a `bool` as it does the other kinds.
struct Truth;

impl Truth {
    const TRUE: bool = true;
    const FALSE: bool = false;
}

macro_rules! words {
    ($($kind:ident($type:ident) { $($name:literal $variant:ident $(($operand:literal))?),* $(,)? })*) => {
        &[$($(($name, Word::$kind($type::$variant $(($operand))?)),)*)*]
    };
}

/// No program may define these.
const RESERVED: &[(&str, Word)] = words! {
    Plain(Instruction) {
        "dup" Dup, "drop" Drop, "swap" Swap, "over" Over, "rot" Rot, "nip" Nip, "tuck" Tuck,
        "2dup" TwoDup, "2drop" TwoDrop, "2over" TwoOver, "2swap" TwoSwap,
        "+" Add, "-" Sub, "*" Mul, "/" Div, "mod" Mod, "/mod" DivMod,
        "negate" Negate, "1+" Increment, "1-" Decrement, "min" Min, "max" Max, "abs" Abs,
        "and" And, "or" Or, "xor" Xor, "lshift" Shl, "rshift" Shr,
        "=" Eq, "<>" Ne, "<" Lt, "<=" Le, ">" Gt, ">=" Ge,
        "0=" IsZero, "0<" IsNegative, "0>" IsPositive,
        "@8" Load8, "@16" Load16, "@32" Load32, "@64" Load64,
        "!8" Store8, "!16" Store16, "!32" Store32, "!64" Store64,
        "." Print, "argc" Argc, "argv" Argv,
        "syscall0" Syscall(0), "syscall1" Syscall(1), "syscall2" Syscall(2), "syscall3" Syscall(3),
        "syscall4" Syscall(4), "syscall5" Syscall(5), "syscall6" Syscall(6),
    }
    Control(Control) {
        "if" If, "else" Else, "endif" Endif, "endifs" Endifs,
        "begin" Begin, "while" While, "repeat" Repeat, "until" Until,
        "do" Do, "loop" Loop, "+loop" StepLoop, "i" Index(0),
        "leave" Leave, "return" Return,
    }
    Directive(Directive) {
        ".var" Var, ".macro" Macro, ".endm" EndMacro, ".func" Func, ".endf" EndFunc,
        ".include" Include,
    }
};

/// A program's own definition hides one of these. A constant does so from its definition on.
const ADDED: &[(&str, Word)] = words! {
    Plain(Instruction) {
        "-rot" Unrot, "pick" Pick, "roll" Roll, "depth" Depth,
        "u/" UDiv, "umod" UMod, "arshift" Sar, "invert" Invert,
        "u<" ULt, "u<=" ULe, "u>" UGt, "u>=" UGe, "0<>" IsNonZero,
        "@s8" LoadSigned8, "@s16" LoadSigned16, "@s32" LoadSigned32, "move" Move, "fill" Fill,
        ".u" PrintUnsigned, "emit" Emit, "type" Type, "flush" Flush, "envp" Envp,
        "call" CallCell,
    }
    Control(Control) { "j" Index(1), "again" Again, "continue" Continue }
    Directive(Directive) {
        ".const" Const, ".endc" EndConst, ".data" Data, ".endd" EndData,
        ".struct" Struct, ".ends" EndStruct, ".local" Local, ".private" Private,
        ".finally" Finally,
    }
    Condition(Condition) {
        ".ifdef" IfDefined, ".ifndef" IfUndefined, ".else" Else, ".endif" End,
        ".undef" Undefine, ".error" Error,
    }
    Cast(Type) { ">int" Int, ">ptr" Ptr, ">bool" Bool }
    Truth(Truth) { "true" TRUE, "false" FALSE }
    Open(Bracket) { "{" Declare, "[" Assign }
    Close(Bracket) { "}" Declare, "]" Assign }
};

/// New words go here. Even a constant hides one of these above its definition, since a program could
/// use that constant before the word existed. So a new row can break no program.
const RECENT: &[(&str, Word)] = words! {
    Format(Format) { "printf" Print, "fprintf" Write, "builder.printf" Build, "f." Float }
    Plain(Instruction) {
        "fence" Fence, "cas64" CompareAndSwap,
        "f+" FAdd, "f-" FSub, "f*" FMul, "f/" FDiv, "fmin" FMin, "fmax" FMax,
        "fnegate" FNegate, "fabs" FAbs, "fsqrt" FSqrt,
        "f=" FEq, "f<>" FNe, "f<" FLt, "f<=" FLe, "f>" FGt, "f>=" FGe,
        "s>f" IntegerToFloat, "f>s" FloatToInteger, "@f32" LoadSingle, "!f32" StoreSingle,
    }
    Control(Control) { "and-if" AndIf, "or-if" OrIf }
    Case(Case) { "case" Open, "of" Of, "endof" EndOf, "endcase" Close }
    Phrase(Phrase) { "+!" AddTo, "{:" OpenLocals, ":}" CloseLocals }
    Directive(Directive) { ".enum" Enum, ".ende" EndEnum, ".library" Library, ".extern" Extern, ".export" Export }
    Cast(Type) { ">float" Float }
};

fn rows() -> impl Iterator<Item = &'static (&'static str, Word)> {
    RESERVED.iter().chain(ADDED).chain(RECENT)
}

pub fn spellings<'a>() -> impl Iterator<Item = &'a [u8]> {
    rows().map(|(name, _)| name.as_bytes())
}

/// The word that compiles to an instruction, if one does.
pub fn spelling_of(instruction: Instruction) -> Option<&'static str> {
    Some(rows().find(|(_, word)| *word == Word::Plain(instruction))?.0)
}

pub fn spelled(spelling: &[u8]) -> Option<Word> {
    Some(rows().find(|(name, _)| name.as_bytes() == spelling)?.1)
}

/// An interner whose symbols [`reserved`] and [`added`] can look up.
pub fn interner() -> Names {
    let mut names = Names::default();
    spellings().for_each(|name| _ = names.intern(name));
    names
}

pub fn reserved(name: Symbol) -> Option<Word> {
    Some(RESERVED.get(name.index())?.1)
}

pub fn added(name: Symbol) -> Option<Word> {
    let row = name.index().checked_sub(RESERVED.len())?;
    Some(ADDED.get(row).or_else(|| RECENT.get(row - ADDED.len()))?.1)
}

pub fn is_recent(name: Symbol) -> bool {
    name.index().checked_sub(RESERVED.len() + ADDED.len()).is_some_and(|row| row < RECENT.len())
}
