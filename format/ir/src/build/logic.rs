//! Identities of conditions, flags and selections.
//!
//! Languages differ in what true is, and libraries make comparisons out of shifts and masks. All of
//! these are a *choice* between two constants, and a test of a choice is a test of its condition.

use north_format::Comparison::{self, *};
use north_format::Operator::{self, Add, And, Or, Sar, Shr, Sub, Xor};

use super::{Builder, Folded};
use crate::analysis::Range;
use crate::{Condition, Op, Value};

#[derive(Clone, Copy)]
pub enum Decision {
    Known(bool),
    Open(Condition),
}

impl Builder<'_> {
    /// The outcome of a condition, or its simplest form.
    pub fn decide(&mut self, mut condition: Condition) -> Decision {
        loop {
            let is_constant = |value| self.function.constant(value).is_some();
            let is_immediate = |value: Value| self.function[value].is_immediate();
            if is_constant(condition.a) || is_immediate(condition.a) && !is_constant(condition.b) {
                condition = condition.swapped();
            }
            if !self.folds {
                return Decision::Open(condition);
            }
            if let Some(holds) = self.outcome(condition) {
                return Decision::Known(holds);
            }
            match self.unwrap(condition) {
                Some(Decision::Open(simpler)) => condition = simpler,
                settled => return settled.unwrap_or(Decision::Open(condition)),
            }
        }
    }

    /// Records that a condition holds in the current scope.
    pub fn assume(&mut self, condition: Condition) {
        for Condition { test, a, b } in [condition, condition.swapped()] {
            if let Some(range) = self.range(a).narrowed(test, self.range(b)) {
                self.restrict(a, range);
            }
        }
        let (key, holds) = settled_flag(condition);
        let flag = self.constant(-i64::from(holds));
        self.knowledge.iter_mut().for_each(|knowledge| knowledge.offer(key, flag));
    }

    pub(super) fn outcome(&self, condition @ Condition { test, a, b }: Condition) -> Option<bool> {
        if a == b {
            return Some(test.holds(0, 0));
        }
        if let (Op::Address(object, x), Op::Address(other, y)) =
            (self.function[a], self.function[b])
            && object == other
            && Range::new(x.min(y), x.max(y)).within(Range::new(0, 1 << 56))
        {
            return Some(test.holds(x, y));
        }
        self.range(a).decides(test, self.range(b)).or_else(|| {
            let (key, holds) = settled_flag(condition);
            let flag = self.function.constant(self.knowledge.as_ref()?.recall(key)?)?;
            Some((flag != 0) == holds)
        })
    }

    /// The same test, made on the operands of what it tests.
    fn unwrap(&mut self, Condition { test, a, b }: Condition) -> Option<Decision> {
        let cell = self.function.constant(b)?;
        if let Some((inner, yes, no)) = self.as_choice(a) {
            return Some(match (test.holds(yes, cell), test.holds(no, cell)) {
                (true, false) => Decision::Open(inner),
                (false, true) => Decision::Open(inner.negated()),
                (always, _) => Decision::Known(always),
            });
        }
        let is_equality = matches!(test, Eq | Ne);
        let is_signed = matches!(test, Lt | Le | Gt | Ge);
        let Op::Binary(operator, x, y) = self.function[a] else { return None };
        let (a, b) = match operator {
            Sub | Xor if cell == 0 && is_equality => (x, y),
            Sub if cell == 0 && is_signed && self.range(x).difference(self.range(y)).is_some() => {
                (x, y)
            }
            // The complement of `constant - y` has the other sign, and is a mere offset of `y`.
            Sub if cell == 0 && matches!(test, Lt | Ge) => {
                let a = self.binary_with(Add, y, !self.function.constant(x)?);
                return Some(Decision::Open(Condition { test: test.negated(), a, b }));
            }
            Operator::Mod if cell == 0 && is_equality => {
                let divisor = self.function.constant(y)?.unsigned_abs();
                let mask = divisor.is_power_of_two().then(|| divisor - 1)?;
                (self.binary_with(And, x, mask as i64), b)
            }
            _ => return None,
        };
        Some(Decision::Open(Condition { test, a, b }))
    }

    /// If the value is one of two constants: the condition, and the constant if it holds and if not.
    pub fn as_choice(&mut self, value: Value) -> Option<(Condition, i64, i64)> {
        let op = self.function[value];
        if let Op::Flag(condition) = op {
            Some((condition, -1, 0))
        } else if let Op::Select(condition, yes, no) = op {
            Some((condition, self.function.constant(yes)?, self.function.constant(no)?))
        } else if let Op::Binary(shift @ (Shr | Sar), a, count) = op
            && self.function.constant(count) == Some(63)
        {
            Some((Condition { test: Lt, a, b: self.constant(0) }, shift.apply(-1, 63)?, 0))
        } else {
            None
        }
    }

    pub(super) fn fold_flag(&mut self, condition: Condition) -> Folded {
        match self.decide(condition) {
            Decision::Known(holds) => self.constant(-i64::from(holds)).into(),
            Decision::Open(condition) => Folded::Op(Op::Flag(condition)),
        }
    }

    pub(super) fn fold_select(&mut self, condition: Condition, yes: Value, no: Value) -> Folded {
        let condition @ Condition { test, a, b } = match self.decide(condition) {
            Decision::Known(holds) => return if holds { yes } else { no }.into(),
            Decision::Open(condition) => condition,
        };
        let keeps_order = (yes, no) == (a, b);
        if keeps_order || (yes, no) == (b, a) {
            match (test, keeps_order) {
                (Eq, _) => return no.into(),
                (Ne, _) => return yes.into(),
                (Lt | Le, true) | (Gt | Ge, false) => {
                    return self.binary(Operator::Min, a, b).into();
                }
                (Lt | Le, false) | (Gt | Ge, true) => {
                    return self.binary(Operator::Max, a, b).into();
                }
                _ => {}
            }
        }
        match (self.function.constant(yes), self.function.constant(no)) {
            _ if yes == no => yes.into(),
            (Some(-1), Some(0)) => Folded::Op(Op::Flag(condition)),
            (Some(0), Some(_)) => self.fold_select(condition.negated(), no, yes),
            _ => Folded::Op(Op::Select(condition, yes, no)),
        }
    }

    /// Makes one unsigned test of `low <= x and x <= high`, or of its opposite.
    pub(super) fn combine_choices(
        &mut self,
        operator: Operator,
        a: Value,
        b: Value,
    ) -> Option<Value> {
        let ((first, truth, 0), (second, other_truth, 0)) =
            (self.as_choice(a)?, self.as_choice(b)?)
        else {
            return None;
        };
        if truth != other_truth || first.a != second.a {
            return None;
        }
        let invert_for_or = |test: Comparison| if operator == Or { test.negated() } else { test };
        let mut range = Range::ANY;
        for Condition { test, b, .. } in [first, second] {
            let bound = self.function.constant(b).filter(|_| matches!(test, Lt | Le | Gt | Ge))?;
            range = range.narrowed(invert_for_or(test), Range::only(bound))?;
        }
        let a = self.binary_with(Add, first.a, range.low.wrapping_neg());
        let [b, yes, no] = [range.high.wrapping_sub(range.low), truth, 0].map(|n| self.constant(n));
        Some(self.emit(Op::Select(Condition { test: invert_for_or(ULe), a, b }, yes, no)))
    }

    /// A step of known sign that cannot overflow makes an ordinary comparison.
    pub(super) fn fold_continues(&mut self, index: Value, limit: Value, step: Value) -> Folded {
        let steps = self.range(step);
        if self.range(index).sum(steps).is_none() || steps.low < 0 && steps.high >= 0 {
            return Folded::Op(Op::Continues { index, limit, step });
        }
        let test = if steps.is_natural() { Lt } else { Gt };
        let a = self.binary(Add, index, step);
        self.fold_flag(Condition { test, a, b: limit })
    }
}

/// One key for a condition, its mirror image and their opposites; and whether the condition is
/// true when that key's flag is.
fn settled_flag(condition: Condition) -> (Op, bool) {
    let ordered = if condition.a > condition.b { condition.swapped() } else { condition };
    let holds = ordered.test < ordered.test.negated();
    (Op::Flag(if holds { ordered } else { ordered.negated() }), holds)
}
