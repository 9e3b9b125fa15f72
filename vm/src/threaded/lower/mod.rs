//! From the IR to threaded code, one function at a time.
//!
//! [`select`] covers the IR with as few operations as it can, [`allocate`] gives each value a pin
//! or a slot, and [`assemble`] lays out the words.

mod allocate;
mod assemble;
mod edges;
mod liveness;
mod moves;
mod operation;
mod patterns;
mod select;

use north_format::ObjectId;
use north_ir::Function;

pub use self::assemble::{Link, Lowered, Note};
use crate::foreign::Linked;
use crate::memory::Statics;

/// Where the things lie that code may name.
pub struct Addresses<'a> {
    pub statics: &'a Statics,
    /// Absent if the code is not to run.
    pub linked: Option<&'a Linked>,
}

impl Addresses<'_> {
    fn export(&self, declaration: ObjectId) -> i64 {
        self.linked.map_or(0, |linked| linked.prototype(declaration).address as i64)
    }
}

/// `callables` is the length of a table for calls through cells.
pub fn lower(
    function: &Function,
    is_entry: bool,
    addresses: &Addresses<'_>,
    callables: usize,
    takes_notes: bool,
) -> Lowered {
    let selection = select::select(function, is_entry, addresses);
    let allocation = allocate::allocate(function, &selection);
    assemble::assemble(function, &selection, &allocation, callables, takes_notes)
}
