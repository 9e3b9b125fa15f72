//! The seam between the translator and a processor: all that a new one must provide.

use north_ir::{Condition, Op, Service, Site, Value};
use north_vm::host::Host;
use regalloc2::{Allocation, Block, MachineEnv, PReg, PRegSet, RegClass, VReg};

use super::code::{Callee, Instruction, MachineFunction};
use super::emit::{Emitter, Operands};
use super::frame::Frame;
use super::marks::Unwinding;
use super::select::Selector;
use super::statics::AddressSpace;

/// The convention for calls between North functions.
pub struct Abi {
    /// Arguments and results, deepest first. Further ones pass through `north.passed`.
    pub passing: &'static [PReg],
    /// The table index of an indirect call.
    pub callable_index: PReg,
    /// The address just above the top of the memory stack, in programs that have one.
    pub stack_top: PReg,
    pub caller_saved: PRegSet,
    pub callee_saved: PRegSet,
    /// The registers for floats. No call keeps any.
    pub floats: PRegSet,
    /// Where a call leaves its return address, unless that is the stack.
    pub link: PRegSet,
}

impl Abi {
    /// What a call of an unknown function may spoil.
    pub fn spoiled(&self) -> PRegSet {
        self.caller_saved | self.floats
    }

    pub fn machine(&self, uses_memory_stack: bool) -> MachineEnv {
        let mut callee_saved = self.callee_saved;
        if uses_memory_stack {
            callee_saved.remove(self.stack_top);
        }
        let none = PRegSet::empty();
        MachineEnv {
            preferred_regs_by_class: [self.caller_saved, self.floats, none],
            non_preferred_regs_by_class: [callee_saved, none, none],
            scratch_by_class: [None; 3],
            fixed_stack_slots: Vec::new(),
        }
    }
}

/// The convention for calls of C.
pub struct CAbi {
    pub integers: &'static [PReg],
    /// The vector register in which a call takes its first float. The others follow it.
    pub first_float: usize,
    /// What a call spoils beside [`Abi::spoiled`].
    pub clobbers: PRegSet,
}

pub const fn set_of(mut registers: &[PReg]) -> PRegSet {
    let mut set = PRegSet::empty();
    while let [first, rest @ ..] = registers {
        set.add(*first);
        registers = rest;
    }
    set
}

/// The vector registers with these numbers.
pub const fn vectors(first: usize, last: usize) -> PRegSet {
    match first <= last {
        true => vectors(first + 1, last).with(PReg::new(first, RegClass::Float)),
        false => PRegSet::empty(),
    }
}

/// A routine in assembly, or the kernel. A result comes in the first of [`Abi::passing`].
pub struct Routine {
    pub callee: Callee,
    pub arguments: &'static [PReg],
    pub clobbers: PRegSet,
}

/// Instruction selection. The [`Selector`] walks the function, and does calls and returns itself.
pub trait Select: Sized {
    type Inst: Instruction;

    /// Selects an operation that is no call, result or service.
    fn operation(selector: &mut Selector<'_, Self>, value: Value, position: usize);
    /// Gives the exit that takes the first of two edges if the condition holds.
    fn branch(selector: &mut Selector<'_, Self>, condition: Condition) -> Self::Inst;
    fn switch(selector: &mut Selector<'_, Self>, index: VReg) -> Self::Inst;
    /// Puts a constant or an address in a register.
    fn immediate(selector: &mut Selector<'_, Self>, immediate: Op, to: VReg);
    /// Whether an immediate had better be made once, before the loop that uses it.
    fn hoists(selector: &Selector<'_, Self>, immediate: Op) -> bool;
    /// The index that a cell stands for in a table of callables. Traps if there is none.
    fn callable_index(selector: &mut Selector<'_, Self>, cell: Value, entries: usize) -> VReg;
    /// Loads a cell of a variable of the run-time support.
    fn load_cell(selector: &mut Selector<'_, Self>, symbol: &'static str, index: usize, to: VReg);
    fn store_cell(
        selector: &mut Selector<'_, Self>,
        symbol: &'static str,
        index: usize,
        from: Value,
    );
    /// The routine for a service that is not written in North. For `Syscall`, the kernel.
    fn routine(service: Service) -> Routine;
    /// Improves a whole function before its registers are allocated.
    fn polish(function: &mut MachineFunction<Self::Inst>);
}

/// Writing text. The [`Emitter`] orders the blocks and names the labels.
pub trait Emit: Select {
    /// Work that is done after the function's body, other than a trap.
    type Detour;

    const JUMP: &str;
    const CALL: &str;
    /// The register that debuggers take for the return address.
    const RETURN_ADDRESS: &str;

    /// The bytes of stack that a call takes while its frame stands.
    fn frame_bytes(frame: &Frame) -> usize;
    /// The way to the caller from a function in which this frame stands, or none.
    fn unwinding(frame: Option<&Frame>) -> Unwinding;
    fn prologue(emitter: &mut Emitter<'_, Self>);
    /// Takes the frame down, if it stands, and returns.
    fn epilogue(emitter: &mut Emitter<'_, Self>);
    /// Tells debuggers that the frame stands, or that it does not.
    fn describe_frame(emitter: &mut Emitter<'_, Self>, stands: bool);
    /// Aligns the loop that starts with the first of these blocks.
    fn align_loop(emitter: &mut Emitter<'_, Self>, blocks: &[Block]);
    /// A move that the allocator has added. At most one end is a slot.
    fn copy(emitter: &mut Emitter<'_, Self>, from: Allocation, to: Allocation);
    fn call(emitter: &mut Emitter<'_, Self>, callee: Callee);
    /// Calls the routine that reports a trap, and keeps the way to the function's own caller.
    fn trap(emitter: &mut Emitter<'_, Self>, routine: &'static str);
    fn unreachable(emitter: &mut Emitter<'_, Self>);
    /// Any instruction that is no [`Control`](super::code::Control).
    fn instruction(
        emitter: &mut Emitter<'_, Self>,
        inst: &Self::Inst,
        site: Site,
        at: &Operands<'_>,
    );
    fn detour(emitter: &mut Emitter<'_, Self>, detour: Self::Detour, label: &str);
}

/// A processor.
pub trait Backend: Emit {
    const HOST: &Host;
    const ABI: Abi;
    const C: CAbi;
    const ADDRESSES: AddressSpace;
    /// The part of the run-time support that cannot be North. `runtime/mod.rs` says what it holds.
    const SUPPORT: &str;
    /// The same for a program that meets C, with the macros in which `entrances.rs` writes.
    const SUPPORT_FOR_C: &str;

    fn register_name(register: PReg) -> String;

    /// Whether the assembler would take a symbol of this name for something else.
    fn is_keyword(name: &str) -> bool;
}
