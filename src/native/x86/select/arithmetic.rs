//! Selection for the binary operators.
//!
//! An operation is done in 32 bits when its result is known to fit, or is masked to fit at once.

use north_format::{Comparison, Operator, Trap, Width};
use north_ir::{Condition, Op, Value};
use regalloc2::{Operand, VReg};

use super::{Demand, Selector, integer_register, read, write};
use crate::native::select::Division;
use crate::native::x86::abi::{RAX, RCX, RDX};
use crate::native::x86::instruction::{Alu, Arg, Check, Inst, MemoryOperand, Size};

const LOW_HALF: i64 = 0xFFFF_FFFF;

/// The instruction for an operator that can also work in place on memory.
pub fn in_place(operator: Operator) -> Option<Alu> {
    Some(match operator {
        Operator::Add => Alu::Add,
        Operator::Sub => Alu::Sub,
        Operator::And => Alu::And,
        Operator::Or => Alu::Or,
        Operator::Xor => Alu::Xor,
        _ => return None,
    })
}

impl Selector<'_> {
    pub(super) fn binary(&mut self, value: Value, operator: Operator, a: Value, b: Value) {
        let to = integer_register(value);
        if operator == Operator::And
            && self.function.constant(b) == Some(LOW_HALF)
            && let Some(Op::Binary(inner, a, b)) = self.subtree(a)
            && self.has_long_form(inner, b)
        {
            return self.compute(inner, Size::Long, a, b, to);
        }
        let is_narrow = self.trees.bits(value) <= 32 && self.has_long_form(operator, b);
        let size = if is_narrow { Size::Long } else { Size::Quad };
        match in_place(operator) {
            // Unlike `lea`, these leave the zero flag for the branch.
            Some(op @ (Alu::Add | Alu::Sub)) if self.demands[value.index()] == Demand::Tested => {
                self.two_address(op, size, a, b, to);
            }
            _ => self.compute(operator, size, a, b, to),
        }
    }

    /// Whether the low half of the result follows from the low halves of the operands.
    fn has_long_form(&self, operator: Operator, b: Value) -> bool {
        match operator {
            Operator::Shl => matches!(self.function.constant(b), Some(1..32)),
            _ => operator == Operator::Mul || in_place(operator).is_some(),
        }
    }

    fn compute(&mut self, operator: Operator, size: Size, a: Value, b: Value, to: VReg) {
        use Operator::*;
        let swaps = operator.commutes() && self.function.constant(a).is_some();
        let (a, b) = if swaps { (b, a) } else { (a, b) };
        match (operator, self.function.constant(b)) {
            (And, Some(1)) | (Mul, Some(-1)) if let Some(Op::Flag(condition)) = self.subtree(a) => {
                self.bit(condition, to);
            }
            (Sub, _) if let Some(Op::Flag(condition)) = self.subtree(b) => {
                let bit = self.temporary();
                self.bit(condition, bit);
                if self.function.constant(a) == Some(0) {
                    return self.push(Inst::Move { size, from: read(bit), to: write(to) });
                }
                let input = self.register(a);
                self.update(Alu::Add, size, input, Some(read(bit)), to);
            }
            (Sub, _) if self.function.constant(a) == Some(0) => self.unary(Alu::Neg, size, b, to),
            (Xor, Some(-1)) => self.unary(Alu::Not, size, a, to),
            (And, Some(0xFF)) => self.zero_extend(Width::U8, a, to),
            (And, Some(0xFFFF)) => self.zero_extend(Width::U16, a, to),
            (And, Some(LOW_HALF)) => self.zero_extend(Width::U32, a, to),
            (Or | Xor | Add, _) if let Some((cell, count)) = self.rotation(size.bits(), a, b) => {
                let input = self.register(cell);
                self.update(Alu::Rol, size, input, Some(Arg::number(count)), to);
            }
            (Add | Sub | Shl | Mul, _) if let Some(address) = self.lea(operator, size, a, b) => {
                self.push(Inst::Lea { size, address, to: Operand::reg_def(to) });
            }
            (Add, _) => self.two_address(Alu::Add, size, a, b, to),
            (Sub, _) => self.two_address(Alu::Sub, size, a, b, to),
            (And, _) => self.two_address(Alu::And, size, a, b, to),
            (Or, _) => self.two_address(Alu::Or, size, a, b, to),
            (Xor, _) => self.two_address(Alu::Xor, size, a, b, to),
            (Mul, Some(factor)) => self.multiply_by(size, a, size.truncate(factor), to),
            (Mul, None) => self.two_address(Alu::Imul, size, a, b, to),
            (MulHigh | UMulHigh, _) => self.multiply_high(operator == MulHigh, a, b, to),
            (Shl, _) => self.shift(Alu::Shl, size, a, b, to),
            (Shr, _) => self.shift(Alu::Shr, size, a, b, to),
            (Sar, _) => self.shift(Alu::Sar, size, a, b, to),
            (Min, _) => self.choose(Condition { test: Comparison::Gt, a, b }, b, a, to),
            (Max, _) => self.choose(Condition { test: Comparison::Lt, a, b }, b, a, to),
            (Div | Mod | UDiv | UMod, _) => unreachable!("divisions are selected for their traps"),
        }
    }

    /// The address for a `lea`, unless an `add` that does its own load is better.
    fn lea(&mut self, operator: Operator, size: Size, a: Value, b: Value) -> Option<MemoryOperand> {
        let terms = self.terms(operator, a, b)?;
        let could_load = operator == Operator::Add
            && terms.is_just(a, b)
            && !self.function[b].is_immediate()
            && (self.is_memory(a, size) || self.is_memory(b, size));
        (!could_load).then(|| self.address(terms))
    }

    fn is_memory(&self, value: Value, size: Size) -> bool {
        self.waiting_load(value).is_some_and(|(width, _)| Size::of(width) == size)
    }

    fn two_address(&mut self, op: Alu, size: Size, a: Value, b: Value, to: VReg) {
        let fitness_as_target = |value| {
            let is_source = self.immediate(value, size).is_some();
            (!is_source, !self.is_memory(value, size), self.expendability(value))
        };
        let swaps = op != Alu::Sub && fitness_as_target(b) > fitness_as_target(a);
        let (a, b) = if swaps { (b, a) } else { (a, b) };
        let (input, source) = (self.register(a), self.source(b, size));
        self.update(op, size, input, Some(source), to);
    }

    fn unary(&mut self, op: Alu, size: Size, a: Value, to: VReg) {
        let input = self.register(a);
        self.update(op, size, input, None, to);
    }

    fn zero_extend(&mut self, width: Width, a: Value, to: VReg) {
        let from = self.register_or_memory(a, Size::of(width));
        self.push(Inst::Extend { width, from, to: Operand::reg_def(to) });
    }

    fn shift(&mut self, op: Alu, size: Size, a: Value, count: Value, to: VReg) {
        let input = self.register(a);
        let count = match self.function.constant(count) {
            Some(count) => Arg::number(count & 63),
            None => {
                let count = match self.subtree_with_constant(count, Operator::And) {
                    Some((unmasked, 63)) => self.register(unmasked),
                    _ => self.register(count),
                };
                Arg::Register(Operand::reg_fixed_use(self.distinct(count, input), RCX))
            }
        };
        self.update(op, size, input, Some(count), to);
    }

    /// A copy of `register` if it is `other`, for two inputs whose constraints exclude each other.
    fn distinct(&mut self, register: VReg, other: VReg) -> VReg {
        if register == other { self.copy(read(register)) } else { register }
    }

    /// Uses up to two one-cycle instructions in place of the three cycles of `imul`.
    fn multiply_by(&mut self, size: Size, a: Value, factor: i64, to: VReg) {
        let input = self.register(a);
        let count = |power: i64| Some(Arg::number(power.trailing_zeros().into()));
        let is_power = |number: i64| number > 1 && number.count_ones() == 1;
        let odd_part = factor.checked_shr(factor.trailing_zeros()).unwrap_or(0);
        let partial = self.temporary();
        match factor {
            -1 => self.update(Alu::Neg, size, input, None, to),
            _ if is_power(factor) => self.update(Alu::Shl, size, input, count(factor), to),
            _ if matches!(odd_part, 3 | 5 | 9) => {
                let base = Operand::reg_use(input);
                let index = Some((base, odd_part as u8 - 1));
                let address = MemoryOperand { base: Some(base), index, ..MemoryOperand::default() };
                self.push(Inst::Lea { size, address, to: Operand::reg_def(partial) });
                self.update(Alu::Shl, size, partial, count(factor), to);
            }
            3..=0x4000_0001 if is_power(factor - 1) || is_power(factor + 1) => {
                let (op, power) = if is_power(factor - 1) {
                    (Alu::Add, factor - 1)
                } else {
                    (Alu::Sub, factor + 1)
                };
                let copy = self.copy(read(input));
                self.update(Alu::Shl, size, copy, count(power), partial);
                self.update(op, size, partial, Some(read(input)), to);
            }
            _ if i32::try_from(factor).is_ok() => {
                let source = Arg::Register(Operand::any_use(input));
                self.push(Inst::Scale { size, factor, source, to: Operand::reg_def(to) });
            }
            _ => {
                let factor = self.copy(Arg::number(factor));
                self.update(Alu::Imul, size, factor, Some(read(input)), to);
            }
        }
    }

    fn multiply_high(&mut self, signed: bool, a: Value, b: Value, to: VReg) {
        // The instruction spoils `%rax`, so a constant is the best thing to put there.
        let left = Operand::reg_fixed_use(self.register(b), RAX);
        let right = Operand::reg_use(self.register(a));
        self.push(Inst::MultiplyHigh {
            signed,
            left,
            right,
            high: Operand::reg_fixed_def(to, RDX),
        });
    }

    pub(super) fn divide(&mut self, position: usize) {
        let Division { is_signed: signed, dividend, divisor, may_trap, halves } =
            self.division(position);
        let results = [(halves[0], RAX), (halves[1], RDX)].map(|(half, register)| {
            Operand::reg_fixed_def(half.unwrap_or_else(|| self.temporary()), register)
        });
        let (dividend, divisor) = (self.register(dividend), self.register(divisor));
        if may_trap {
            self.push(Inst::Check(Check::Zero(Operand::reg_use(divisor))));
            self.push(Inst::TrapIf(Comparison::Eq, Trap::DivisionByZero));
        }
        // Being read late keeps the divisor out of the two result registers.
        let divisor = Operand::reg_use_at_end(self.distinct(divisor, dividend));
        let dividend = Operand::reg_fixed_use(dividend, RAX);
        self.push(Inst::Divide { signed, dividend, divisor, results });
    }
}
