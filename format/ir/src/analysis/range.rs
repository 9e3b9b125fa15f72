//! Signed intervals that contain a value.

use north_format::{Comparison, FloatOperator, Operator, Width};

use crate::{Op, Value};

/// Every cell from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const ANY: Self = Self::new(i64::MIN, i64::MAX);
    /// Where Linux puts a program's memory, with room to spare.
    const ADDRESS: Self = Self::new(1, 1 << 57);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub const fn only(cell: i64) -> Self {
        Self::new(cell, cell)
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn of_width(width: Width) -> Self {
        let bits = 8 * u32::from(width.bytes());
        match width {
            Width::U64 => Self::ANY,
            Width::U8 | Width::U16 | Width::U32 => Self::new(0, (1 << bits) - 1),
            Width::S8 | Width::S16 | Width::S32 => {
                Self::new(-1 << (bits - 1), (1 << (bits - 1)) - 1)
            }
        }
    }

    /// The range of an operation's result, given those of its operands.
    #[inline]
    pub fn of(op: Op, range: impl Fn(Value) -> Self) -> Self {
        match op {
            Op::Const(cell) => Self::only(cell),
            Op::Address(_, offset) => Self::ADDRESS.sum(Self::only(offset)).unwrap_or(Self::ANY),
            Op::Reserve(_) => Self::ADDRESS,
            Op::Binary(operator, a, b) => range(a).apply(operator, range(b)).unwrap_or(Self::ANY),
            Op::Flag(_) | Op::Continues { .. } => Self::new(-1, 0),
            Op::Float(operator, ..) if operator.compares() => Self::new(-1, 0),
            Op::Float(FloatOperator::ToSingle, ..) => Self::of_width(Width::U32),
            Op::Float(..) | Op::Transfer(_) | Op::Export(..) => Self::ANY,
            Op::Select(_, yes, no) => range(yes).union(range(no)),
            Op::Load(width, _) => Self::of_width(width),
            Op::Param | Op::Pop | Op::Pull | Op::Service(..) | Op::Result(_) => Self::ANY,
            Op::Store { .. } | Op::Push(_) | Op::Require(_) | Op::Release(_) => Self::ANY,
            Op::Call(..) | Op::CallCell(..) => Self::ANY,
        }
    }

    /// The range of the sum, unless it may overflow.
    pub fn sum(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.checked_add(other.low)?, self.high.checked_add(other.high)?))
    }

    /// The range of the difference, unless it may overflow.
    pub fn difference(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.checked_sub(other.high)?, self.high.checked_sub(other.low)?))
    }

    /// The range of the product, unless it may overflow.
    pub fn product(self, other: Self) -> Option<Self> {
        let scaled = |by: i64| {
            let (a, b) = (self.low.checked_mul(by)?, self.high.checked_mul(by)?);
            Some(Self::new(a.min(b), a.max(b)))
        };
        Some(scaled(other.low)?.union(scaled(other.high)?))
    }

    fn apply(self, operator: Operator, b: Self) -> Option<Self> {
        use Operator::*;
        let a = self;
        let count = b.single().map(|count| count & 63);
        let both_natural = a.is_natural() && b.is_natural();
        match operator {
            Add => a.sum(b),
            Sub => a.difference(b),
            Mul => a.product(b),
            Shl => a.product(Self::only(1 << count.filter(|&count| count < 63)?)),
            Sar => count.map(|count| Self::new(a.low >> count, a.high >> count)),
            Shr if a.is_natural() => Some(Self::new(0, a.high >> count.unwrap_or(0))),
            Shr => count.filter(|&n| n > 0).map(|count| Self::new(0, i64::MAX >> (count - 1))),
            And if both_natural => Some(Self::new(0, a.high.min(b.high))),
            And if a.is_natural() || b.is_natural() => {
                Some(Self::new(0, if a.is_natural() { a.high } else { b.high }))
            }
            And | Or | Xor => {
                let both = a.union(b);
                let bits = (both.high.max(0) | !both.low.min(-1)).leading_zeros();
                let mask = i64::MAX >> (bits - 1);
                Some(Self::new(if both_natural { 0 } else { !mask }, mask))
            }
            Div if b.low > 0 => Some(Self::new(a.low.min(0) / b.low, a.high.max(0) / b.low)),
            UDiv if both_natural => Some(Self::new(0, a.high / b.low.max(1))),
            UDiv if b.low > 1 => Some(Self::new(0, (u64::MAX / b.low as u64) as i64)),
            Mod => {
                let most = (b.low.unsigned_abs().max(b.high.unsigned_abs()).max(1) - 1) as i64;
                Some(Self::new(a.low.clamp(-most, 0), a.high.clamp(0, most)))
            }
            UMod if b.is_natural() => Some(Self::new(0, b.high.max(1) - 1)),
            Min => Some(Self::new(a.low.min(b.low), a.high.min(b.high))),
            Max => Some(Self::new(a.low.max(b.low), a.high.max(b.high))),
            _ => None,
        }
    }

    /// The cells of this range that pass `test` against some cell of `other`, or more; `None` if
    /// there are none.
    pub fn narrowed(self, test: Comparison, other: Self) -> Option<Self> {
        use Comparison::*;
        let Self { low, high } = self;
        let (floor, ceiling) = match test {
            Eq => (other.low, other.high),
            Ne if other.single() == Some(low) => (low.checked_add(1)?, high),
            Ne if other.single() == Some(high) => (low, high.checked_sub(1)?),
            Lt => (low, other.high.checked_sub(1)?),
            Le => (low, other.high),
            Gt => (other.low.checked_add(1)?, high),
            Ge => (other.low, high),
            ULt if other.is_natural() => (0, other.high - 1),
            ULe if other.is_natural() => (0, other.high),
            UGt if self.is_natural() && other.is_natural() => (other.low.checked_add(1)?, high),
            UGe if self.is_natural() && other.is_natural() => (other.low, high),
            _ => (low, high),
        };
        Some(Self::new(low.max(floor), high.min(ceiling))).filter(|range| range.low <= range.high)
    }

    /// The outcome of a test against `other`, if it is the same for all their cells.
    #[inline]
    pub fn decides(self, test: Comparison, other: Self) -> Option<bool> {
        if let Some((a, b)) = self.single().zip(other.single()) {
            Some(test.holds(a, b))
        } else if self.narrowed(test, other).is_none() {
            Some(false)
        } else {
            self.narrowed(test.negated(), other).is_none().then_some(true)
        }
    }
}
