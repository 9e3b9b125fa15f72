//! Spells out [`Op::Continues`] for processors.
//!
//! `index + step < limit` is `index < limit - step` with a subtraction that saturates, and that
//! bound is the same on every pass. For a negative step, flipping all bits mirrors the order.

use north_format::Comparison;
use north_format::Operator::{Add, Max, Min, Sar, Sub, Xor};

use crate::build::Builder;
use crate::{Condition, Op, Value};

pub fn expand(builder: &mut Builder<'_>, index: Value, limit: Value, step: Value) -> Value {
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
