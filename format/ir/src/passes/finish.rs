//! Keeps the promises that a finished [`Function`] makes to the back ends.

use crate::analysis::reorder;
use crate::{Exit, Function};

pub fn finish(function: &mut Function) {
    let mut entrances = vec![0u32; function.blocks.len()];
    for edge in function.blocks.iter().flat_map(|block| &block.edges) {
        entrances[edge.to.index()] += 1;
    }
    for block in function.block_ids() {
        if function[block].exit == Exit::Jump {
            continue;
        }
        for position in 0..function[block].edges.len() {
            let edge = &function[block].edges[position];
            if entrances[edge.to.index()] > 1 || !edge.args.is_empty() {
                function.split_edge(block, position);
            }
        }
    }
    reorder(function);
}
