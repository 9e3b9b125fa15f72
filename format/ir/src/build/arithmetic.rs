//! Identities of arithmetic. In canonical form an immediate stands on the right where it may,
//! subtraction of a constant is addition, and multiplication by a power of two is a shift.

use north_format::Comparison;
use north_format::Operator::{self, *};

use super::{Builder, Folded};
use crate::analysis::Range;
use crate::{Condition, Op, Value};

impl Builder<'_> {
    pub(super) fn fold_binary(&mut self, operator: Operator, mut a: Value, mut b: Value) -> Folded {
        let rank = |value: Value| {
            (self.function.constant(value).is_some(), self.function[value].is_immediate(), value)
        };
        if operator.commutes() && rank(a) > rank(b) {
            (a, b) = (b, a);
        }
        let simpler = match self.function.constant(b) {
            Some(cell) => self.with_constant(operator, a, cell),
            None => self.with_variable(operator, a, b),
        };
        if let Some(value) = simpler {
            return value.into();
        }
        let is_natural = |value| self.range(value).is_natural();
        match operator {
            Div if is_natural(a) && is_natural(b) => self.fold_binary(UDiv, a, b),
            Mod if is_natural(a) && is_natural(b) => self.fold_binary(UMod, a, b),
            _ => Folded::Op(Op::Binary(operator, a, b)),
        }
    }

    /// If the value is `x operator constant`, those two operands.
    pub fn split(&self, operator: Operator, value: Value) -> Option<(Value, i64)> {
        let Op::Binary(found, x, b) = self.function[value] else { return None };
        Some((x, self.function.constant(b).filter(|_| found == operator)?))
    }

    fn with_constant(&mut self, operator: Operator, a: Value, cell: i64) -> Option<Value> {
        if operator.divides() && cell == 0 {
            return None;
        }
        if let Some(left) = self.function.constant(a) {
            return Some(self.constant(operator.apply(left, cell)?));
        }
        if let Some((condition, yes, no)) = self.as_choice(a) {
            let [yes, no] = [operator.apply(yes, cell)?, operator.apply(no, cell)?];
            let [yes, no] = [self.constant(yes), self.constant(no)];
            return Some(self.emit(Op::Select(condition, yes, no)));
        }
        let range = self.range(a);
        let exponent = (cell as u64).is_power_of_two().then(|| cell.trailing_zeros().into());
        let is_mask = cell > 0 && cell & cell.wrapping_add(1) == 0;
        Some(match (operator, cell) {
            (Add | Sub | Or | Xor | Shl | Shr | Sar, 0) | (Mul | Div | UDiv, 1) | (And, -1) => a,
            (Mul | And | MulHigh | UMulHigh, 0) | (Mod | UMod, 1) | (Mod, -1) => self.constant(0),
            (Or, -1) => self.constant(-1),
            (Mul | Div, -1) => self.negation(a),
            (Sub, _) => self.binary_with(Add, a, cell.wrapping_neg()),
            (Add, _) => {
                let offset = self.constant(cell);
                return self.offset(a, offset);
            }
            (Shl | Shr | Sar, ..0 | 64..) => self.binary_with(operator, a, cell & 63),
            (Mul, _) if exponent.is_some() => self.binary_with(Shl, a, exponent?),
            (UDiv, _) if exponent.is_some() => self.binary_with(Shr, a, exponent?),
            (UMod, _) if exponent.is_some() => self.binary_with(And, a, cell.wrapping_sub(1)),
            (And, _) if is_mask && range.within(Range::new(0, cell)) => a,
            (Mod | UMod, 1..) if range.within(Range::new(0, cell - 1)) => a,
            (Min, _) if range.high <= cell => a,
            (Max, _) if range.low >= cell => a,
            (Sar, _) if range.is_natural() => self.binary_with(Shr, a, cell),
            _ => return self.combine_constants(operator, a, cell),
        })
    }

    /// Makes one operation of two in a row that each have a constant operand.
    fn combine_constants(&mut self, operator: Operator, a: Value, cell: i64) -> Option<Value> {
        let Op::Binary(inner, x, b) = self.function[a] else { return None };
        let first = self.function.constant(b)?;
        Some(match (inner, operator) {
            (Mul, Mul | Shl) | (And, And) | (Or, Or) | (Xor, Xor) | (Min, Min) | (Max, Max) => {
                self.binary_with(inner, x, operator.apply(first, cell)?)
            }
            (Shl, Mul) => self.binary_with(Mul, x, Shl.apply(cell, first)?),
            (Shr | Sar, Shl) if first == cell => self.binary_with(And, x, -1 << cell),
            (Shl, Shl) | (Shr, Shr) | (Sar, Sar) if (first & 63) + cell < 64 => {
                self.binary_with(operator, x, (first & 63) + cell)
            }
            _ => return None,
        })
    }

    fn with_variable(&mut self, operator: Operator, a: Value, b: Value) -> Option<Value> {
        let is_zero = |value| self.function.constant(value) == Some(0);
        Some(match (operator, self.function[a], self.function[b]) {
            (Sub | Xor, ..) if a == b => self.constant(0),
            (And | Or | Min | Max, ..) if a == b => a,
            (And | Or, ..) => return self.combine_choices(operator, a, b),
            (Add, _, Op::Address(..)) => return self.offset(a, b),
            (Add, _, Op::Binary(Sub, zero, y)) if is_zero(zero) => self.binary(Sub, a, y),
            (Add, Op::Binary(Sub, zero, x), _) if is_zero(zero) => self.binary(Sub, b, x),
            (Add, Op::Binary(Sub, x, y), _) if y == b => x,
            (Add, _, Op::Binary(Sub, x, y)) if y == a => x,
            (Min | Max, ..) => {
                let is_less = self.outcome(Condition { test: Comparison::Le, a, b })?;
                if is_less == (operator == Min) { a } else { b }
            }
            (Sub, Op::Address(object, x), Op::Address(other, y)) if object == other => {
                self.constant(x.wrapping_sub(y))
            }
            (Sub, Op::Binary(Add, x, y), _) if x == b || y == b => [x, y][usize::from(x == b)],
            (Sub, _, Op::Binary(Sub, zero, y)) if is_zero(zero) => self.binary(Add, a, y),
            (Sub, Op::Const(cell), _) => {
                let (condition, yes, no) = self.as_choice(b)?;
                let [yes, no] = [yes, no].map(|choice| self.constant(cell.wrapping_sub(choice)));
                self.emit(Op::Select(condition, yes, no))
            }
            (Shl | Shr | Sar, Op::Const(0), _) => a,
            _ => return None,
        })
    }

    /// Folds `a + immediate` into an immediate that `a` already holds.
    fn offset(&mut self, a: Value, immediate: Value) -> Option<Value> {
        if let Op::Address(..) = self.function[a] {
            return self.sum_of_immediates(a, immediate);
        }
        let Op::Binary(operator, x, y) = self.function[a] else { return None };
        match operator {
            Add => {
                let sum = self.sum_of_immediates(y, immediate)?;
                Some(self.binary(Add, x, sum))
            }
            Sub => {
                let sum = self.sum_of_immediates(x, immediate)?;
                Some(self.binary(Sub, sum, y))
            }
            Shl | Mul => {
                let (term, addend) = self.split(Add, x)?;
                let scaled_addend = operator.apply(addend, self.function.constant(y)?)?;
                let scaled = self.binary(operator, term, y);
                let immediate = self.binary_with(Add, immediate, scaled_addend);
                Some(self.binary(Add, scaled, immediate))
            }
            _ => None,
        }
    }

    fn sum_of_immediates(&mut self, a: Value, b: Value) -> Option<Value> {
        let ((mut sum, Op::Const(addend)) | (Op::Const(addend), mut sum)) =
            (self.function[a], self.function[b])
        else {
            return None;
        };
        let (Op::Const(cell) | Op::Address(_, cell)) = &mut sum else { return None };
        *cell = cell.wrapping_add(addend);
        Some(self.function.immediate(sum))
    }

    pub fn negation(&mut self, a: Value) -> Value {
        let zero = self.constant(0);
        self.binary(Sub, zero, a)
    }
}
