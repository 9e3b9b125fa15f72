//! What the operations on floats mean. A float is the bits of an IEEE 754 double in a cell.

/// An operation with a float among its operands, or as its result. Each rounds once, to nearest,
/// and none traps. Only the sign and payload of a NaN that it makes depend on the processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FloatOperator {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a × b`
    Mul,
    /// `a ÷ b`
    Div,
    /// The lesser: NaN if either is, and -0.0 is below 0.0.
    Min,
    /// The greater, likewise.
    Max,
    /// The flag of `a = b`. Like the next two, it is false for a NaN.
    Eq,
    /// The flag of `a < b`.
    Lt,
    /// The flag of `a ≤ b`.
    Le,
    /// `a` with its sign flipped.
    Negate,
    /// `a` with its sign cleared.
    Abs,
    /// The square root of `a`.
    Sqrt,
    /// The float nearest to the integer `a`.
    FromInteger,
    /// `a` as an integer: toward zero, saturating, and 0 for a NaN.
    ToInteger,
    /// The float that equals the single in the low half of `a`.
    FromSingle,
    /// The single nearest to `a`, in the low half of a cell.
    ToSingle,
}

impl FloatOperator {
    /// Every operator.
    pub const ALL: &[Self] = {
        use FloatOperator::*;
        &[
            Add,
            Sub,
            Mul,
            Div,
            Min,
            Max,
            Eq,
            Lt,
            Le,
            Negate,
            Abs,
            Sqrt,
            FromInteger,
            ToInteger,
            FromSingle,
            ToSingle,
        ]
    };

    /// The result. One that [is unary](Self::is_unary) ignores `b`.
    #[inline(always)]
    pub fn apply(self, a: i64, b: i64) -> i64 {
        let (x, y) = (f64::from_bits(a as u64), f64::from_bits(b as u64));
        let float = match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            Self::Min | Self::Max if x.is_nan() || y.is_nan() => f64::NAN,
            // Equal floats have the same bits, unless they are zeros of different signs.
            Self::Min if x == y => return a | b,
            Self::Max if x == y => return a & b,
            Self::Min => x.min(y),
            Self::Max => x.max(y),
            Self::Eq => return -i64::from(x == y),
            Self::Lt => return -i64::from(x < y),
            Self::Le => return -i64::from(x <= y),
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::FromInteger => a as f64,
            Self::ToInteger => return x as i64,
            Self::FromSingle => f32::from_bits(a as u32).into(),
            Self::ToSingle => return (x as f32).to_bits().into(),
        };
        float.to_bits() as i64
    }

    /// Whether it has one operand.
    pub const fn is_unary(self) -> bool {
        use FloatOperator::*;
        match self {
            Add | Sub | Mul | Div | Min | Max | Eq | Lt | Le => false,
            Negate | Abs | Sqrt | FromInteger | ToInteger | FromSingle | ToSingle => true,
        }
    }

    /// Whether its result is a flag.
    pub const fn compares(self) -> bool {
        matches!(self, Self::Eq | Self::Lt | Self::Le)
    }

    /// Whether its operands are doubles or singles, and not integers.
    pub const fn takes_floats(self) -> bool {
        !matches!(self, Self::FromInteger)
    }

    /// Whether its result is a double or a single.
    pub const fn gives_float(self) -> bool {
        !self.compares() && !matches!(self, Self::ToInteger)
    }
}
