//! Drops each comparison whose answer is still in the flags. Only checks, calls and switches change
//! those.
//!
//! This runs before register allocation, when a register never changes its value. The top of the
//! memory stack does, so a check of it is never taken for a repeat.

use super::instruction::{Arg, Inst, Plain};
use crate::native::code::{Control, MachineFunction};

pub fn drop_repeated_checks(MachineFunction { blocks, links, .. }: &mut MachineFunction<Inst>) {
    let mut on_entry: Vec<Option<Plain>> = vec![None; blocks.len()];
    for (index, instructions) in blocks.iter_mut().enumerate() {
        let mut last = on_entry[index].take();
        instructions.retain(|(instruction, _)| match instruction {
            Inst::Check(check) if last.as_ref() == Some(check) => false,
            Inst::Check(check) => {
                let may_change = |arg: &Arg| matches!(arg, Arg::Register(r) if r.as_fixed_nonallocatable().is_some());
                last = (!check.args.iter().any(may_change)).then(|| check.clone());
                true
            }
            other => {
                last.take_if(|_| matches!(other, Inst::Control(Control::Call { .. }) | Inst::Switch(_)));
                true
            }
        });
        // A branch is the only way into each of its successors.
        if let [yes, no] = links[index].successors[..] {
            (on_entry[yes.index()], on_entry[no.index()]) = (last.clone(), last);
        }
    }
}
