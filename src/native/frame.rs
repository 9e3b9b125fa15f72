//! A function's stack frame, worked out after register allocation.
//!
//! The frame holds the callee-saved registers that the function uses, and under them its parked
//! values and spill slots. It is built only on the paths that need it, so an early return pays for
//! no prologue.

use regalloc2::{Allocation, Block, Edit, Function, InstOrEdit, Output, PReg, PRegSet};

use super::code::{Instruction, VirtualCode};

pub struct Frame {
    pub saved: Vec<PReg>,
    pub slots: usize,
    /// Every register that the function or its callees may write, the saved ones included.
    pub touched: PRegSet,
    /// For each block, whether the frame stands while it runs.
    framed: Vec<bool>,
}

impl Frame {
    pub fn new<I: Instruction>(
        code: &VirtualCode<I>,
        output: &Output,
        to_preserve: PRegSet,
    ) -> Self {
        let mut touched = PRegSet::empty();
        let mut pending = Vec::new();
        for block in code.blocks() {
            let (registers, uses_slots) = usage(code, output, block);
            touched.union_from(registers);
            if uses_slots || registers & to_preserve != PRegSet::empty() {
                pending.push(block);
            }
        }

        // Once built, the frame stands until the return; and paths that meet must agree.
        let mut framed = vec![false; code.num_blocks()];
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut framed[block.index()], true) {
                pending.extend(code.block_succs(block));
                if let several @ [_, _, ..] = code.block_preds(block) {
                    pending.extend(several);
                }
            }
        }
        let saved = (touched & to_preserve).into_iter().collect();
        Self { saved, slots: output.num_spillslots + code.cells, touched, framed }
    }

    pub fn stands_in(&self, block: Block) -> bool {
        self.framed[block.index()]
    }

    pub fn is_built_in(&self, code: &impl Function, block: Block) -> bool {
        self.stands_in(block) && !code.block_preds(block).iter().any(|&from| self.stands_in(from))
    }
}

/// The registers that a block touches, and whether it touches the frame.
fn usage<I: Instruction>(code: &VirtualCode<I>, output: &Output, block: Block) -> (PRegSet, bool) {
    let (mut registers, mut clobbers, mut uses_slots) = (PRegSet::empty(), PRegSet::empty(), false);
    let mut uses_cells = false;
    let mut note = |allocation: &Allocation| match allocation.as_reg() {
        Some(register) => registers.add(register),
        None => uses_slots = true,
    };
    for step in output.block_insts_and_edits(code, block) {
        match step {
            InstOrEdit::Edit(Edit::Move { from, to }) => [from, to].into_iter().for_each(&mut note),
            InstOrEdit::Inst(inst) => {
                output.inst_allocs(inst).iter().for_each(&mut note);
                uses_cells |= code.instruction(inst).0.uses_cell();
                clobbers.union_from(code.inst_clobbers(inst));
            }
        }
    }
    (registers | clobbers, uses_slots || uses_cells)
}
