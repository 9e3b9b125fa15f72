//! Every word of Classic Corth: the cells that it takes and leaves, and what it compiles to.

use north_format::Instruction::{self, *};

#[derive(Clone, Copy)]
pub enum Action {
    Code(&'static [Instruction]),
    /// Calls the function of this name in `std/corth-classic/runtime.nth`.
    Runtime(&'static str),
    Memory,
    If,
    Else,
    EndIf,
    While,
    Do,
    EndWhile,
}

use Action::*;

/// A row's spellings, the cells that it takes and leaves, and its action.
pub const WORDS: &[(&[&str], usize, usize, Action)] = &[
    (&["+"], 2, 1, Code(&[Add])),
    (&["-"], 2, 1, Code(&[Sub])),
    (&["*"], 2, 1, Code(&[Mul])),
    (&["/"], 2, 1, Code(&[UDiv])),
    (&["%", "mod"], 2, 1, Code(&[UMod])),
    (&["="], 2, 1, Code(&[Eq, Negate])),
    (&["<"], 2, 1, Code(&[Lt, Negate])),
    (&[">"], 2, 1, Code(&[Gt, Negate])),
    (&["<="], 2, 1, Code(&[Le, Negate])),
    (&[">="], 2, 1, Code(&[Ge, Negate])),
    (&["<<", "shl"], 2, 1, Code(&[Shl])),
    (&[">>", "shr"], 2, 1, Code(&[Shr])),
    (&["&&", "&", "and"], 2, 1, Code(&[And])),
    (&["||", "|", "or"], 2, 1, Code(&[Or])),
    (&["dup"], 1, 2, Code(&[Dup])),
    (&["drop"], 1, 0, Code(&[Drop])),
    (&["swap"], 2, 2, Code(&[Swap])),
    (&["over"], 2, 3, Code(&[Over])),
    (&["twodup"], 2, 4, Code(&[TwoDup])),
    (&["dump", "#"], 1, 0, Runtime("dump")),
    (&["dump_c"], 1, 0, Code(&[Emit])),
    (&["dump_s"], 1, 0, Runtime("dump_s")),
    (&["length_s"], 1, 1, Runtime("length_s")),
    (&["mem"], 0, 1, Memory),
    (&["loadb"], 1, 1, Code(&[Load8])),
    (&["loadw"], 1, 1, Code(&[Load16])),
    (&["loadd"], 1, 1, Code(&[Load32])),
    (&["loadq"], 1, 1, Code(&[Load64])),
    (&["storeb"], 2, 0, Code(&[Swap, Store8])),
    (&["storew"], 2, 0, Code(&[Swap, Store16])),
    (&["stored"], 2, 0, Code(&[Swap, Store32])),
    (&["storeq"], 2, 0, Code(&[Swap, Store64])),
    (&["write"], 0, 1, Runtime("write")),
    (&["append"], 0, 1, Runtime("append")),
    (&["write_plus"], 0, 1, Runtime("write_plus")),
    (&["append_plus"], 0, 1, Runtime("append_plus")),
    (&["open_file"], 2, 1, Runtime("open_file")),
    (&["write_to_file"], 4, 0, Runtime("write_to_file")),
    (&["close_file"], 1, 0, Runtime("close_file")),
    (&["read_file"], 0, 0, Code(&[])),
    (&["if"], 1, 0, If),
    (&["else"], 0, 0, Else),
    (&["endif"], 0, 0, EndIf),
    (&["while"], 0, 0, While),
    (&["do"], 1, 0, Do),
    (&["endwhile"], 0, 0, EndWhile),
];
