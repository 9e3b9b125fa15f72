//! The final order of a function's blocks, chosen once it is known what each of them holds.
//!
//! A jump that is taken costs more than one that is not, so the IR's order is changed to take fewer:
//!
//! - A block that only jumps is left out, and its predecessors go straight on.
//! - A block that a loop's last test enters only to go round again moves in front of the header.
//!   So does that test, if a branch skips to it.
//! - An arm of a branch that is probably rare, or has next to nothing to do, moves to the end.
//! - A jump to a few instructions that end in another jump is replaced by a copy of them.

use regalloc2::{Block, Function, Output};

use super::code::{Control, Instruction, VirtualCode};
use super::frame::Frame;

/// The instructions and moves that are copied in place of one jump.
const MOST_COPIED: usize = 6;
/// A switch is worth more: each copy of its jump is predicted by itself.
const MOST_COPIED_WITH_SWITCH: usize = 14;

pub struct Order {
    /// A block appears again for each copy of it.
    pub blocks: Vec<Block>,
    /// By position, and for the end: the instructions and moves before it.
    starts: Vec<usize>,
    /// By block: the position that has its label.
    positions: Vec<usize>,
    destinations: Vec<Block>,
    loop_tops: Vec<bool>,
    jumped_back_to: Vec<bool>,
}

impl Order {
    pub fn new<I: Instruction>(
        code: &VirtualCode<I>,
        output: &Output,
        frame: &Frame,
        may_grow: bool,
    ) -> Self {
        let count = code.num_blocks();
        let is_header = |block: Block| code.block_preds(block).iter().any(|&from| from >= block);
        let mut order = Self {
            blocks: Vec::new(),
            starts: vec![0],
            positions: vec![0; count],
            destinations: code.blocks().collect(),
            loop_tops: code.blocks().map(is_header).collect(),
            jumped_back_to: vec![false; count],
        };
        let steps = |block| output.block_insts_and_edits(code, block).count();
        let sizes: Vec<usize> = code.blocks().map(steps).collect();
        for block in code.blocks().rev().filter(|block| block.index() > 0) {
            if let &[to] = code.block_succs(block)
                && sizes[block.index()] == 1
                && !order.is_loop_top(block)
                && !frame.is_built_in(code, block)
            {
                order.destinations[block.index()] = order.destination(to);
            }
        }

        let originals = order.arrange(code, &sizes);
        for (index, &block) in originals.iter().enumerate() {
            order.positions[block.index()] = order.blocks.len();
            order.blocks.push(block);
            if may_grow {
                let next = originals.get(index + 1).copied();
                let copies = order.copies_after(code, &sizes, block, next);
                order.blocks.extend(copies);
            }
        }
        for (position, &block) in order.blocks.iter().enumerate() {
            order.starts.push(order.starts[position] + sizes[block.index()]);
            // Copies of a switch share its table, and so jump only to the default, which is last.
            let successors = code.block_succs(block);
            let skipped =
                if order.is_copy(position) { successors.len().saturating_sub(2) } else { 0 };
            for &to in &successors[skipped..] {
                let to = order.destination(to).index();
                order.jumped_back_to[to] |= order.positions[to] <= position;
            }
        }
        order
    }

    fn arrange<I: Instruction>(&mut self, code: &VirtualCode<I>, sizes: &[usize]) -> Vec<Block> {
        let is_kept = |block: Block| self.destinations[block.index()] == block;
        let mut moved = vec![false; code.num_blocks()];
        let (mut usual, mut rare) = (Vec::new(), Vec::new());
        for block in code.blocks().filter(|&block| is_kept(block)) {
            if let Some((test, latch)) = movable_latch(code, block) {
                let is_skipped_to = test > block
                    && !self.loop_tops[test.index()]
                    && code.block_preds(test).len() > 1
                    && code.block_preds(test).iter().any(|&from| !is_kept(from));
                let front = [is_skipped_to.then_some(test), is_kept(latch).then_some(latch)];
                if let Some(top) = front.into_iter().flatten().next() {
                    self.loop_tops.swap(block.index(), top.index());
                }
                for block in front.into_iter().flatten() {
                    moved[block.index()] = true;
                    usual.push(block);
                }
            }
            if !moved[block.index()] {
                if is_rare(code, block) || is_bare_else(code, sizes, block) {
                    &mut rare
                } else {
                    &mut usual
                }
                .push(block);
            }
        }
        [usual, rare].concat()
    }

