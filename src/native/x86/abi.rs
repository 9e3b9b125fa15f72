//! The registers, and the conventions for calling North functions and the run-time support.

use north_ir::Service;
use regalloc2::{PReg, PRegSet, RegClass};

use super::instruction::Size;
use crate::native::backend::{Abi, CAbi, Routine, set_of, vectors};
use crate::native::code::Callee;

const fn register(number: usize) -> PReg {
    PReg::new(number, RegClass::Int)
}

pub const RAX: PReg = register(0);
pub const RCX: PReg = register(1);
pub const RDX: PReg = register(2);
const RBX: PReg = register(3);
const RBP: PReg = register(5);
const RSI: PReg = register(6);
const RDI: PReg = register(7);
const R8: PReg = register(8);
const R9: PReg = register(9);
const R10: PReg = register(10);
const R11: PReg = register(11);
const R12: PReg = register(12);
const R13: PReg = register(13);
const R14: PReg = register(14);
const R15: PReg = register(15);

const NAMES: [[&str; 4]; 16] = [
    ["al", "ax", "eax", "rax"],
    ["cl", "cx", "ecx", "rcx"],
    ["dl", "dx", "edx", "rdx"],
    ["bl", "bx", "ebx", "rbx"],
    ["spl", "sp", "esp", "rsp"],
    ["bpl", "bp", "ebp", "rbp"],
    ["sil", "si", "esi", "rsi"],
    ["dil", "di", "edi", "rdi"],
    ["r8b", "r8w", "r8d", "r8"],
    ["r9b", "r9w", "r9d", "r9"],
    ["r10b", "r10w", "r10d", "r10"],
    ["r11b", "r11w", "r11d", "r11"],
    ["r12b", "r12w", "r12d", "r12"],
    ["r13b", "r13w", "r13d", "r13"],
    ["r14b", "r14w", "r14d", "r14"],
    ["r15b", "r15w", "r15d", "r15"],
];

const VECTOR_NAMES: [&str; 16] = [
    "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10",
    "xmm11", "xmm12", "xmm13", "xmm14", "xmm15",
];

pub fn name(register: PReg, size: Size) -> &'static str {
    match register.class() {
        RegClass::Int => NAMES[register.hw_enc()][size as usize],
        RegClass::Float | RegClass::Vector => VECTOR_NAMES[register.hw_enc()],
    }
}

/// Shifts and divisions need `%rcx` and `%rdx`, so those come last.
const PASSING: [PReg; 8] = [RAX, RDI, RSI, R8, R9, R10, RDX, RCX];

pub const ABI: Abi = Abi {
    passing: &PASSING,
    callable_index: R11,
    stack_top: R15,
    caller_saved: set_of(&PASSING).with(R11),
    callee_saved: set_of(&[RBX, RBP, R12, R13, R14, R15]),
    floats: vectors(0, 15),
    link: PRegSet::empty(),
};

pub const C: CAbi =
    CAbi { integers: &[RDI, RSI, RDX, RCX, R8, R9], first_float: 0, clobbers: set_of(&[RBP]) };

pub fn routine(service: Service) -> Routine {
    use Service::*;
    const BULK: &[PReg] = &[RAX, RCX, RDX, RSI, RDI];
    let named = Callee::Routine;
    let (callee, arguments, clobbers): (_, &[PReg], &[PReg]) = match service {
        Move => (named("north.move"), &[RDX, RSI, RDI], BULK),
        Fill => (named("north.fill"), &[RAX, RDX, RDI], BULK),
        Fence => (named("north.fence"), &[], &[]),
        CompareAndSwap => (named("north.compare_and_swap"), &[RAX, RDI, RSI], &[]),
        Depth => (named("north.depth"), &[], &[]),
        Pick => (named("north.pick"), &[RAX], &[RCX]),
        Roll => (named("north.roll"), &[RAX], &[RAX, RCX, RDX]),
        Syscall => (Callee::Kernel, &[RAX, RDI, RSI, RDX, R10, R8, R9], &[RCX, R11]),
        Print | PrintUnsigned | Emit | Type | Flush | Argc | Argv | Envp | CallC => {
            unreachable!("{service:?} is no routine")
        }
    };
    let floats = if matches!(service, Move | Fill) { vectors(0, 3) } else { PRegSet::empty() };
    Routine { callee, arguments, clobbers: set_of(clobbers) | floats }
}
