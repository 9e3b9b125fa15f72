//! The registers, and the conventions for calling North functions and the run-time support.

use north_ir::Service;
use regalloc2::{MachineEnv, PReg, PRegSet, RegClass};

use super::instruction::Size;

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

pub fn name(register: PReg, size: Size) -> &'static str {
    NAMES[register.hw_enc()][size as usize]
}

pub const fn set_of(mut registers: &[PReg]) -> PRegSet {
    let mut set = PRegSet::empty();
    while let [first, rest @ ..] = registers {
        set.add(*first);
        registers = rest;
    }
    set
}

/// Arguments and results, deepest first. Further ones pass through `north.passed`.
/// Shifts and divisions need `%rcx` and `%rdx`, so those come last.
pub const PASSING: [PReg; 8] = [RAX, RDI, RSI, R8, R9, R10, RDX, RCX];
/// The table index of an indirect call.
pub const CALLABLE_INDEX: PReg = R11;
/// The address just above the top of the memory stack, in programs that have one.
pub const STACK_TOP: PReg = R15;

pub const CALLER_SAVED: PRegSet = set_of(&PASSING).with(CALLABLE_INDEX);
pub const CALLEE_SAVED: PRegSet = set_of(&[RBX, RBP, R12, R13, R14, R15]);

pub fn machine(uses_memory_stack: bool) -> MachineEnv {
    let mut callee_saved = CALLEE_SAVED;
    if uses_memory_stack {
        callee_saved.remove(STACK_TOP);
    }
    let none = PRegSet::empty();
    MachineEnv {
        preferred_regs_by_class: [CALLER_SAVED, none, none],
        non_preferred_regs_by_class: [callee_saved, none, none],
        scratch_by_class: [None; 3],
        fixed_stack_slots: Vec::new(),
    }
}

/// How a service is reached.
pub enum Provider {
    /// A cell that the start-up code has set.
    Variable(&'static str),
    /// A routine of the run-time support. A result comes in `%rax`.
    Routine { symbol: &'static str, arguments: &'static [PReg], clobbers: PRegSet },
}

pub fn provider(service: Service) -> Provider {
    const BULK: &[PReg] = &[RAX, RCX, RDX, RSI, RDI];
    let (symbol, arguments, clobbers): (_, &[PReg], &[PReg]) = match service {
        Service::Argc => return Provider::Variable("north.argc"),
        Service::Argv => return Provider::Variable("north.argv"),
        Service::Envp => return Provider::Variable("north.envp"),
        Service::Move => ("north.move", &[RDX, RSI, RDI], BULK),
        Service::Fill => ("north.fill", &[RAX, RDX, RDI], BULK),
        Service::Print => ("north.print", &[RAX], BULK),
        Service::PrintUnsigned => ("north.print_unsigned", &[RAX], BULK),
        Service::Emit => ("north.emit", &[RAX], &[RCX]),
        Service::Type => ("north.type", &[RDX, RSI], BULK),
        Service::Flush => ("north.flush", &[], &[]),
        Service::Syscall => ("north.syscall", &[RAX, RDI, RSI, RDX, R10, R8, R9], &[RCX, R11]),
        Service::Depth => ("north.depth", &[], &[]),
        Service::Pick => ("north.pick", &[RAX], &[RCX]),
        Service::Roll => ("north.roll", &[RAX], &[RAX, RCX, RDX]),
    };
    Provider::Routine { symbol, arguments, clobbers: set_of(clobbers) }
}
