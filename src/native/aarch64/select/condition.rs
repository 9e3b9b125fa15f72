//! Selection for comparisons, and for the flags, choices and branches that are made from them.

use north_format::Comparison::{self, Eq, Ge, Lt, Ne};
use north_format::Operator::{Add, And, Sub, Xor};
use north_ir::{Condition, Op, Value};
use regalloc2::{Operand, VReg};

use super::{Selector, read};
use crate::native::aarch64::encoding::{is_arithmetic, is_logical};
use crate::native::aarch64::instruction::{Arg, Inst, Plain, Size, Test};

impl Selector<'_> {
    /// What a branch asks. A test for zero, of the sign or of one bit needs no comparison.
    pub(super) fn test(&mut self, condition @ Condition { test, a, b }: Condition) -> Test {
        let operand = |this: &mut Self, value| Operand::reg_use(this.register(value));
        match (test, self.function.constant(b)) {
            _ if self.float_comparison(condition).is_some() => Test::Flags(self.check(condition)),
            (Eq | Ne, Some(0)) => match self.subtree_with_constant(a, And) {
                Some((cell, mask)) if mask.count_ones() == 1 => {
                    Test::Bit(operand(self, cell), mask.trailing_zeros(), test == Eq)
                }
                _ => Test::Zero(operand(self, a), test == Eq),
            },
            (Lt | Ge, Some(0)) => Test::Bit(operand(self, a), 63, test == Ge),
            _ => Test::Flags(self.check(condition)),
        }
    }

    /// Sets the processor's flags, and gives the test of them that answers the condition.
    pub(super) fn check(&mut self, condition: Condition) -> Comparison {
        if let Some((operator, [a, b], is_wanted)) = self.float_comparison(condition) {
            let test = self.compare_floats(operator, a, b);
            return if is_wanted { test } else { test.negated() };
        }
        let swaps = self.function.constant(condition.a).is_some();
        let Condition { test, a, b } = if swaps { condition.swapped() } else { condition };
        match (test, self.function.constant(b), self.subtree(a)) {
            (Eq | Ne, Some(0), Some(Op::Binary(And, cell, mask))) => {
                let mask = match self.function.constant(mask) {
                    Some(bits) if is_logical(bits, Size::X) => Arg::Number(bits),
                    _ => self.input(mask),
                };
                let cell = self.input(cell);
                self.set_flags("tst", Size::X, vec![cell, mask]);
            }
            (_, Some(number), _) => {
                let a = read(self.register(a));
                self.compare_with_number(Size::X, a, number);
            }
            _ => {
                let args = [vec![self.input(a)], self.shifted(b, Size::X)].concat();
                self.set_flags("cmp", Size::X, args);
            }
        }
        test
    }

    pub(super) fn compare_with_number(&mut self, size: Size, a: Arg, number: i64) {
        let (mnemonic, b) = match number.wrapping_neg() {
            _ if is_arithmetic(number) => ("cmp", Arg::Number(number)),
            opposite if is_arithmetic(opposite) => ("cmn", Arg::Number(opposite)),
            _ => ("cmp", read(self.constant(Op::Const(number)))),
        };
        self.set_flags(mnemonic, size, vec![a, b]);
    }

    pub(super) fn set_flags(&mut self, mnemonic: &'static str, size: Size, args: Vec<Arg>) {
        self.push(Inst::Check(Plain { mnemonic, size, args }));
    }

    /// -1 if the condition holds, else 0.
    pub(super) fn flag(&mut self, condition: Condition, to: VReg) {
        if condition.test == Lt && self.function.constant(condition.b) == Some(0) {
            let cell = read(self.register(condition.a));
            return self.compute("asr", Size::X, to, &[cell, Arg::Number(63)]);
        }
        let test = self.check(condition);
        self.compute("csetm", Size::X, to, &[Arg::Condition(test)]);
    }

    pub(super) fn choose(&mut self, condition: Condition, yes: Value, no: Value, to: VReg) {
        // The comparison may need these values whole.
        let variant = |arm| self.variant(arm).filter(|_| arm != condition.a && arm != condition.b);
        let (condition, yes, (mnemonic, no)) = match (variant(yes), variant(no)) {
            (_, Some(variant)) => (condition, yes, variant),
            (Some(variant), None) => (condition.negated(), no, variant),
            (None, None) => (condition, yes, ("csel", Some(no))),
        };
        let (yes, no) = (self.input(yes), no.map_or(Arg::Zero, |no| self.input(no)));
        let test = self.check(condition);
        self.compute(mnemonic, Size::X, to, &[yes, no, Arg::Condition(test)]);
    }

    /// The kind of `csel` that computes its second arm itself, and from what: a value, or zero.
    fn variant(&self, arm: Value) -> Option<(&'static str, Option<Value>)> {
        let number = |value| self.function.constant(value);
        Some(match (number(arm), self.subtree(arm)) {
            (Some(1), _) => ("csinc", None),
            (Some(-1), _) => ("csinv", None),
            (_, Some(Op::Binary(Add, x, one))) if number(one) == Some(1) => ("csinc", Some(x)),
            (_, Some(Op::Binary(Xor, x, ones))) if number(ones) == Some(-1) => ("csinv", Some(x)),
            (_, Some(Op::Binary(Sub, zero, x))) if number(zero) == Some(0) => ("csneg", Some(x)),
            _ => return None,
        })
    }
}
