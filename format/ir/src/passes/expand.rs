//! Spells out the operations that a target has no cheap way to do whole.

use north_format::Comparison;
use north_format::Operator::{self, *};

use crate::build::Builder;
use crate::{Condition, Divisor, Op, Target, Value};

/// The value of the longer form, if the operation has one.
pub fn expand(builder: &mut Builder<'_>, op: Op, target: Target) -> Option<Value> {
    if let Op::Continues { index, limit, step } = op
        && target == Target::Machine
    {
        let may_overflow = builder.range(index).sum(builder.range(step)).is_none();
        let steps = builder.range(step);
        let is_hard = may_overflow || steps.low < 0 && steps.high >= 0;
        is_hard.then(|| continues(builder, index, limit, step))
    } else if let Op::Binary(operator, dividend, divisor) = op
        && operator.divides()
    {
        let divisor = builder.function.constant(divisor)?;
        // The interpreter divides any cell in one dispatch, which only the shortest form beats.
        let pays = target == Target::Machine || builder.range(dividend).is_natural();
        pays.then(|| divide(builder, operator, dividend, divisor))?
    } else {
        None
    }
}

/// `index + step < limit` is `index < limit - step` with a subtraction that saturates, and that
/// bound is the same on every pass. For a negative step, flipping all bits mirrors the order.
pub fn continues(builder: &mut Builder<'_>, index: Value, limit: Value, step: Value) -> Value {
    let steps = builder.range(step);
    let condition = if steps.is_natural() {
        Condition { test: Comparison::Lt, a: index, b: bound(builder, limit, step, true) }
    } else if steps.high < 0 {
        Condition { test: Comparison::Gt, a: index, b: bound(builder, limit, step, false) }
    } else {
        let sign = builder.binary_with(Sar, step, 63);
        let [index, limit, flipped] = [index, limit, step].map(|v| builder.binary(Xor, v, sign));
        let magnitude = builder.binary(Sub, flipped, sign);
        Condition { test: Comparison::Lt, a: index, b: bound(builder, limit, magnitude, true) }
    };
    builder.emit(Op::Flag(condition))
}

fn bound(builder: &mut Builder<'_>, limit: Value, step: Value, rises: bool) -> Value {
    let (extreme, clamp) = if rises { (i64::MIN, Max) } else { (i64::MAX, Min) };
    let last_safe_limit = builder.binary_with(Add, step, extreme);
    let clamped = builder.binary(clamp, limit, last_safe_limit);
    builder.binary(Sub, clamped, step)
}

fn divide(
    builder: &mut Builder<'_>,
    operator: Operator,
    dividend: Value,
    by: i64,
) -> Option<Value> {
    let is_natural = builder.range(dividend).is_natural();
    let is_signed = matches!(operator, Div | Mod);
    let divisor = Divisor::new(if is_natural { Div } else { operator }, by)?;
    let quotient = if by.count_ones() == 1 {
        // The builder already makes a shift or a mask of these.
        (is_signed && !is_natural).then(|| signed_shift(builder, dividend, by.ilog2().into()))?
    } else if is_natural {
        natural_quotient(builder, dividend, divisor)
    } else if is_signed {
        signed_quotient(builder, dividend, divisor)
    } else {
        unsigned_quotient(builder, dividend, divisor)
    };
    if matches!(operator, Div | UDiv) {
        return Some(quotient);
    }
    let whole = builder.binary_with(Mul, quotient, by);
    Some(builder.binary(Sub, dividend, whole))
}

fn signed_shift(builder: &mut Builder<'_>, dividend: Value, bits: i64) -> Value {
    let sign = if bits == 1 { dividend } else { builder.emit_verbatim(Sar, dividend, 63) };
    let bias = builder.emit_verbatim(Shr, sign, 64 - bits);
    let biased = builder.binary(Add, dividend, bias);
    builder.binary_with(Sar, biased, bits)
}

fn natural_quotient(builder: &mut Builder<'_>, dividend: Value, divisor: Divisor) -> Value {
    let dividend_bits = i64::from(i64::BITS - builder.range(dividend).high.leading_zeros());
    if dividend_bits <= 31 && divisor.shift < 31 {
        let shift = dividend_bits + divisor.shift + 1;
        let product = builder.binary_with(Mul, dividend, (1 << shift) / divisor.value + 1);
        return builder.binary_with(Shr, product, shift);
    }
    let high = builder.binary_with(UMulHigh, dividend, divisor.multiplier);
    builder.binary_with(Shr, high, divisor.shift)
}

fn signed_quotient(builder: &mut Builder<'_>, dividend: Value, divisor: Divisor) -> Value {
    let scaled = match divisor.halved() {
        Some(Divisor { multiplier, shift, .. }) => {
            let high = builder.binary_with(MulHigh, dividend, multiplier);
            builder.binary_with(Sar, high, shift)
        }
        None => {
            let high = builder.binary_with(MulHigh, dividend, divisor.multiplier);
            let sum = builder.binary(Add, high, dividend);
            builder.binary_with(Sar, sum, divisor.shift)
        }
    };
    let sign = builder.binary_with(Sar, dividend, 63);
    builder.binary(Sub, scaled, sign)
}

fn unsigned_quotient(builder: &mut Builder<'_>, dividend: Value, divisor: Divisor) -> Value {
    let high = builder.binary_with(UMulHigh, dividend, divisor.multiplier);
    let rest = builder.binary(Sub, dividend, high);
    let half = builder.binary_with(Shr, rest, 1);
    let sum = builder.binary(Add, high, half);
    builder.binary_with(Shr, sum, divisor.shift)
}
