//! The predecessors, dominators and loops of a function whose blocks are in [`order`](super::order).

use std::ops::Range;

use super::Lists;
use crate::{BlockId, Edge, Exit, Function};

/// One edge, named from its source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entrance {
    pub from: BlockId,
    pub edge: u32,
}

impl Entrance {
    pub fn of(self, function: &Function) -> &Edge {
        &function[self.from].edges[self.edge as usize]
    }

    pub fn of_mut(self, function: &mut Function) -> &mut Edge {
        &mut function[self.from].edges[self.edge as usize]
    }
}

/// The edges to each block, by rising source. This alone needs no order.
pub fn entrances(function: &Function) -> Lists<Entrance> {
    let edges = (0..).zip(&function.blocks).flat_map(|(from, block)| {
        let entrance = move |edge| Entrance { from: BlockId(from), edge };
        (0..).zip(&block.edges).map(move |(edge, Edge { to, .. })| (to.index(), entrance(edge)))
    });
    Lists::group(function.blocks.len(), edges)
}

/// For each block, those that it immediately dominates, in order.
///
/// The method is Cooper, Harvey and Kennedy's: a block's dominator is the nearest common ancestor of
/// its predecessors. Each loop has one way in, so edges back change nothing and one pass is enough.
pub fn dominator_tree(entrances: &Lists<Entrance>) -> Lists<BlockId> {
    let mut dominators = vec![Function::ENTRY; entrances.count()];
    for block in 1..entrances.count() {
        // Latest first, so that a long chain of branches to one block costs a step each.
        let sources = entrances.of(block).iter().rev().map(|entrance| entrance.from);
        let common = sources.filter(|from| from.index() < block).reduce(|mut a, mut b| {
            while a != b {
                // A dominator comes earlier in the order, so the later of the two climbs.
                let later = if a > b { &mut a } else { &mut b };
                *later = dominators[later.index()];
            }
            a
        });
        dominators[block] = common.expect("every block is reachable");
    }
    let pairs =
        (0..).zip(&dominators).skip(1).map(|(block, parent)| (parent.index(), BlockId(block)));
    Lists::group(entrances.count(), pairs)
}

#[derive(Clone, Debug)]
pub struct Loop {
    /// Its blocks, of which the first is the header.
    pub blocks: Range<u32>,
    /// The block whose jump is the only way in, if there is such.
    pub preheader: Option<BlockId>,
    pub parent: Option<usize>,
}

impl Loop {
    pub fn header(&self) -> BlockId {
        BlockId(self.blocks.start)
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.contains(&block.0)
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        self.blocks.clone().map(BlockId)
    }
}

pub struct Loops {
    /// Each before those inside it.
    pub all: Vec<Loop>,
    /// By block.
    pub innermost: Vec<Option<usize>>,
}

impl Loops {
    pub fn new(function: &Function, entrances: &Lists<Entrance>) -> Self {
        let mut loops = Self { all: Vec::new(), innermost: Vec::with_capacity(entrances.count()) };
        let mut open: Vec<usize> = Vec::new();
        let end = function.blocks.len() as u32;
        for block in function.block_ids() {
            let entrances = entrances.of(block.index());
            let ways_in = entrances.partition_point(|entrance| entrance.from < block);
            let is_header = ways_in < entrances.len();
            let outer_depth = function[block].loop_depth as usize - usize::from(is_header);
            open.drain(outer_depth..).for_each(|closed| loops.all[closed].blocks.end = block.0);
            if is_header {
                let from = entrances[0].from;
                let preheader = (ways_in == 1 && function[from].exit == Exit::Jump).then_some(from);
                loops.all.push(Loop {
                    blocks: block.0..end,
                    preheader,
                    parent: open.last().copied(),
                });
                open.push(loops.all.len() - 1);
            }
            loops.innermost.push(open.last().copied());
        }
        loops
    }
}

pub fn has_loops(function: &Function) -> bool {
    function.blocks.iter().any(|block| block.loop_depth > 0)
}
