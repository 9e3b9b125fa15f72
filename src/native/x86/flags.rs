//! Drops each comparison whose answer is still in the flags.
//!
//! This runs before register allocation, when a register never changes its value. All that is added
//! later, the allocator's moves and the prologue, leaves the flags alone.

use regalloc2::VReg;

use super::instruction::{Alu, Arg, Check, Inst};
use crate::native::code::MachineFunction;

/// What the flags describe.
#[derive(Clone, Copy, PartialEq)]
enum Flags {
    Unknown,
    Checked(Check),
    /// The zero flag tells whether this register is zero.
    Result(VReg),
}

pub fn drop_repeated_checks(MachineFunction { blocks, links, .. }: &mut MachineFunction<Inst>) {
    let mut on_entry = vec![Flags::Unknown; blocks.len()];
    for (index, instructions) in blocks.iter_mut().enumerate() {
        let mut flags = on_entry[index];
        instructions.retain(|(instruction, _)| {
            let is_repeat = matches!(*instruction, Inst::Check(check) if flags.answer(check));
            if !is_repeat {
                flags = flags.after(instruction);
            }
            !is_repeat
        });
        // A branch is the only way into each of its successors.
        if let [yes, no] = links[index].successors[..] {
            on_entry[yes.index()] = flags;
            on_entry[no.index()] = flags;
        }
    }
}

impl Flags {
    fn answer(self, check: Check) -> bool {
        self == Self::Checked(check)
            || matches!(check, Check::Zero(operand) if self == Self::Result(operand.vreg()))
    }

    fn after(self, instruction: &Inst) -> Self {
        use Alu::*;
        match *instruction {
            Inst::Check(Check::Compare { left, right, .. } | Check::Test { left, right, .. })
                if matches!(
                    (left, right),
                    (Arg::MemoryOperand(_), _) | (_, Arg::MemoryOperand(_))
                ) =>
            {
                Self::Unknown
            }
            Inst::Check(Check::Floats { right: Arg::MemoryOperand(_), .. }) => Self::Unknown,
            Inst::Check(check) => Self::Checked(check),
            Inst::Update { op: Add | Sub | And | Or | Xor | Neg, result: Some(result), .. } => {
                Self::Result(result.vreg())
            }
            // A register is cleared with `xor`.
            Inst::Move { from, to: Arg::Register(_), .. } if from == Arg::number(0) => {
                Self::Unknown
            }
            Inst::Update { op: Cmov(_) | Set(_) | Not, .. }
            | Inst::Move { .. }
            | Inst::Extend { .. }
            | Inst::Branch(_) => self,
            _ => Self::Unknown,
        }
    }
}
