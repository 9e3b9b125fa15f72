//! From the IR to threaded code, one function at a time.
//!
//! [`select`] covers the IR with as few operations as it can, [`allocate`] gives each value a pin
//! or a slot, and [`assemble`] lays out the words.

mod allocate;
mod assemble;
mod liveness;
mod moves;
mod operation;
mod patterns;
mod select;

use north_ir::Function;

pub use self::assemble::{Link, Lowered};
use crate::memory::Statics;

/// `callables` is the length of a table for calls through cells.
pub fn lower(function: &Function, is_entry: bool, statics: &Statics, callables: usize) -> Lowered {
    let selection = select::select(function, is_entry, statics);
    let allocation = allocate::allocate(function, &selection);
    assemble::assemble(function, &selection, &allocation, callables)
}
