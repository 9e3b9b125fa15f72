//! Division by a constant as multiplication by its reciprocal, after Granlund and Montgomery.

use north_format::Operator;

/// A divisor of two or more, with the constants that stand in for dividing by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Divisor {
    /// The divisor itself.
    pub value: i64,
    /// The low 64 bits of its scaled reciprocal.
    pub multiplier: i64,
    /// One less than the number of bits that `value - 1` needs.
    pub shift: i64,
}

impl Divisor {
    /// The constants for a dividing operator; `None` unless the divisor is two or more.
    pub fn new(operator: Operator, value: i64) -> Option<Self> {
        if value < 2 {
            return None;
        }
        let shift = (value - 1).ilog2();
        let dividend_bits = if matches!(operator, Operator::Div | Operator::Mod) { 63 } else { 64 };
        let multiplier = (1u128 << (dividend_bits + shift + 1)) / value as u128 + 1;
        Some(Self { value, multiplier: multiplier as i64, shift: shift.into() })
    }

    /// Constants for [`Operator::Div`] with a multiplier that is positive as it stands, if one bit
    /// less of precision is enough.
    pub(crate) fn halved(self) -> Option<Self> {
        let (scale, value) = (1u128 << (63 + self.shift), self.value as u128);
        let multiplier = scale / value + 1;
        let is_exact = self.shift > 0 && multiplier * value - scale <= 1 << self.shift;
        is_exact.then_some(Self { multiplier: multiplier as i64, shift: self.shift - 1, ..self })
    }

    /// The result of [`Operator::Div`], with the constants for that.
    #[inline(always)]
    pub fn signed_quotient(self, dividend: i64) -> i64 {
        let high = ((i128::from(dividend) * i128::from(self.multiplier)) >> 64) as i64;
        high.wrapping_add(dividend).wrapping_shr(self.shift as u32).wrapping_sub(dividend >> 63)
    }

    /// The result of [`Operator::UDiv`], with the constants for that.
    #[inline(always)]
    pub fn unsigned_quotient(self, dividend: i64) -> i64 {
        let dividend = dividend as u64;
        let high = ((u128::from(dividend) * u128::from(self.multiplier as u64)) >> 64) as u64;
        (high + ((dividend - high) >> 1)).wrapping_shr(self.shift as u32) as i64
    }
}
