//! The patterns of AArch64: shifted operands, `madd`, bit fields, `csel` and its kin, `cbz` and
//! `tbz`, and addressing modes.
//!
//! Few constants fit in an instruction here, so the others are made before the loop that uses them.

mod arithmetic;
mod condition;
mod floats;
mod memory;

use north_format::layout::{CALLABLE_BASE, CALLABLE_SHIFT};
use north_format::{Comparison, Operator, Trap, Width};
use north_ir::{Condition, Op, Service, Value};
use regalloc2::{Operand, VReg};

use super::instruction::{Address, Arg, Inst, Plain, Size, Test};
use super::{Aarch64, abi, flags};
use crate::native::backend::{Routine, Select};
use crate::native::code::MachineFunction;

type Selector<'a> = crate::native::select::Selector<'a, Aarch64>;

fn read(register: VReg) -> Arg {
    Arg::Register(Operand::reg_use(register))
}

fn write(register: VReg) -> Arg {
    Arg::Register(Operand::reg_def(register))
}

impl Select for Aarch64 {
    type Inst = Inst;

    fn operation(selector: &mut Selector<'_>, value: Value, position: usize) {
        let to = selector.register_of(value);
        match selector.function[value] {
            Op::Binary(operator, ..) if operator.divides() => selector.divide(position),
            Op::Binary(operator, a, b) => selector.binary(operator, Size::X, a, b, to),
            Op::Float(operator, a, b) => selector.float(operator, a, b, to),
            Op::Transfer(cell) => {
                let cell = selector.input(cell);
                selector.compute("fmov", Size::X, to, &[cell]);
            }
            Op::Flag(condition) => selector.flag(condition, to),
            Op::Select(condition, yes, no) => selector.choose(condition, yes, no, to),
            Op::Load(width, address) => selector.load(width, address, to),
            Op::Store { width, address, value } => selector.store(width, address, value),
            Op::Push(cell) => selector.push_cell(cell),
            Op::Pop => {
                selector.require(1);
                selector.pull(to);
            }
            Op::Pull => selector.pull(to),
            Op::Require(depth) => selector.require(depth),
            Op::Reserve(bytes) => selector.reserve(bytes, to),
            Op::Release(bytes) => selector.release(bytes),
            op @ (Op::Const(_)
            | Op::Address(..)
            | Op::Param
            | Op::Export(..)
            | Op::Continues { .. }
            | Op::Service(..)
            | Op::Call(..)
            | Op::CallCell(..)
            | Op::Result(_)) => unreachable!("the selector does {op:?}"),
        }
    }

    fn branch(selector: &mut Selector<'_>, condition: Condition) -> Inst {
        Inst::Branch(selector.test(condition))
    }

    fn switch(_: &mut Selector<'_>, index: VReg) -> Inst {
        Inst::Switch(Operand::reg_use(index))
    }

    fn immediate(selector: &mut Selector<'_>, immediate: Op, to: VReg) {
        let to = Operand::reg_def(to);
        if let Op::Address(object, offset) = immediate {
            selector.push(Inst::Locate(object, offset, to));
        } else if let Op::Const(number) = immediate {
            selector.push(Inst::Constant(number, to));
        }
    }

    fn hoists(_: &Selector<'_>, _: Op) -> bool {
        true
    }

    fn callable_index(selector: &mut Selector<'_>, cell: Value, entries: usize) -> VReg {
        let (cell, distance, index) =
            (selector.register(cell), selector.temporary(), selector.temporary());
        selector.add_number(Size::X, cell, -CALLABLE_BASE, distance);
        selector.compute(
            "ror",
            Size::X,
            index,
            &[read(distance), Arg::Number(CALLABLE_SHIFT.into())],
        );
        selector.compare_with_number(Size::X, read(index), entries as i64);
        selector.push(Inst::TrapIf(Test::Flags(Comparison::UGe), Trap::InvalidCall));
        index
    }

    fn load_cell(selector: &mut Selector<'_>, symbol: &'static str, index: usize, to: VReg) {
        selector.access_own(write(to), Address::Runtime(symbol, index));
    }

    fn store_cell(selector: &mut Selector<'_>, symbol: &'static str, index: usize, from: Value) {
        let from = selector.input(from);
        selector.access_own(from, Address::Runtime(symbol, index));
    }

    fn routine(service: Service) -> Routine {
        abi::routine(service)
    }

    fn polish(function: &mut MachineFunction<Inst>) {
        flags::drop_repeated_checks(function);
    }
}

impl Selector<'_> {
    fn compute(&mut self, mnemonic: &'static str, size: Size, to: VReg, inputs: &[Arg]) {
        let args = [&[write(to)], inputs].concat();
        self.push(Inst::Compute(Plain { mnemonic, size, args }));
    }

    /// An access of a cell that cannot fault.
    fn access_own(&mut self, register: Arg, address: Address) {
        self.push(Inst::Access { width: Width::U64, register, address, site: None });
    }

    /// The value in a register, which may be the zero register. Beside a number, `add`, `sub` and
    /// `cmp` would take that for the stack pointer.
    fn input(&mut self, value: Value) -> Arg {
        if self.function.constant(value) == Some(0) {
            Arg::Zero
        } else {
            read(self.register(value))
        }
    }

    /// The operand and the shift, if an instruction of this size can do the value's shift itself.
    fn shift_of(&self, value: Value, size: Size) -> Option<(Value, Arg)> {
        let Op::Binary(operator, cell, count) = self.function[value] else { return None };
        let count = self
            .function
            .constant(count)
            .filter(|&count| (0..size.bits().into()).contains(&count))? as u32;
        let is_whole = u32::from(self.trees.bits(cell)) <= size.bits();
        let name = match operator {
            Operator::Shl => "lsl",
            Operator::Shr if is_whole => "lsr",
            Operator::Sar if size == Size::X => "asr",
            _ => return None,
        };
        // A small shift to the left is free, so each user may repeat it.
        let is_free =
            operator == Operator::Shl && count <= 4 && self.trees.is_level_with(value, self.block);
        (is_free || self.subtree(value).is_some()).then_some((cell, Arg::Shift(name, count)))
    }

    /// The last operand of an arithmetic or logical instruction: a register, perhaps shifted.
    fn shifted(&mut self, value: Value, size: Size) -> Vec<Arg> {
        match self.shift_of(value, size) {
            Some((cell, shift)) => vec![read(self.register(cell)), shift],
            None => vec![self.input(value)],
        }
    }
}
