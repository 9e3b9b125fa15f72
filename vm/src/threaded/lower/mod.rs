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

use north_format::Verified;
use north_ir::{Module, Sites, Target};

use self::assemble::Assembler;
use super::form::Code;
use crate::memory::Statics;

pub fn lower(program: &Verified, statics: &Statics) -> (Code, Sites) {
    let mut assembler = Assembler::new(program.callables.len());
    let linkage = north_ir::compile_each(program, Target::Interpreter, |id, function| {
        let selection = select::select(&function, id == Module::ENTRY, statics);
        let allocation = allocate::allocate(&function, &selection);
        assembler.function(id, &function, &selection, &allocation);
    });
    (assembler.finish(&linkage.tables), linkage.sites)
}
