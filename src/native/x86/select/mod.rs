//! The patterns of AMD64: addressing modes, memory operands, `lea`, `test`, `cmov` and 32-bit forms.

mod address;
mod arithmetic;
mod condition;
mod floats;
mod memory;

use north_format::layout::{CALLABLE_BASE, CALLABLE_SHIFT};
use north_format::{Comparison, Trap, Width};
use north_ir::{Condition, Op, Service, Value};
use regalloc2::{Operand, VReg};

use self::memory::runtime_cell;
use super::instruction::{Alu, Arg, Immediate, Inst, MemoryOperand, Size, Symbol};
use super::{X86, abi, flags};
use crate::native::backend::{Routine, Select};
use crate::native::code::MachineFunction;
use crate::native::output::OutputKind;
use crate::native::select::{Demand, integer_register};

type Selector<'a> = crate::native::select::Selector<'a, X86>;

/// Whatever the linker does, an object's address plus such an offset is in `0..1 << 31`.
const NEAR_OFFSETS: std::ops::Range<i64> = -(1 << 20)..1 << 28;

fn read(register: VReg) -> Arg {
    Arg::Register(Operand::reg_use(register))
}

fn write(register: VReg) -> Arg {
    Arg::Register(Operand::reg_def(register))
}

fn wide_immediate(op: Op) -> Option<Immediate> {
    if let Op::Address(id, offset) = op {
        return Some(Immediate { symbol: Some(Symbol::Object(id)), offset });
    }
    let Op::Const(offset) = op else { return None };
    Some(Immediate { symbol: None, offset })
}

impl Select for X86 {
    type Inst = Inst;

    fn operation(selector: &mut Selector<'_>, value: Value, position: usize) {
        let to = selector.register_of(value);
        match selector.function[value] {
            Op::Binary(operator, ..) if operator.divides() => selector.divide(position),
            Op::Binary(operator, a, b) => selector.binary(value, operator, a, b),
            Op::Float(operator, a, b) => selector.float(operator, a, b, to),
            Op::Transfer(cell) => selector.transfer(cell, to),
            Op::Flag(condition) => selector.flag(condition, to),
            Op::Select(condition, yes, no) => selector.choose(condition, yes, no, to),
            Op::Load(width, address) => selector.load(width, address, to),
            Op::Store { width, address, value } => selector.store(width, address, value),
            Op::Push(cell) => selector.push_cell(cell),
            Op::Pop => {
                selector.require(1);
                selector.pull(value);
            }
            Op::Pull => selector.pull(value),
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
        Inst::Branch(selector.check(condition))
    }

    fn switch(selector: &mut Selector<'_>, index: VReg) -> Inst {
        let spare =
            (selector.unit.form == OutputKind::Object).then(|| selector.copy(Arg::number(0)));
        Inst::Switch(Operand::reg_use(index), spare.map(Operand::reg_use))
    }

    fn immediate(selector: &mut Selector<'_>, immediate: Op, to: VReg) {
        let immediate = wide_immediate(immediate).expect("it is an immediate");
        if immediate.symbol.is_some() && selector.unit.form == OutputKind::Object {
            return selector.locate(immediate, to);
        }
        let is_short = match immediate.symbol {
            Some(_) => selector.fits(immediate),
            None => u32::try_from(immediate.offset).is_ok(),
        };
        let size = if is_short { Size::Long } else { Size::Quad };
        selector.push(Inst::Move { size, from: Arg::Immediate(immediate), to: write(to) });
    }

    /// Any is one instruction away, and registers are few.
    fn hoists(_: &Selector<'_>, _: Op) -> bool {
        false
    }

    fn callable_index(selector: &mut Selector<'_>, cell: Value, entries: usize) -> VReg {
        let (cell, base) = (selector.register(cell), selector.copy(Arg::number(-CALLABLE_BASE)));
        let (distance, index) = (selector.temporary(), selector.temporary());
        selector.update(Alu::Add, Size::Quad, base, Some(read(cell)), distance);
        let count = Arg::number((64 - CALLABLE_SHIFT).into());
        selector.update(Alu::Rol, Size::Quad, distance, Some(count), index);
        let entries = Arg::number(entries as i64);
        selector.trap_if(Size::Quad, read(index), Comparison::UGe, entries, Trap::InvalidCall);
        index
    }

    fn load_cell(selector: &mut Selector<'_>, symbol: &'static str, index: usize, to: VReg) {
        let from = runtime_cell(symbol, index);
        selector.push(Inst::Move { size: Size::Quad, from, to: write(to) });
    }

    fn store_cell(selector: &mut Selector<'_>, symbol: &'static str, index: usize, from: Value) {
        let from = selector.immediate_or_register(from, Size::Quad);
        selector.push(Inst::Move { size: Size::Quad, from, to: runtime_cell(symbol, index) });
    }

    fn routine(service: Service) -> Routine {
        abi::routine(service)
    }

    fn polish(function: &mut MachineFunction<Inst>) {
        flags::drop_repeated_checks(function);
    }
}

impl Selector<'_> {
    /// A new register that holds a copy.
    fn copy(&mut self, from: Arg) -> VReg {
        let to = self.temporary();
        self.push(Inst::Move { size: Size::Quad, from, to: write(to) });
        to
    }

