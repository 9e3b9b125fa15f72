//! Cleans the control flow that other passes leave, and puts the blocks back in order.
//!
//! It removes parameters that can have only one value, skips blocks that only jump, and joins
//! blocks that always follow each other. The block that jumps into a loop is kept, for hoisting.

use crate::analysis::{Entrance, Lists, entrances, reorder};
use crate::edit::Substitution;
use crate::{BlockId, Edge, Exit, Function};

/// One parameter's removal can free another's; this bounds the looks at each.
const MOST_SWEEPS: usize = 4;
/// An idle block with more values than this stays, rather than pass them to each of its entrances.
const WIDEST_SKIPPED: usize = 64;

pub fn tidy(function: &mut Function) {
    if function.blocks.len() == 1 {
        return;
    }
    reorder(function);
    let entrances = entrances(function);
    let mut substitution = Substitution::default();
    for _ in 0..MOST_SWEEPS {
        let mut sweep = |block: BlockId| {
            remove_trivial_params(function, block, entrances.of(block.index()), &mut substitution)
        };
        let blocks = (1..entrances.count() as u32).map(BlockId);
        if blocks.filter(|&block| sweep(block)).count() == 0 {
            break;
        }
    }
    substitution.apply(function);

    let mut counts: Vec<_> =
        (0..entrances.count()).map(|block| entrances.of(block).len()).collect();
    let has_skipped = skip_idle_blocks(function, &entrances, &mut counts);
    if join_blocks(function, &counts) || has_skipped {
        reorder(function);
    }
}

fn remove_trivial_params(
    function: &mut Function,
    block: BlockId,
    entrances: &[Entrance],
    substitution: &mut Substitution,
) -> bool {
    let count = function[block].params.len();
    for position in (0..count).rev() {
        let param = function[block].params[position];
        let args = entrances.iter().map(|entrance| entrance.of(function).args[position]);
        let mut others = args.map(|arg| substitution.resolve(arg)).filter(|&arg| arg != param);
        let Some(only) = others.next() else { continue };
        if others.all(|arg| arg == only) {
            substitution.replace(param, only);
            function[block].params.swap_remove(position);
            entrances
                .iter()
                .for_each(|entrance| _ = entrance.of_mut(function).args.swap_remove(position));
        }
    }
    function[block].params.len() < count
}

/// Latest first, so that each edge is moved once, to the end of a whole chain.
fn skip_idle_blocks(
    function: &mut Function,
    entrances: &Lists<Entrance>,
    counts: &mut [usize],
) -> bool {
    let is_header =
        |block: BlockId| entrances.of(block.index()).last().is_some_and(|e| e.from >= block);
    let mut has_changed = false;
    for block in function.block_ids().rev() {
        if let Exit::Branch(_) = function[block].exit
            && let [yes, no] = &function[block].edges[..]
            && yes == no
            && !(is_header(yes.to) && yes.to > block)
        {
            let edge = yes.clone();
            counts[edge.to.index()] -= 1;
            function.set_jump(block, edge);
            has_changed = true;
        }
        let is_idle = function[block].exit == Exit::Jump && function[block].body.is_empty();
        if !is_idle || block == Function::ENTRY || is_header(block) {
            continue;
        }
        let onward = function[block].edges[0].clone();
        // A loop keeps one way in and, where it has that, one way back. A block that alone leads
        // to the next may have parameters that are used past it, and is for `join_blocks`.
        let is_kept = if is_header(onward.to) {
            onward.to > block || counts[block.index()] > 1
        } else {
            counts[onward.to.index()] == 1
        };
        if is_kept || onward.args.len().max(function[block].params.len()) > WIDEST_SKIPPED {
            continue;
        }
        let params = function[block].params.clone();
        for &entrance in entrances.of(block.index()) {
            let edge = entrance.of_mut(function);
            let translate =
                |arg| params.iter().position(|&p| p == arg).map_or(arg, |at| edge.args[at]);
            *edge =
                Edge { to: onward.to, args: onward.args.iter().copied().map(translate).collect() };
        }
        counts[onward.to.index()] += std::mem::take(&mut counts[block.index()]) - 1;
        has_changed = true;
    }
    has_changed
}

fn join_blocks(function: &mut Function, counts: &[usize]) -> bool {
    let mut substitution = Substitution::default();
    let mut has_changed = false;
    for block in function.block_ids().filter(|block| block.0 == 0 || counts[block.index()] > 0) {
        while function[block].exit == Exit::Jump && counts[function[block].edges[0].to.index()] == 1
        {
            let Edge { to, args } = function[block].edges.remove(0);
            let mut next = std::mem::take(&mut function[to]);
            next.params.iter().zip(args).for_each(|(&param, arg)| substitution.replace(param, arg));
            let joined = &mut function[block];
            joined.body.append(&mut next.body);
            (joined.exit, joined.edges, joined.site) = (next.exit, next.edges, next.site);
            has_changed = true;
        }
    }
    substitution.apply(function);
    has_changed
}
