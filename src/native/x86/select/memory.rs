//! Selection for loads and stores, for the memory stack and for per-call memory.

use north_format::{Comparison, Trap, Width, limits};
use north_ir::{Op, Value};
use regalloc2::{Operand, RegClass, VReg};

use super::arithmetic::in_place;
use super::{Selector, integer_register, read, write};
use crate::native::x86::abi::ABI;
use crate::native::x86::instruction::{
    Alu, Arg, Check, Immediate, Inst, MemoryOperand, Size, Symbol,
};

const CELL: i64 = 8;
const BUFFERS_TOP: &str = "north.buffers_top";

/// A cell of a variable of the run-time support.
pub fn runtime_cell(symbol: &'static str, index: usize) -> Arg {
    let displacement =
        Immediate { symbol: Some(Symbol::Runtime(symbol)), offset: index as i64 * CELL };
    Arg::MemoryOperand(MemoryOperand { displacement, ..MemoryOperand::default() })
}

fn stack_top() -> Operand {
    Operand::fixed_nonallocatable(ABI.stack_top)
}

/// A larger request fails just as this one does, and this one fits in an instruction.
fn clamp_request(bytes: u32) -> i64 {
    u64::from(bytes).min(limits::BUFFER_BYTES + 1) as i64
}

impl Selector<'_> {
    pub(super) fn load(&mut self, width: Width, address: Value, to: VReg) {
        let from = Arg::MemoryOperand(self.memory(address, self.site));
        self.push(match to.class() {
            RegClass::Int => Inst::Extend { width, from, to: Operand::reg_def(to) },
            _ => Inst::Move { size: Size::of(width), from, to: write(to) },
        });
    }

    pub(super) fn store(&mut self, width: Width, address: Value, value: Value) {
        let size = Size::of(width);
        if let Some((op, load, operand)) = self.read_modify_write(size, address, value) {
            let source = Some(self.immediate_or_register(operand, size));
            let target = self.absorb_load(load, address);
            return self.push(Inst::Update { op, size, source, target, result: None });
        }
        let from = self.immediate_or_register(self.without_mask(value, size), size);
        let to = Arg::MemoryOperand(self.memory(address, self.site));
        self.push(Inst::Move { size, from, to });
    }

    /// Looks through a mask that keeps every bit that is stored.
    fn without_mask(&self, value: Value, size: Size) -> Value {
        match self.subtree_with_constant(value, north_format::Operator::And) {
            Some((unmasked, mask)) if size.truncate(mask) == -1 => unmasked,
            _ => value,
        }
    }

    /// The operation, the load and the other operand, if `value` changes what is at `address`.
    fn read_modify_write(
        &self,
        size: Size,
        address: Value,
        value: Value,
    ) -> Option<(Alu, Value, Value)> {
        let Op::Binary(operator, a, b) = self.subtree(value)? else { return None };
        let is_address = |other| {
            let op = self.function[address];
            other == address || op.is_immediate() && op == self.function[other]
        };
        let is_old_contents = |value| {
            let load = self.waiting_load(value);
            load.is_some_and(|(width, from)| Size::of(width) == size && is_address(from))
        };
        let op = in_place(operator)?;
        if is_old_contents(a) {
            return Some((op, a, b));
        }
        (operator.commutes() && is_old_contents(b)).then_some((op, b, a))
    }

    /// An overflow faults on the guard page.
    pub(super) fn push_cell(&mut self, cell: Value) {
        let from = self.immediate_or_register(cell, Size::Quad);
        let top = MemoryOperand {
            base: Some(stack_top()),
            site: Some(self.site),
            ..MemoryOperand::default()
        };
        self.push(Inst::Move { size: Size::Quad, from, to: Arg::MemoryOperand(top) });
        self.adjust(Alu::Add, CELL, Arg::Register(stack_top()));
    }

    pub(super) fn pull(&mut self, value: Value) {
        self.adjust(Alu::Sub, CELL, Arg::Register(stack_top()));
        if self.is_demanded(value) {
            let from = Arg::MemoryOperand(MemoryOperand {
                base: Some(stack_top()),
                ..MemoryOperand::default()
            });
            self.push(Inst::Move { size: Size::Quad, from, to: write(integer_register(value)) });
        }
    }

    pub(super) fn require(&mut self, depth: i32) {
        let depth = i64::from(depth).min(limits::DATA_STACK_CELLS as i64 + 1);
        // The low half of the top is the depth in bytes.
        let least = Arg::number(depth * CELL);
        self.trap_if(
            Size::Long,
            Arg::Register(stack_top()),
            Comparison::Lt,
            least,
            Trap::StackUnderflow,
        );
    }

    pub(super) fn reserve(&mut self, bytes: u32, to: VReg) {
        let top = runtime_cell(BUFFERS_TOP, 0);
        self.push(Inst::Move { size: Size::Quad, from: top, to: write(to) });
        let end = self.add_number(to, clamp_request(bytes));
        let limit = runtime_cell("north.buffers_limit", 0);
        self.trap_if(Size::Quad, read(end), Comparison::UGt, limit, Trap::StackOverflow);
        self.push(Inst::Move { size: Size::Quad, from: read(end), to: top });
    }

    pub(super) fn release(&mut self, bytes: u32) {
        self.adjust(Alu::Sub, clamp_request(bytes), runtime_cell(BUFFERS_TOP, 0));
    }

    fn add_number(&mut self, base: VReg, offset: i64) -> VReg {
        let sum = self.temporary();
        let (base, displacement) = (Operand::reg_use(base), Immediate { symbol: None, offset });
        let address = MemoryOperand { base: Some(base), displacement, ..MemoryOperand::default() };
        self.push(Inst::Lea { size: Size::Quad, address, to: Operand::reg_def(sum) });
        sum
    }

    fn adjust(&mut self, op: Alu, bytes: i64, target: Arg) {
        let source = Some(Arg::number(bytes));
        self.push(Inst::Update { op, size: Size::Quad, source, target, result: None });
    }

    pub(super) fn trap_if(
        &mut self,
        size: Size,
        left: Arg,
        test: Comparison,
        right: Arg,
        trap: Trap,
    ) {
        self.push(Inst::Check(Check::Compare { size, left, right }));
        self.push(Inst::TrapIf(test, trap));
    }
}
