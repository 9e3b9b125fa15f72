//! Keeps the promises that a finished [`Function`] makes to the back ends.

use super::expand;
use crate::analysis::reorder;
use crate::build::Builder;
use crate::edit::Substitution;
use crate::{Exit, Function, Op};

/// Splits the edges that need it, and puts the blocks in order.
pub fn lay_out(function: &mut Function) {
    if function.blocks.len() == 1 {
        return;
    }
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

/// For a processor, where the optimiser has not done so.
pub fn expand_continues(function: &mut Function) {
    let mut substitution = Substitution::default();
    let mut builder = Builder::new(function, false);
    for block in builder.function.block_ids() {
        builder.block = block;
        for value in std::mem::take(&mut builder.function[block].body) {
            builder.site = builder.function.site(value);
            if let Op::Continues { index, limit, step } = builder.function[value] {
                substitution.replace(value, expand::continues(&mut builder, index, limit, step));
            } else {
                builder.function[block].body.push(value);
            }
        }
    }
    substitution.apply(function);
}
