//! The AMD64 instructions that selection produces. Each register in them is an operand for the
//! allocator, and carries its own constraint.

use north_format::{Comparison, ObjectId, Trap, Width};
use north_ir::Site;
use regalloc2::{Operand, PRegSet, VReg};

use super::abi;
use crate::native::backend::set_of;
use crate::native::code::{Control, Instruction};

/// The width of an operation. Writing a `Long` to a register clears its upper half.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Byte,
    Word,
    Long,
    Quad,
}

impl Size {
    pub fn of(width: Width) -> Self {
        [Self::Byte, Self::Word, Self::Long, Self::Quad][width.bytes().ilog2() as usize]
    }

    pub fn bits(self) -> u32 {
        8 << self as u32
    }

    /// The signed number with the same low bits.
    pub fn truncate(self, number: i64) -> i64 {
        let unused = 64 - self.bits();
        number << unused >> unused
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Object(ObjectId),
    Runtime(&'static str),
}

/// A number that is known by the time of linking.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Immediate {
    pub symbol: Option<Symbol>,
    pub offset: i64,
}

/// `displacement(base, index, scale)`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryOperand {
    pub displacement: Immediate,
    pub base: Option<Operand>,
    pub index: Option<(Operand, u8)>,
    /// The word to blame if the access faults.
    pub site: Option<Site>,
}

impl MemoryOperand {
    fn operands(&mut self) -> [Option<&mut Operand>; 2] {
        [self.base.as_mut(), self.index.as_mut().map(|(index, _)| index)]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arg {
    /// A register, or a spill slot if its constraint allows one.
    Register(Operand),
    Immediate(Immediate),
    MemoryOperand(MemoryOperand),
}

impl Arg {
    pub fn number(offset: i64) -> Self {
        Self::Immediate(Immediate { symbol: None, offset })
    }

    fn each_operand(&mut self, visit: impl FnMut(&mut Operand)) {
        let operands = match self {
            Self::Register(operand) => [Some(operand), None],
            Self::Immediate(_) => [None, None],
            Self::MemoryOperand(memory) => memory.operands(),
        };
        operands.into_iter().flatten().for_each(visit);
    }
}

/// An operation whose result replaces one of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alu {
    Add,
    Sub,
    And,
    Or,
    Xor,
    Imul,
    Neg,
    Not,
    Shl,
    Shr,
    Sar,
    Rol,
    Cmov(Comparison),
    Set(Comparison),
}

/// An instruction that only sets the flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// `cmp`: the flags of `left - right`.
    Compare { size: Size, left: Arg, right: Arg },
    /// `test`: the flags of `left & right`.
    Test { size: Size, left: Arg, right: Arg },
    /// A `test` of a register with itself, of which only the zero flag is read.
    Zero(Operand),
    /// `ucomisd`: the flags of `left - right` as if unsigned. A NaN counts as below.
    Floats { left: Operand, right: Arg },
}

#[derive(Clone, Debug)]
pub enum Inst {
    Control(Control),
    Move {
        size: Size,
        from: Arg,
        to: Arg,
    },
    /// Stores an input to a cell of the frame, or loads an output from it.
    Cell(usize, Operand),
    /// A load, or a move between registers, that widens to a cell.
    Extend {
        width: Width,
        from: Arg,
        to: Operand,
    },
    /// Becomes an `add` if the registers allow.
    Lea {
        size: Size,
        address: MemoryOperand,
        to: Operand,
    },
    /// `target = target op source`. A `result` takes the target's register.
    Update {
        op: Alu,
        size: Size,
        source: Option<Arg>,
        target: Arg,
        result: Option<Operand>,
    },
    /// The `imul` with three operands.
    Scale {
        size: Size,
        factor: i64,
        source: Arg,
        to: Operand,
    },
    MultiplyHigh {
        signed: bool,
        left: Operand,
        right: Operand,
        high: Operand,
    },
    /// Divides `%rax` by a register that is not zero, giving the quotient and the remainder.
    Divide {
        signed: bool,
        dividend: Operand,
        divisor: Operand,
        results: [Operand; 2],
    },
    /// `result = target mnemonic source`, in the target's register. Without a source, the target is
    /// both operands.
    Float {
        mnemonic: &'static str,
        source: Option<Arg>,
        target: Operand,
        result: Operand,
    },
    FloatConstant(i64, Operand),
    /// From an integer to a float or back, as the kinds of the two registers say.
    Convert {
        from: Operand,
        to: Operand,
    },
    Check(Check),
    TrapIf(Comparison, Trap),
    Branch(Comparison),
    /// The index, and in position-independent code a register that is read by nothing else.
    Switch(Operand, Option<Operand>),
}

impl From<Control> for Inst {
    fn from(control: Control) -> Self {
        Self::Control(control)
    }
}

impl Instruction for Inst {
    fn each_operand(&mut self, mut visit: impl FnMut(&mut Operand)) {
        match self {
            Self::Control(control) => control.each_operand(visit),
            Self::Move { from: left, to: right, .. }
            | Self::Check(Check::Compare { left, right, .. } | Check::Test { left, right, .. }) => {
                left.each_operand(&mut visit);
                right.each_operand(visit);
            }
            Self::Extend { from, to, .. } | Self::Scale { source: from, to, .. } => {
                from.each_operand(&mut visit);
                visit(to);
            }
            Self::Lea { address, to, .. } => {
                address.operands().into_iter().flatten().chain([to]).for_each(visit);
            }
            Self::Update { source, target, result, .. } => {
                target.each_operand(&mut visit);
                source.iter_mut().for_each(|source| source.each_operand(&mut visit));
                result.iter_mut().for_each(visit);
            }
            Self::MultiplyHigh { left, right, high, .. } => {
                [left, right, high].into_iter().for_each(visit);
            }
            Self::Divide { dividend, divisor, results, .. } => {
                [dividend, divisor].into_iter().chain(results).for_each(visit);
            }
            Self::Float { source, target, result, .. } => {
                visit(target);
                source.iter_mut().for_each(|source| source.each_operand(&mut visit));
                visit(result);
            }
            Self::Convert { from, to } => [from, to].into_iter().for_each(visit),
            Self::Check(Check::Floats { left, right }) => {
                visit(left);
                right.each_operand(visit);
            }
            Self::FloatConstant(_, operand)
            | Self::Check(Check::Zero(operand))
            | Self::Cell(_, operand) => visit(operand),
            Self::Switch(index, spare) => [index].into_iter().chain(spare).for_each(visit),
            Self::TrapIf(..) | Self::Branch(_) => {}
        }
    }

    fn control(&self) -> Option<&Control> {
        if let Self::Control(control) = self { Some(control) } else { None }
    }

    fn copy(from: Operand, to: Operand) -> Self {
        Self::Move { size: Size::Quad, from: Arg::Register(from), to: Arg::Register(to) }
    }

    fn park(value: VReg, cell: usize) -> Self {
        Self::Cell(cell, Operand::reg_use(value))
    }

    fn fetch(cell: usize, value: VReg) -> Self {
        Self::Cell(cell, Operand::reg_def(value))
    }

    fn uses_cell(&self) -> bool {
        matches!(self, Self::Cell(..))
    }

    fn clobbers(&self) -> PRegSet {
        match *self {
            Self::Control(Control::Call { clobbers, .. }) => clobbers,
            Self::MultiplyHigh { .. } => set_of(&[abi::RAX]),
            _ => PRegSet::empty(),
        }
    }
}
