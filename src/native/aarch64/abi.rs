//! The registers, and the conventions for calling North functions and the routines in assembly.
//!
//! `x16` and `x17` are never allocated. They hold a constant or an address within the text of one
//! instruction, and a linker may spoil them on the way of a call.

use north_format::ObjectId;
use north_ir::Service;
use regalloc2::{PReg, PRegSet, RegClass};

use crate::native::backend::{Abi, CAbi, Routine, set_of, vectors};
use crate::native::code::Callee;
use crate::native::unit::Unit;

const fn x(number: usize) -> PReg {
    PReg::new(number, RegClass::Int)
}

const fn span(first: usize, last: usize) -> PRegSet {
    if first > last { PRegSet::empty() } else { span(first + 1, last).with(x(first)) }
}

const PASSING: &[PReg] = &[x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)];
/// The start of the program's zeroed segment, so that a variable is one instruction away.
pub const VARIABLES: PReg = x(27);

/// How far from [`VARIABLES`] an object lies, if that leads to it.
pub fn variable_offset(unit: &Unit<'_>, object: ObjectId) -> Option<u64> {
    unit.statics.zeroed_offset(object).filter(|_| unit.runtime.is_some())
}

pub const ABI: Abi = Abi {
    passing: PASSING,
    callable_index: x(8),
    stack_top: x(28),
    caller_saved: span(0, 15).with(x(18)),
    callee_saved: span(19, 26).with(x(28)).with(x(29)),
    // C keeps `d8` to `d15` across calls, and the routines in assembly use the first four.
    floats: vectors(16, 31),
    link: set_of(&[x(30)]),
};

pub const C: CAbi = CAbi { integers: PASSING, first_float: 16, clobbers: PRegSet::empty() };

pub fn routine(service: Service) -> Routine {
    use Service::*;
    const KERNEL: &[PReg] = &[x(8), x(0), x(1), x(2), x(3), x(4), x(5)];
    let named = Callee::Routine;
    let (callee, arguments, clobbers) = match service {
        Move => (named("north.move"), &PASSING[..3], span(0, 4)),
        Fill => (named("north.fill"), &PASSING[..3], span(0, 3)),
        Fence => (named("north.fence"), &PASSING[..0], PRegSet::empty()),
        CompareAndSwap => (named("north.compare_and_swap"), &PASSING[..3], span(3, 3)),
        Depth => (named("north.depth"), &PASSING[..0], PRegSet::empty()),
        Pick => (named("north.pick"), &PASSING[..1], PRegSet::empty()),
        Roll => (named("north.roll"), &PASSING[..1], span(0, 0)),
        Syscall => (Callee::Kernel, KERNEL, PRegSet::empty()),
        Print | PrintUnsigned | Emit | Type | Flush | Argc | Argv | Envp | CallC => {
            unreachable!("{service:?} is no routine")
        }
    };
    Routine { callee, arguments, clobbers }
}
