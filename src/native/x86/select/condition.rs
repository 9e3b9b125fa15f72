//! Selection for comparisons, and for the flags and choices that are made from them.
//!
//! Making a constant may spoil the processor's flags, so all inputs are fetched before the check.

use north_format::{Comparison, Operator, Width};
use north_ir::{Condition, Op, Value};
use regalloc2::{Operand, VReg};

use super::{Demand, Selector, read};
use crate::native::x86::instruction::{Alu, Arg, Check, Inst, Size};

impl Selector<'_> {
    /// Sets the processor's flags, and gives the test of them that answers the condition.
    pub(super) fn check(&mut self, condition: Condition) -> Comparison {
        if let Some(test) = self.check_floats(condition) {
            return test;
        }
        let swaps = self.function[condition.a].is_immediate();
        let Condition { test, a, b } = if swaps { condition.swapped() } else { condition };
        let constant = self.function.constant(b);
        let is_equality = matches!(test, Comparison::Eq | Comparison::Ne);

        let check = match (self.waiting_load(a), constant) {
            (Some((width, address)), Some(number))
                if width.extend(number) == number
                    && let Some(right) = self.immediate(b, Size::of(width)) =>
            {
                let left = self.absorb_load(a, address);
                self.push(Inst::Check(Check::Compare { size: Size::of(width), left, right }));
                let is_zero_extended = matches!(width, Width::U8 | Width::U16 | Width::U32);
                return if is_zero_extended { unsigned(test) } else { test };
            }
            (_, Some(0)) if is_equality => self.check_zero(a),
            (_, Some(0)) => {
                let cell = read(self.register(a));
                Check::Test { size: Size::Quad, left: cell, right: cell }
            }
            (Some((Width::U64, address)), _) if a != b => {
                let right = self.immediate_or_register(b, Size::Quad);
                Check::Compare { size: Size::Quad, left: self.absorb_load(a, address), right }
            }
            _ => {
                let left = read(self.register(a));
                Check::Compare { size: Size::Quad, left, right: self.source(b, Size::Quad) }
            }
        };
        self.push(Inst::Check(check));
        test
    }

    fn check_zero(&mut self, value: Value) -> Check {
        if let Some(Op::Binary(Operator::And, a, mask)) = self.subtree(value) {
            let size = match self.trees.bits(mask) {
                0..=8 => Size::Byte,
                9..=32 => Size::Long,
                _ => Size::Quad,
            };
            let right = self.immediate_or_register(mask, size);
            return Check::Test { size, left: self.register_or_memory(a, size), right };
        }
        let register = self.register(value);
        if self.is_demanded(value) {
            self.demands[value.index()] = Demand::Tested;
        }
        Check::Zero(Operand::reg_use(register))
    }

    /// 1 if the condition holds, else 0.
    pub(super) fn bit(&mut self, condition: Condition, to: VReg) {
        let zero = self.copy(Arg::number(0));
        let test = self.check(condition);
        self.update(Alu::Set(test), Size::Byte, zero, None, to);
    }

    /// -1 if the condition holds, else 0.
    pub(super) fn flag(&mut self, condition: Condition, to: VReg) {
        if condition.test == Comparison::Lt && self.function.constant(condition.b) == Some(0) {
            let cell = self.register(condition.a);
            return self.update(Alu::Sar, Size::Quad, cell, Some(Arg::number(63)), to);
        }
        let bit = self.temporary();
        self.bit(condition, bit);
        self.update(Alu::Neg, Size::Quad, bit, None, to);
    }

    pub(super) fn choose(&mut self, condition: Condition, yes: Value, no: Value, to: VReg) {
        let swaps = self.expendability(yes) > self.expendability(no);
        let (condition, yes, no) =
            if swaps { (condition.negated(), no, yes) } else { (condition, yes, no) };
        let (source, input) = (read(self.register(yes)), self.register(no));
        let test = self.check(condition);
        self.update(Alu::Cmov(test), Size::Quad, input, Some(source), to);
    }
}

fn unsigned(test: Comparison) -> Comparison {
    match test {
        Comparison::Lt => Comparison::ULt,
        Comparison::Le => Comparison::ULe,
        Comparison::Gt => Comparison::UGt,
        Comparison::Ge => Comparison::UGe,
        other => other,
    }
}
