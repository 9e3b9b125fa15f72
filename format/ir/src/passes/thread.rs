//! Jump threading. Where paths join only to branch on what they brought, each path that brought a
//! constant or a flag gets its own copy of the branch, which then folds. So does a path that has
//! just made the same test.

use crate::analysis::{Loops, entrances};
use crate::edit::Duplicator;
use crate::{BlockId, Exit, Function, Op, Value};

const LARGEST_COPIED_BODY: usize = 3;

pub fn thread_jumps(function: &mut Function) -> bool {
    let is_candidate = |block: &crate::Block| {
        matches!(block.exit, Exit::Branch(_)) && block.body.len() <= LARGEST_COPIED_BODY
    };
    if !function.blocks[1..].iter().any(is_candidate) {
        return false;
    }
    let entrances = entrances(function);
    let is_join = |block: BlockId| entrances.of(block.index()).len() > 1;
    if !function.block_ids().any(|block| is_join(block) && is_candidate(&function[block])) {
        return false;
    }
    let mut duplicator = Duplicator::new(function, &entrances, &Loops::new(function, &entrances));
    // Latest first: a copy adds edges only to later blocks, whose entrances are no longer needed.
    for block in function.block_ids().rev() {
        let entrances = entrances.of(block.index());
        let Exit::Branch(condition) = function[block].exit else { continue };
        let is_header = entrances.iter().any(|entrance| entrance.from >= block);
        if is_header || !is_candidate(&function[block]) {
            continue;
        }
        let tested = function[block].params.iter().position(|&p| p == condition.a);
        let tested = tested.filter(|_| function.constant(condition.b).is_some());
        let mut remaining = entrances.len();
        for &entrance in entrances {
            let args = &entrance.of(function).args;
            let has_tested = matches!(function[entrance.from].exit, Exit::Branch(earlier)
                if earlier == condition || earlier == condition.negated());
            if remaining > 1
                && (has_tested || tested.is_some_and(|at| is_telling(function, args[at])))
                && duplicator.duplicate(function, entrance).is_some()
            {
                remaining -= 1;
            }
        }
    }
    duplicator.finish(function)
}

fn is_telling(function: &Function, arg: Value) -> bool {
    let is_immediate = |value: Value| function[value].is_immediate();
    is_immediate(arg)
        || matches!(function[arg], Op::Flag(_))
        || matches!(function[arg], Op::Select(_, yes, no) if is_immediate(yes) && is_immediate(no))
}