    /// Puts an address in a register, in position-independent code.
    fn locate(&mut self, Immediate { symbol, offset }: Immediate, to: VReg) {
        if !NEAR_OFFSETS.contains(&offset) {
            let (start, offset) = (self.temporary(), self.copy(Arg::number(offset)));
            self.locate(Immediate { symbol, offset: 0 }, start);
            return self.update(Alu::Add, Size::Quad, start, Some(read(offset)), to);
        }
        let address = MemoryOperand {
            displacement: Immediate { symbol, offset },
            ..MemoryOperand::default()
        };
        self.push(Inst::Lea { size: Size::Quad, address, to: Operand::reg_def(to) });
    }

    /// `to = input op source`
    fn update(&mut self, op: Alu, size: Size, input: VReg, source: Option<Arg>, to: VReg) {
        let result = Some(Operand::reg_reuse_def(to, 0));
        self.push(Inst::Update { op, size, source, target: read(input), result });
    }

    /// Ranks a value as the input to overwrite. Best is one that dies here, and among those the one
    /// nearest to a block's parameter: a loop's variable then keeps its register from pass to pass.
    fn expendability(&self, value: Value) -> impl Ord + use<> {
        const MOST_STEPS: usize = 4;
        let dies_here = self.function[value].is_immediate()
            || !self.is_demanded(value) && self.trees.is_level_with(value, self.block);
        let left_operand = |&value: &Value| {
            if let Op::Binary(_, left, _) | Op::Float(_, left, _) = self.function[value] {
                Some(left)
            } else {
                None
            }
        };
        let mut ancestors = std::iter::successors(Some(value), left_operand).take(MOST_STEPS);
        let steps_from_param = ancestors.position(|value| self.function[value] == Op::Param);
        (dies_here, steps_from_param.map(std::cmp::Reverse))
    }

    /// Whether an instruction's 32 bits can hold it.
    fn fits(&self, Immediate { symbol, offset }: Immediate) -> bool {
        match symbol {
            Some(_) if self.unit.form == OutputKind::Object => false,
            Some(Symbol::Object(object)) => match self.unit.statics.mapped_address(object) {
                Some(address) => address.wrapping_add_signed(offset) < 1 << 31,
                None => NEAR_OFFSETS.contains(&offset),
            },
            _ => i32::try_from(offset).is_ok(),
        }
    }

    /// The value as an immediate for an operation of this size.
    fn immediate(&self, value: Value, size: Size) -> Option<Arg> {
        let mut immediate = wide_immediate(self.function[value])?;
        match immediate.symbol {
            None => immediate.offset = size.truncate(immediate.offset),
            Some(_) if size.bits() < 32 => return None,
            Some(_) => {}
        }
        self.fits(immediate).then_some(Arg::Immediate(immediate))
    }

    fn immediate_or_register(&mut self, value: Value, size: Size) -> Arg {
        self.immediate(value, size).unwrap_or_else(|| read(self.register(value)))
    }

    fn register_or_memory(&mut self, value: Value, size: Size) -> Arg {
        match self.waiting_load(value) {
            Some((width, address)) if Size::of(width) == size => self.absorb_load(value, address),
            _ if self.function[value].is_immediate() => read(self.register(value)),
            _ => Arg::Register(Operand::any_use(self.register(value))),
        }
    }

    /// The value in whichever form costs least.
    fn source(&mut self, value: Value, size: Size) -> Arg {
        self.immediate(value, size).unwrap_or_else(|| self.register_or_memory(value, size))
    }

    /// The width and address of a load that the current instruction may do itself.
    fn waiting_load(&self, value: Value) -> Option<(Width, Value)> {
        let Op::Load(width, address) = self.function[value] else { return None };
        // `min` and `max` read an operand twice, though the IR counts one use.
        let can_wait = !self.is_demanded(value) && self.trees.can_wait(value, self.epoch);
        can_wait.then_some((width, address))
    }

    fn absorb_load(&mut self, load: Value, address: Value) -> Arg {
        self.demands[load.index()] = Demand::Absorbed;
        Arg::MemoryOperand(self.memory(address, self.function.site(load)))
    }
}
