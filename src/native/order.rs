//! The final order of a function's blocks, chosen once it is known which of them hold anything.
//!
//! The IR's order is kept, with two changes. A block that only jumps is left out, and its
//! predecessors go straight on. And a block that a loop's last test enters only to go round again
//! moves in front of the header, so that each pass takes one jump rather than two.

use regalloc2::{Block, Function};

pub struct Order {
    pub blocks: Vec<Block>,
    destinations: Vec<Block>,
    loop_tops: Vec<bool>,
}

impl Order {
    pub fn new(code: &impl Function, only_jumps: impl Fn(Block) -> bool) -> Self {
        let all = || (0..code.num_blocks()).map(Block::new);
        let is_header = |block: Block| code.block_preds(block).iter().any(|&from| from >= block);
        let mut loop_tops: Vec<bool> = all().map(is_header).collect();

        let mut destinations: Vec<Block> = all().collect();
        for block in all().skip(1).rev() {
            if !loop_tops[block.index()] && only_jumps(block) {
                destinations[block.index()] = destinations[code.block_succs(block)[0].index()];
            }
        }
        let is_kept = |block: Block| destinations[block.index()] == block;

        let mut moved = vec![false; code.num_blocks()];
        let mut blocks = Vec::new();
        for block in all().filter(|&block| is_kept(block)) {
            if let Some(latch) = movable_latch(code, block).filter(|&latch| is_kept(latch)) {
                moved[latch.index()] = true;
                loop_tops.swap(block.index(), latch.index());
                blocks.push(latch);
            }
            if !moved[block.index()] {
                blocks.push(block);
            }
        }
        Self { blocks, destinations, loop_tops }
    }

    /// Where a jump to a block really goes.
    pub fn destination(&self, block: Block) -> Block {
        self.destinations[block.index()]
    }

    /// Whether a loop's code starts here.
    pub fn is_loop_top(&self, block: Block) -> bool {
        self.loop_tops[block.index()]
    }
}

/// The last block of a header's loop, if the branch that enters it otherwise leaves the loop.
fn movable_latch(code: &impl Function, header: Block) -> Option<Block> {
    let latch = *code.block_preds(header).last().filter(|&&latch| latch > header)?;
    let &[test] = code.block_preds(latch) else { return None };
    matches!(*code.block_succs(test), [a, b] if a.max(b) > latch).then_some(latch)
}