    /// The blocks to repeat in place of the jump that ends a block.
    fn copies_after(
        &self,
        code: &impl Function,
        sizes: &[usize],
        block: Block,
        next: Option<Block>,
    ) -> Vec<Block> {
        let (mut copies, mut worthwhile, mut size, mut last) = (Vec::new(), 0, 0, block);
        while let &[to] = code.block_succs(last)
            && Some(self.destination(to)) != next
            && size <= MOST_COPIED_WITH_SWITCH
        {
            last = self.destination(to);
            size += sizes[last.index()];
            copies.push(last);
            let limit = match *code.block_succs(last) {
                // A copy of any other branch would need a jump after it, for the likelier way.
                [a, b] if self.destination(a).min(self.destination(b)) > block => 0,
                [_, _, _, ..] => MOST_COPIED_WITH_SWITCH,
                _ if self.is_loop_top(last) => 0,
                _ => MOST_COPIED,
            };
            if size <= limit {
                worthwhile = copies.len();
            }
        }
        copies.truncate(worthwhile);
        copies
    }

    /// Where a jump to a block really goes.
    pub fn destination(&self, block: Block) -> Block {
        self.destinations[block.index()]
    }

    /// Whether a loop's code starts here.
    pub fn is_loop_top(&self, block: Block) -> bool {
        self.loop_tops[block.index()]
    }

    pub fn is_jumped_back_to(&self, block: Block) -> bool {
        self.jumped_back_to[block.index()]
    }

    pub fn is_copy(&self, position: usize) -> bool {
        self.positions[self.blocks[position].index()] != position
    }

    /// The instructions and moves of the whole function.
    pub fn steps(&self) -> usize {
        self.starts[self.blocks.len()]
    }

    /// The most instructions and moves that a jump from a position to a block passes over.
    pub fn steps_between(&self, from: usize, to: Block) -> usize {
        let to = self.positions[self.destination(to).index()];
        self.starts[from.max(to) + 1] - self.starts[from.min(to)]
    }
}

/// The last block of a header's loop, after the branch that enters it, if that otherwise leaves.
fn movable_latch(code: &impl Function, header: Block) -> Option<(Block, Block)> {
    let latch = *code.block_preds(header).last().filter(|&&latch| latch > header)?;
    let &[test] = code.block_preds(latch) else { return None };
    matches!(*code.block_succs(test), [a, b] if a.max(b) > latch).then_some((test, latch))
}

/// Whether a block is the second arm of a branch and only moves a value, as where a loop makes no
/// pass or a pointer is null. In its place, the first arm would have to jump over it.
fn is_bare_else(code: &impl Function, sizes: &[usize], block: Block) -> bool {
    let (&[test], &[join]) = (code.block_preds(block), code.block_succs(block)) else {
        return false;
    };
    matches!(*code.block_succs(test), [a, b] if a.max(b) == block)
        && join.index() == block.index() + 1
        && code.block_preds(join).len() == 2
        && code.block_insns(block).len() <= 3
        && sizes[block.index()] <= 3
}

/// Whether a block is a whole arm of a branch, and either ends the program or makes one call where the other
/// arm does not. If that guess is wrong, the extra jump is little beside the call.
fn is_rare<I: Instruction>(code: &VirtualCode<I>, block: Block) -> bool {
    let &[test] = code.block_preds(block) else { return false };
    let &[yes, no] = code.block_succs(test) else { return false };
    let controls = |block| {
        code.block_insns(block).iter().filter_map(|inst| code.instruction(inst).0.control())
    };
    let calls =
        |block| controls(block).filter(|control| matches!(control, Control::Call { .. })).count();
    match controls(block).next_back().filter(|_| code.block_succs(block).len() < 2) {
        Some(Control::Unreachable) => true,
        Some(Control::Jump) => calls(block) == 1 && calls(if block == yes { no } else { yes }) == 0,
        _ => false,
    }
}
