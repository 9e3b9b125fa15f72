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

use north_ir::Module;

use self::assemble::Assembler;
use super::form::Code;
use crate::memory::Statics;

pub fn lower(module: &Module, statics: &Statics) -> Code {
    let mut assembler = Assembler::new(&module.tables);
    for (index, function) in module.functions.iter().enumerate() {
        let selection = select::select(function, index == 0, statics);
        let allocation = allocate::allocate(function, &selection);
        assembler.function(function, &selection, &allocation);
    }
    assembler.finish(&module.may_recurse())
}
