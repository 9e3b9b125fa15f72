//! Jump threading. Where paths join only to branch on what they brought, each path that brought a
//! constant or a flag gets its own copy of the branch, which then folds.

use crate::analysis::entrances;
use crate::edit::Duplicator;
use crate::{Exit, Function, Op, Value};

const LARGEST_COPIED_BODY: usize = 3;

pub fn thread_jumps(function: &mut Function) -> bool {
    let is_candidate = |block: &crate::Block| {
        matches!(block.exit, Exit::Branch(_))
            && !block.params.is_empty()
            && block.body.len() <= LARGEST_COPIED_BODY
    };
    if !function.blocks[1..].iter().any(is_candidate) {
        return false;
    }
    let entrances = entrances(function);
    let mut duplicator = Duplicator::default();
    // Latest first: a copy adds edges only to later blocks, whose entrances are no longer needed.
    for block in function.block_ids().rev() {
        let entrances = entrances.of(block.index());
        let Exit::Branch(condition) = function[block].exit else { continue };
        let is_header = entrances.iter().any(|entrance| entrance.from >= block);
        if is_header || !is_candidate(&function[block]) || function.constant(condition.b).is_none()
        {
            continue;
        }
        let Some(position) = function[block].params.iter().position(|&p| p == condition.a) else {
            continue;
        };
        let mut remaining = entrances.len();
        for &entrance in entrances {
            if remaining > 1 && is_telling(function, entrance.of(function).args[position]) {
                duplicator.duplicate(function, entrance);
                remaining -= 1;
            }
        }
    }
    duplicator.finish(function)
}

fn is_telling(function: &Function, arg: Value) -> bool {
    match function[arg] {
        Op::Select(_, yes, no) => function[yes].is_immediate() && function[no].is_immediate(),
        op => op.is_immediate() || matches!(op, Op::Flag(_)),
    }
}
