//! Operands in AT&T syntax.

use std::fmt::{self, Display, Formatter};

use north_format::Comparison;
use regalloc2::{Allocation, Operand, PReg, RegClass};

use crate::native::emit::Operands;
use crate::native::output::OutputKind;
use crate::native::x86::abi;
use crate::native::x86::instruction::{Arg, Immediate, MemoryOperand, Size, Symbol};

impl<'a> Operands<'a> {
    pub fn operand(&self, operand: Operand, size: Size) -> Printed<'a> {
        Printed::allocation(self.allocation(operand), size)
    }

    pub fn arg(&self, arg: Arg, size: Size) -> Printed<'a> {
        match arg {
            Arg::Register(operand) => self.operand(operand, size),
            Arg::Immediate(immediate) => Printed::Immediate(self.sum(immediate)),
            // Selection gives such an address no register.
            Arg::MemoryOperand(MemoryOperand { displacement, .. })
                if self.form == OutputKind::Object && displacement.symbol.is_some() =>
            {
                Printed::Relative(self.sum(displacement))
            }
            Arg::MemoryOperand(MemoryOperand { displacement, base, index, .. }) => {
                Printed::MemoryOperand(
                    self.sum(displacement),
                    base.map(|base| self.register(base)),
                    index.map(|(index, scale)| (self.register(index), scale)),
                )
            }
        }
    }

    fn sum(&self, Immediate { symbol, offset }: Immediate) -> Sum<'a> {
        let name = |symbol| match symbol {
            Symbol::Object(object) => self.symbols.object(object),
            Symbol::Runtime(name) => name,
        };
        Sum(symbol.map(name), offset)
    }
}

/// A symbol plus a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sum<'a>(pub Option<&'a str>, pub i64);

impl Sum<'_> {
    pub const ZERO: Self = Self(None, 0);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Printed<'a> {
    Register(PReg, Size),
    Slot(usize),
    Immediate(Sum<'a>),
    /// Memory that is reached from the instruction's own address.
    Relative(Sum<'a>),
    MemoryOperand(Sum<'a>, Option<PReg>, Option<(PReg, u8)>),
}

impl Printed<'_> {
    pub fn is_vector(self) -> bool {
        matches!(self, Self::Register(register, _) if register.class() == RegClass::Float)
    }

    pub fn allocation(allocation: Allocation, size: Size) -> Self {
        match allocation.as_reg() {
            Some(register) => Self::Register(register, size),
            None => Self::Slot(allocation.index()),
        }
    }
}

impl Display for Sum<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self(None, number) => write!(f, "{number}"),
            Self(Some(symbol), 0) => f.write_str(symbol),
            Self(Some(symbol), offset) => write!(f, "{symbol}{offset:+}"),
        }
    }
}

impl Display for Printed<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Register(register, size) => write!(f, "%{}", abi::name(register, size)),
            Self::Slot(slot) => write!(f, "{}(%rsp)", 8 * slot),
            Self::Immediate(sum) => write!(f, "${sum}"),
            Self::Relative(sum) => write!(f, "{sum}(%rip)"),
            Self::MemoryOperand(sum, None, None) => write!(f, "{sum}"),
            Self::MemoryOperand(sum, base, index) => {
                if sum != Sum::ZERO {
                    write!(f, "{sum}")?;
                }
                f.write_str("(")?;
                if let Some(base) = base {
                    write!(f, "%{}", abi::name(base, Size::Quad))?;
                }
                match index {
                    Some((index, 1)) => write!(f, ",%{})", abi::name(index, Size::Quad)),
                    Some((index, scale)) => {
                        write!(f, ",%{},{scale})", abi::name(index, Size::Quad))
                    }
                    None => f.write_str(")"),
                }
            }
        }
    }
}

/// A size prints as the suffix of a mnemonic.
impl Display for Size {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["b", "w", "l", "q"][*self as usize])
    }
}

pub fn condition_code(test: Comparison) -> &'static str {
    match test {
        Comparison::Eq => "e",
        Comparison::Ne => "ne",
        Comparison::Lt => "l",
        Comparison::Le => "le",
        Comparison::Gt => "g",
        Comparison::Ge => "ge",
        Comparison::ULt => "b",
        Comparison::ULe => "be",
        Comparison::UGt => "a",
        Comparison::UGe => "ae",
    }
}
