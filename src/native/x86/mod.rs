//! The back end for baseline AMD64.

mod abi;
mod emit;
mod flags;
mod instruction;
mod select;

use north_ir::{FuncId, Module};
use regalloc2::PRegSet;

use super::Unit;
use super::code::Code;
use super::debug::Debug;
use super::frame::Frame;
use super::isolate::isolate_fixed_operands;
use super::park::park_values;
use super::places::Places;

/// The run-time support, which every program carries.
pub const RUNTIME: &str = concat!(
    include_str!("runtime/start.s"),
    include_str!("runtime/traps.s"),
    include_str!("runtime/output.s"),
    include_str!("runtime/memory.s"),
    include_str!("runtime/syscalls.s"),
);

const RETURN_ADDRESS_BYTES: usize = 8;

/// Writes the functions in the given order, and gives the bytes of stack that a call of each takes.
/// A call of a function that is already written spoils only the registers that it is known to use.
pub fn write_functions(
    text: &mut String,
    unit: &Unit<'_>,
    order: impl Iterator<Item = FuncId>,
    places: &mut Places<'_>,
    debug: &mut Debug<'_>,
) -> Vec<u64> {
    let machine = abi::machine(unit.uses_memory_stack);
    let mut clobbers = vec![abi::CALLER_SAVED; unit.module.functions.len()];
    let mut frames = vec![0; unit.module.functions.len()];
    for id in order {
        let mut draft = select::select(unit, id, &clobbers);
        flags::drop_repeated_checks(&mut draft);
        park_values(&mut draft);
        isolate_fixed_operands(&mut draft);
        let code = Code::new(draft);
        let output = code.allocate(&machine);
        let to_preserve = if id == Module::ENTRY { PRegSet::empty() } else { abi::CALLEE_SAVED };
        let frame = Frame::new(&code, &output, to_preserve);
        emit::write_function(text, unit, (places, debug), id, &code, &output, &frame);
        clobbers[id.index()] = frame.touched & abi::CALLER_SAVED;
        frames[id.index()] = (frame.bytes() + RETURN_ADDRESS_BYTES) as u64;
    }
    frames
}
