//! How far the values of each block live.

use super::{Entrance, Lists, Loops};
use crate::{BlockId, Function};

/// For each block, the edges across which its values may be live, summed over those values.
pub fn live_edges(function: &Function, entrances: &Lists<Entrance>, loops: &Loops) -> Vec<usize> {
    let defined_in = function.defining_blocks();
    // By value: one past the last block in which it may be live.
    let mut ends = vec![0; function.value_count()];
    let mut open: Vec<&std::ops::Range<u32>> = Vec::new();
    let mut upcoming = loops.all.iter().peekable();
    for block in function.block_ids() {
        while open.pop_if(|blocks| blocks.end <= block.0).is_some() {}
        open.extend(upcoming.next_if(|next| next.header() == block).map(|next| &next.blocks));
        function.each_use(block, |value| {
            // A value lives through the whole of any loop that began after it.
            let entered =
                open.partition_point(|blocks| blocks.start <= defined_in[value.index()].0);
            let end = open.get(entered).map_or(block.0 + 1, |blocks| blocks.end);
            ends[value.index()] = end.max(ends[value.index()]);
        });
    }

    let mut edges_before = vec![0];
    for block in 0..entrances.count() {
        edges_before.push(edges_before[block] + entrances.of(block).len());
    }
    let total = |block: BlockId| {
        let values = function[block].params.iter().chain(&function[block].body);
        let ends = values.map(|value| edges_before[ends[value.index()] as usize]);
        ends.map(|end| end.saturating_sub(edges_before[block.index() + 1])).sum()
    };
    function.block_ids().map(total).collect()
}
