//! What the operators mean. The interpreters and every constant folder call these definitions.

/// An operation from two cells to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operator {
    /// Wrapping sum.
    Add,
    /// Wrapping difference.
    Sub,
    /// The low half of the product.
    Mul,
    /// The high half of the signed product.
    MulHigh,
    /// The high half of the unsigned product.
    UMulHigh,
    /// Signed quotient, toward zero. The smallest cell divided by -1 is itself.
    Div,
    /// Signed remainder, with the dividend's sign.
    Mod,
    /// Unsigned quotient.
    UDiv,
    /// Unsigned remainder.
    UMod,
    /// Bitwise and.
    And,
    /// Bitwise or.
    Or,
    /// Bitwise exclusive or.
    Xor,
    /// Left shift. Like the other shifts, it takes its count modulo 64.
    Shl,
    /// Right shift that fills with zeros.
    Shr,
    /// Right shift that fills with the sign.
    Sar,
    /// The signed lesser.
    Min,
    /// The signed greater.
    Max,
}

impl Operator {
    /// Every operator.
    pub const ALL: [Self; 17] = {
        use Operator::*;
        [
            Add, Sub, Mul, MulHigh, UMulHigh, Div, Mod, UDiv, UMod, And, Or, Xor, Shl, Shr, Sar,
            Min, Max,
        ]
    };

    /// The result, or `None` for a zero divisor.
    #[inline(always)]
    pub const fn apply(self, a: i64, b: i64) -> Option<i64> {
        if self.divides() && b == 0 {
            return None;
        }
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::MulHigh => ((a as i128 * b as i128) >> 64) as i64,
            Self::UMulHigh => ((a as u64 as u128 * b as u64 as u128) >> 64) as i64,
            Self::Div => a.wrapping_div(b),
            Self::Mod => a.wrapping_rem(b),
            Self::UDiv => (a as u64 / b as u64) as i64,
            Self::UMod => (a as u64 % b as u64) as i64,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl => a.wrapping_shl(b as u32),
            Self::Shr => (a as u64).wrapping_shr(b as u32) as i64,
            Self::Sar => a.wrapping_shr(b as u32),
            Self::Min => [b, a][(a < b) as usize],
            Self::Max => [b, a][(a > b) as usize],
        })
    }

    /// Whether a zero right operand traps.
    #[inline(always)]
    pub const fn divides(self) -> bool {
        matches!(self, Self::Div | Self::Mod | Self::UDiv | Self::UMod)
    }

    /// Whether the operands may change places.
    pub const fn commutes(self) -> bool {
        use Operator::*;
        match self {
            Add | Mul | MulHigh | UMulHigh | And | Or | Xor | Min | Max => true,
            Sub | Div | Mod | UDiv | UMod | Shl | Shr | Sar => false,
        }
    }
}

/// A test of two cells. The names that start with `U` are unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Comparison {
    /// `a = b`
    Eq,
    /// `a ≠ b`
    Ne,
    /// `a < b`
    Lt,
    /// `a ≤ b`
    Le,
    /// `a > b`
    Gt,
    /// `a ≥ b`
    Ge,
    /// `a < b`
    ULt,
    /// `a ≤ b`
    ULe,
    /// `a > b`
    UGt,
    /// `a ≥ b`
    UGe,
}

impl Comparison {
    /// Every comparison.
    pub const ALL: [Self; 10] = {
        use Comparison::*;
        [Eq, Ne, Lt, Le, Gt, Ge, ULt, ULe, UGt, UGe]
    };

    /// Whether `a` and `b` pass the test.
    #[inline(always)]
    pub const fn holds(self, a: i64, b: i64) -> bool {
        match self {
            Self::Eq => a == b,
            Self::Ne => a != b,
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Gt => a > b,
            Self::Ge => a >= b,
            Self::ULt => (a as u64) < b as u64,
            Self::ULe => a as u64 <= b as u64,
            Self::UGt => a as u64 > b as u64,
            Self::UGe => a as u64 >= b as u64,
        }
    }

    /// The answer as a cell: -1 for true, 0 for false.
    #[inline(always)]
    pub const fn flag(self, a: i64, b: i64) -> i64 {
        -(self.holds(a, b) as i64)
    }

    /// The test that holds exactly when this one fails.
    pub const fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
            Self::ULt => Self::UGe,
            Self::ULe => Self::UGt,
            Self::UGt => Self::ULe,
            Self::UGe => Self::ULt,
        }
    }

    /// The same test for operands that have changed places.
    pub const fn swapped(self) -> Self {
        match self {
            Self::Eq | Self::Ne => self,
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            Self::ULt => Self::UGt,
            Self::ULe => Self::UGe,
            Self::UGt => Self::ULt,
            Self::UGe => Self::ULe,
        }
    }
}

/// The size of a memory access, and how a load widens to a cell. Stores use the unsigned ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    /// One byte, zero-extended.
    U8,
    /// Two bytes, zero-extended.
    U16,
    /// Four bytes, zero-extended.
    U32,
    /// A whole cell.
    U64,
    /// One byte, sign-extended.
    S8,
    /// Two bytes, sign-extended.
    S16,
    /// Four bytes, sign-extended.
    S32,
}

impl Width {
    /// Every width.
    pub const ALL: [Self; 7] =
        [Self::U8, Self::U16, Self::U32, Self::U64, Self::S8, Self::S16, Self::S32];

    /// The number of bytes touched.
    #[inline(always)]
    pub const fn bytes(self) -> u8 {
        match self {
            Self::U8 | Self::S8 => 1,
            Self::U16 | Self::S16 => 2,
            Self::U32 | Self::S32 => 4,
            Self::U64 => 8,
        }
    }

    /// What a load gives back from memory to which `cell` was stored.
    #[inline(always)]
    pub const fn extend(self, cell: i64) -> i64 {
        match self {
            Self::U8 => cell as u8 as i64,
            Self::U16 => cell as u16 as i64,
            Self::U32 => cell as u32 as i64,
            Self::U64 => cell,
            Self::S8 => cell as i8 as i64,
            Self::S16 => cell as i16 as i64,
            Self::S32 => cell as i32 as i64,
        }
    }
}

/// Whether a counted loop makes another pass: `index + step`, judged without overflow, is below
/// `limit`, or above it for a negative step.
#[inline(always)]
pub const fn loop_continues(index: i64, limit: i64, step: i64) -> bool {
    match index.checked_add(step) {
        Some(next) if step < 0 => next > limit,
        Some(next) => next < limit,
        None => false,
    }
}
