//! The ways in which a run can go wrong, and the words that every engine uses for them.

use std::fmt;

use crate::Printable;

/// A fault that ends a run.
///
/// An engine writes out pending output, prints `file:line:column: trap: words` on standard error
/// (`trap: words` for a stripped image) and exits with [`Trap::STATUS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trap {
    /// A zero divisor.
    DivisionByZero,
    /// A word took more cells than the stack held.
    StackUnderflow,
    /// The data stack, the call stack or per-call memory is full.
    StackOverflow,
    /// A load or store that the kernel, or the checked engine, refused.
    InvalidAccess,
    /// An indirect call of a cell that stands for no function.
    InvalidCall,
}

impl Trap {
    /// The exit status after any trap.
    pub const STATUS: u8 = 70;

    /// Every trap.
    pub const ALL: [Self; 5] = {
        use Trap::*;
        [DivisionByZero, StackUnderflow, StackOverflow, InvalidAccess, InvalidCall]
    };

    /// What the report calls it.
    pub const fn words(self) -> &'static str {
        match self {
            Self::DivisionByZero => "division by zero",
            Self::StackUnderflow => "stack underflow",
            Self::StackOverflow => "stack overflow",
            Self::InvalidAccess => "invalid memory access",
            Self::InvalidCall => "invalid memory access: the called cell is not a function",
        }
    }
}

/// A source place that prints as `file:line:column`, with the name made [`Printable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    /// The file's name.
    pub file: &'a str,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1, in characters.
    pub column: u32,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", Printable(self.file), self.line, self.column)
    }
}
