//! Folds operations on floats.
//!
//! Few identities hold for every float. `x + 0` changes -0.0, `x - x` and `x * 0` change an infinity,
//! and regrouping rounds differently. So only what gives the very same bits is done here.

use north_format::FloatOperator;

use super::{Builder, Folded};
use crate::{Op, Value};

impl Builder<'_> {
    /// Emits an operator that takes one operand.
    pub fn unary_float(&mut self, operator: FloatOperator, a: Value) -> Value {
        let unused = self.constant(0);
        self.emit(Op::Float(operator, a, unused))
    }

    pub(super) fn fold_float(&mut self, operator: FloatOperator, a: Value, b: Value) -> Folded {
        use FloatOperator::{Add, Div, Mul};
        match (operator, self.function.constant(a), self.function.constant(b)) {
            (_, Some(a), Some(b)) => self.constant(operator.apply(a, b)).into(),
            (Add | Mul, Some(_), None) => Folded::Op(Op::Float(operator, b, a)),
            (Div, None, Some(divisor)) if let Some(factor) = exact_reciprocal(divisor) => {
                Folded::Op(Op::Float(Mul, a, self.constant(factor)))
            }
            _ => Folded::Op(Op::Float(operator, a, b)),
        }
    }
}

/// Only a power of two has one.
fn exact_reciprocal(cell: i64) -> Option<i64> {
    const FRACTION: i64 = (1 << 52) - 1;
    let float = f64::from_bits(cell as u64);
    let is_exact = cell & FRACTION == 0 && float.is_normal() && float.recip().is_normal();
    is_exact.then(|| float.recip().to_bits() as i64)
}
