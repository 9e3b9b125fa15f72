//! The AMD64 instructions that selection produces. Each register in them is an operand for the
//! allocator, and carries its own constraint.

use north_format::{Comparison, ObjectId, Trap, Width};
use north_ir::{FuncId, Site};
use regalloc2::{Operand, PRegSet};

use super::abi;
use crate::native::code::Instruction;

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
pub struct Memory {
    pub displacement: Immediate,
    pub base: Option<Operand>,
    pub index: Option<(Operand, u8)>,
    /// The word to blame if the access faults.
    pub site: Option<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arg {
    /// A register, or a spill slot if its constraint allows one.
    Register(Operand),
    Immediate(Immediate),
    Memory(Memory),
}

impl Arg {
    pub fn number(offset: i64) -> Self {
        Self::Immediate(Immediate { symbol: None, offset })
    }

    fn each_operand(&self, visit: &mut impl FnMut(Operand)) {
        match *self {
            Self::Register(operand) => visit(operand),
            Self::Immediate(_) => {}
            Self::Memory(Memory { base, index, .. }) => {
                base.into_iter().chain(index.map(|(index, _)| index)).for_each(visit);
            }
        }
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
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Function(FuncId),
    Routine(&'static str),
    /// The entry of this table whose index is in [`abi::CALLABLE_INDEX`].
    Table(u8),
}

#[derive(Clone, Debug)]
pub enum Inst {
    /// Defines the registers in which arguments arrive. It has no code.
    Arguments(Vec<Operand>),
    Move {
        size: Size,
        from: Arg,
        to: Arg,
    },
    /// A load, or a move between registers, that widens to a cell.
    Extend {
        width: Width,
        from: Arg,
        to: Operand,
    },
    /// Becomes an `add` if the registers allow.
    Lea {
        size: Size,
        address: Memory,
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
        right: Arg,
        high: Operand,
    },
    /// Divides `%rax` by a register that is not zero, giving the quotient and the remainder.
    Divide {
        signed: bool,
        dividend: Operand,
        divisor: Operand,
        results: [Operand; 2],
    },
    Check(Check),
    TrapIf(Comparison, Trap),
    Call {
        callee: Callee,
        operands: Vec<Operand>,
        clobbers: PRegSet,
    },
    Jump,
    Branch(Comparison),
    Switch(Operand),
    Return(Vec<Operand>),
    Unreachable,
}

impl Instruction for Inst {
    fn each_operand(&self, mut visit: impl FnMut(Operand)) {
        use Arg::Register;
        let mut each = |args: &[Arg]| args.iter().for_each(|arg| arg.each_operand(&mut visit));
        match *self {
            Self::Arguments(ref operands)
            | Self::Return(ref operands)
            | Self::Call { ref operands, .. } => operands.iter().copied().for_each(visit),
            Self::Move { from, to, .. } => each(&[from, to]),
            Self::Extend { from, to, .. } | Self::Scale { source: from, to, .. } => {
                each(&[from, Register(to)]);
            }
            Self::Lea { address, to, .. } => each(&[Arg::Memory(address), Register(to)]),
            Self::Update { source, target, result, .. } => {
                each(&[target]);
                each(source.as_slice());
                each(result.map(Register).as_slice());
            }
            Self::MultiplyHigh { left, right, high, .. } => {
                each(&[Register(left), right, Register(high)]);
            }
            Self::Divide { dividend, divisor, results: [quotient, remainder], .. } => {
                each(&[dividend, divisor, quotient, remainder].map(Register));
            }
            Self::Check(Check::Compare { left, right, .. } | Check::Test { left, right, .. }) => {
                each(&[left, right]);
            }
            Self::Check(Check::Zero(operand)) | Self::Switch(operand) => visit(operand),
            Self::TrapIf(..) | Self::Jump | Self::Branch(_) | Self::Unreachable => {}
        }
    }

    fn clobbers(&self) -> PRegSet {
        match *self {
            Self::Call { clobbers, .. } => clobbers,
            Self::MultiplyHigh { .. } => abi::set_of(&[abi::RAX]),
            _ => PRegSet::empty(),
        }
    }
}
