//! Puts a function's blocks in order: reverse postorder, regrouped so that loops are contiguous.
//!
//! Every other analysis relies on this order. In it a loop is a range of indices, and an edge goes
//! back exactly when it closes a loop.

use super::{Lists, postorder};
use crate::{BlockId, Function};

const NONE: u32 = u32::MAX;

/// Renumbers the blocks, drops the unreachable ones and sets their loop depths.
pub fn reorder(function: &mut Function) {
    if function.blocks.len() == 1 {
        return;
    }
    let mut order = postorder(function.blocks.len(), [0], |block, position| {
        function.blocks[block as usize].edges.iter().nth_back(position).map(|edge| edge.to.0)
    });
    order.reverse();
    let mut rank = vec![NONE; function.blocks.len()];
    for (position, &block) in (0..).zip(&order) {
        rank[block as usize] = position;
    }

    let edges = (0..).zip(&order).flat_map(|(from, &block)| {
        let rank = &rank;
        function.blocks[block as usize]
            .edges
            .iter()
            .map(move |e| (rank[e.to.index()] as usize, from))
    });
    let mut depths = vec![0; order.len()];
    if edges.clone().any(|(to, from)| to <= from as usize) {
        let positions = group_loops(&Lists::group(order.len(), edges), &mut depths);
        order = positions.iter().map(|&position| order[position as usize]).collect();
        for (position, &block) in (0..).zip(&order) {
            rank[block as usize] = position;
        }
    }

    for block in function.blocks.iter_mut() {
        block.edges.iter_mut().for_each(|edge| edge.to = BlockId(rank[edge.to.index()]));
    }
    // Each swap puts one block in its place; the unreachable ones end up behind the rest.
    for position in 0..rank.len() {
        while rank[position] != NONE && rank[position] as usize != position {
            let place = rank[position] as usize;
            function.blocks.swap(position, place);
            rank.swap(position, place);
        }
    }
    function.blocks.truncate(order.len());
    function.blocks.iter_mut().zip(depths).for_each(|(block, depth)| block.loop_depth = depth);
}

/// Takes blocks numbered in reverse postorder. Gives their final order, and the depths in that one.
fn group_loops(predecessors: &Lists<u32>, depths: &mut [u32]) -> Vec<u32> {
    let count = predecessors.count();
    // The header of the innermost loop around each block; for a header, of the loop around its own.
    let mut parent = vec![0; count];
    let mut outermost: Vec<u32> = (0..count as u32).collect();
    let mut is_header = vec![false; count];
    let mut pending = Vec::new();
    for header in (1..count as u32).rev() {
        pending.extend(predecessors.of(header as usize).iter().filter(|&&from| from >= header));
        is_header[header as usize] = !pending.is_empty();
        while let Some(mut block) = pending.pop() {
            while outermost[block as usize] != block {
                let above = outermost[block as usize];
                outermost[block as usize] = outermost[above as usize];
                block = above;
            }
            if block != header {
                debug_assert!(block > header, "a loop has a second entrance");
                parent[block as usize] = header;
                outermost[block as usize] = header;
                pending
                    .extend(predecessors.of(block as usize).iter().filter(|&&from| from < block));
            }
        }
    }

    let members =
        Lists::group(count, (1..count).map(|block| (parent[block] as usize, block as u32)));
    let mut order = Vec::with_capacity(count);
    let mut pending = vec![(0, 0)];
    while let Some((block, outer_depth)) = pending.pop() {
        let depth = outer_depth + u32::from(is_header[block as usize]);
        depths[order.len()] = depth;
        order.push(block);
        pending.extend(members.of(block as usize).iter().rev().map(|&member| (member, depth)));
    }
    order
}
