//! The AArch64 instructions that selection produces. Each register in them is an operand for the
//! allocator.

use north_format::{Comparison, ObjectId, Trap, Width};
use north_ir::Site;
use regalloc2::{Operand, PRegSet, VReg};

use crate::native::code::{Control, Instruction};

/// The width of an operation, by the letter of its registers. Writing a `W` clears the upper half.
/// Vector registers have the same two widths, as `s` and `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    W,
    X,
}

impl Size {
    pub fn bits(self) -> u32 {
        32 << self as u32
    }

    /// The unsigned number with the same low bits.
    pub fn truncate(self, number: i64) -> i64 {
        if self == Self::W { (number as u32).into() } else { number }
    }
}

/// What stands between two commas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arg {
    Register(Operand),
    /// A register of another size than the instruction's.
    Sized(Operand, Size),
    Zero,
    Number(i64),
    /// Applies to the register before it, as in `lsl #3`.
    Shift(&'static str, u32),
    Condition(Comparison),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    Offset(Operand, i64),
    /// A base, and an index that is shifted left by so much.
    Indexed(Operand, Operand, u32),
    /// An aligned place in an object that the linker places.
    Object(ObjectId, i64),
    /// A cell of a variable of the run-time support.
    Runtime(&'static str, usize),
    /// The top of the memory stack, which the access then raises or has first lowered.
    Push,
    Pull,
}

/// What a conditional jump asks.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    Flags(Comparison),
    /// Whether a register is zero, or if `false` whether it is not.
    Zero(Operand, bool),
    /// The same of one of its bits.
    Bit(Operand, u32, bool),
}

impl Test {
    pub fn negated(self) -> Self {
        match self {
            Self::Flags(test) => Self::Flags(test.negated()),
            Self::Zero(cell, is_zero) => Self::Zero(cell, !is_zero),
            Self::Bit(cell, bit, is_zero) => Self::Bit(cell, bit, !is_zero),
        }
    }
}

/// An instruction whose operands are all of one size, as the assembler spells it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plain {
    pub mnemonic: &'static str,
    pub size: Size,
    pub args: Vec<Arg>,
}

#[derive(Clone, Debug)]
pub enum Inst {
    Control(Control),
    /// At most one end is a spill slot.
    Copy {
        from: Operand,
        to: Operand,
    },
    /// Stores an input to a cell of the frame, or loads an output from it.
    Cell(usize, Operand),
    Constant(i64, Operand),
    /// The address of an object, plus any offset.
    Locate(ObjectId, i64, Operand),
    /// Its first argument is its result. It leaves the flags alone.
    Compute(Plain),
    /// It only sets the flags.
    Check(Plain),
    /// A load if the register is an output, and otherwise a store. The site is blamed for a fault.
    Access {
        width: Width,
        register: Arg,
        address: Address,
        site: Option<Site>,
    },
    TrapIf(Test, Trap),
    Branch(Test),
    Switch(Operand),
}

impl From<Control> for Inst {
    fn from(control: Control) -> Self {
        Self::Control(control)
    }
}

fn register(arg: &mut Arg) -> Option<&mut Operand> {
    match arg {
        Arg::Register(operand) | Arg::Sized(operand, _) => Some(operand),
        Arg::Zero | Arg::Number(_) | Arg::Shift(..) | Arg::Condition(_) => None,
    }
}

impl Instruction for Inst {
    fn each_operand(&mut self, mut visit: impl FnMut(&mut Operand)) {
        match self {
            Self::Control(control) => control.each_operand(visit),
            Self::Copy { from, to } => [from, to].into_iter().for_each(visit),
            Self::Compute(Plain { args, .. }) | Self::Check(Plain { args, .. }) => {
                // Inputs first.
                args.iter_mut().rev().filter_map(register).for_each(visit);
            }
            Self::Access { register: cell, address, .. } => {
                match address {
                    Address::Offset(base, _) => visit(base),
                    Address::Indexed(base, index, _) => {
                        [base, index].into_iter().for_each(&mut visit)
                    }
                    Address::Object(..) | Address::Runtime(..) | Address::Push | Address::Pull => {}
                }
                register(cell).into_iter().for_each(visit);
            }
            Self::Cell(_, operand)
            | Self::Constant(_, operand)
            | Self::Locate(.., operand)
            | Self::Switch(operand) => visit(operand),
            Self::TrapIf(test, _) | Self::Branch(test) => match test {
                Test::Zero(operand, _) | Test::Bit(operand, ..) => visit(operand),
                Test::Flags(_) => {}
            },
        }
    }

    fn clobbers(&self) -> PRegSet {
        if let Self::Control(Control::Call { clobbers, .. }) = *self {
            clobbers
        } else {
            PRegSet::empty()
        }
    }

    fn control(&self) -> Option<&Control> {
        if let Self::Control(control) = self { Some(control) } else { None }
    }

    fn copy(from: Operand, to: Operand) -> Self {
        Self::Copy { from, to }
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
}
