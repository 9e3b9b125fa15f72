//! Checks of blocks and edges.

use std::ops::Range;

use super::{Verdict, ensure};
use crate::analysis::{Lists, Loops, entrances, postorder};
use crate::{BlockId, Exit, Function};

/// Which blocks dominate which. Unlike the passes' own tree, it needs no order of the blocks.
pub struct Dominance {
    /// The blocks that the entry reaches, in reverse postorder.
    pub reachable: Vec<BlockId>,
    /// By block: the numbers of its subtree in a walk of the dominator tree, its own being the first.
    subtrees: Vec<Range<usize>>,
}

impl Dominance {
    /// Checks the edges as it follows them.
    pub fn new(function: &Function) -> Verdict<Self> {
        let count = function.blocks.len();
        ensure!(count > 0, "it has no entry");
        let order = postorder(count, [0], |block, position| {
            let edge = function[BlockId(block)].edges.iter().nth_back(position)?;
            Some(edge.to.0).filter(|&to| (to as usize) < count)
        });
        let reachable: Vec<_> = order.into_iter().rev().map(BlockId).collect();
        reachable.iter().try_for_each(|&block| edges_fit(function, block))?;

        let mut ranks = vec![0; count];
        reachable.iter().enumerate().for_each(|(rank, block)| ranks[block.index()] = rank);
        let edges = reachable.iter().enumerate().flat_map(|(from, &block)| {
            let ranks = &ranks;
            function[block].edges.iter().map(move |edge| (ranks[edge.to.index()], from))
        });
        let parents = immediate_dominators(&Lists::group(reachable.len(), edges.clone()));

        let mut sizes = vec![1; reachable.len()];
        (1..reachable.len()).rev().for_each(|rank| sizes[parents[rank]] += sizes[rank]);
        let mut subtrees = vec![0..0; count];
        subtrees[0] = 0..reachable.len();
        let mut next_child = vec![1; reachable.len()];
        for rank in 1..reachable.len() {
            let start = next_child[parents[rank]];
            next_child[parents[rank]] += sizes[rank];
            next_child[rank] = start + 1;
            subtrees[reachable[rank].index()] = start..start + sizes[rank];
        }

        let back: Vec<_> = edges.filter(|(to, from)| to <= from).collect();
        let dominance = Self { reachable, subtrees };
        for (to, from) in back {
            let [header, latch] = [to, from].map(|rank| dominance.reachable[rank]);
            ensure!(
                dominance.holds(header, latch),
                "the loop at b{} has a second way in",
                header.0
            );
        }
        Ok(dominance)
    }

    /// Whether every path to `below`, which is reachable, passes `above`.
    pub fn holds(&self, above: BlockId, below: BlockId) -> bool {
        self.subtrees[above.index()].contains(&self.subtrees[below.index()].start)
    }
}

/// By rank in reverse postorder. One sweep is enough if each loop has one way in.
fn immediate_dominators(predecessors: &Lists<usize>) -> Vec<usize> {
    let mut parents = vec![0; predecessors.count()];
    for rank in 1..predecessors.count() {
        let earlier = predecessors.of(rank).iter().rev().copied().filter(|&from| from < rank);
        let common = earlier.reduce(|mut a, mut b| {
            while a != b {
                (a, b) = (parents[a.max(b)], a.min(b));
            }
            a
        });
        parents[rank] = common.expect("the search came from an earlier block");
    }
    parents
}

fn edges_fit(function: &Function, block: BlockId) -> Verdict {
    let (BlockId(id), edges) = (block, &function[block].edges);
    let fits = match function[block].exit {
        Exit::Jump => edges.len() == 1,
        Exit::Branch(_) => edges.len() == 2,
        Exit::Switch(_) => !edges.is_empty(),
        Exit::Return(_) | Exit::Unreachable => edges.is_empty(),
    };
    ensure!(fits, "the exit of b{id} cannot have {} edges", edges.len());
    for edge in edges {
        let to = edge.to.index();
        ensure!((1..function.blocks.len()).contains(&to), "b{id} may not lead to b{to}");
        let (args, params) = (edge.args.len(), function[edge.to].params.len());
        ensure!(args == params, "b{id} gives {args} arguments to the {params} parameters of b{to}");
    }
    Ok(())
}

pub fn is_ordered(function: &Function, dominance: &Dominance) -> Verdict {
    ensure!(dominance.reachable.len() == function.blocks.len(), "a block is unreachable");
    let entrances = entrances(function);
    let is_header = |block: BlockId| entrances.of(block.index()).iter().any(|e| e.from >= block);
    let mut open = 0;
    for block in function.block_ids() {
        let (depth, own) = (function[block].loop_depth, u32::from(is_header(block)));
        ensure!((own..=open + own).contains(&depth), "b{} has a wrong loop depth", block.0);
        open = depth;
    }

    let loops = Loops::new(function, &entrances);
    for block in function.block_ids() {
        let innermost = loops.innermost[block.index()].map(|index| &loops.all[index]);
        let around = match innermost {
            Some(own) if is_header(block) => own.parent.map(|index| &loops.all[index]),
            _ => innermost,
        };
        for from in entrances.of(block.index()).iter().map(|entrance| entrance.from) {
            let (BlockId(a), BlockId(b)) = (from, block);
            let goes_back = from >= block;
            ensure!(
                !goes_back || dominance.holds(block, from),
                "b{a} goes back to b{b} in no loop"
            );
            let shared = if goes_back { innermost } else { around };
            let is_inside = shared.is_none_or(|the_loop| the_loop.contains(from));
            ensure!(is_inside, "b{a} lies outside the loop of b{b}");
        }
        let goes_on = |to| innermost.is_some_and(|the_loop| the_loop.contains(to));
        let stays = innermost.is_none() || function[block].edges.iter().any(|e| goes_on(e.to));
        ensure!(stays, "b{} is counted to a loop that it always leaves", block.0);
    }
    Ok(())
}

pub fn is_laid_out(function: &Function) -> Verdict {
    let entrances = entrances(function);
    for block in function.block_ids().filter(|&block| function[block].exit != Exit::Jump) {
        for edge in &function[block].edges {
            let is_split = edge.args.is_empty() && entrances.of(edge.to.index()).len() == 1;
            ensure!(is_split, "the edge from b{} to b{} needs a block", block.0, edge.to.0);
        }
    }
    Ok(())
}
