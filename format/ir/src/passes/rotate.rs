//! Loop rotation. A loop that tests at its top gets a copy of the test in front, and the original
//! becomes its bottom. Each pass then takes one branch instead of a branch and a jump.

use crate::analysis::{Entrance, Loop, Loops, entrances};
use crate::edit::Duplicator;
use crate::{BlockId, Exit, Function};

const LARGEST_COPIED_TEST: usize = 16;

pub fn rotate(function: &mut Function) -> bool {
    let entrances = entrances(function);
    let loops = Loops::new(function, &entrances);
    let is_worth_it = |the_loop: &&Loop| {
        let header = the_loop.header();
        let leaves =
            |block: BlockId| function[block].edges.iter().any(|e| !the_loop.contains(e.to));
        let mut latches = entrances.of(header.index()).iter().filter(|e| e.from >= header);
        matches!(function[header].exit, Exit::Branch(_))
            && function[header].body.len() <= LARGEST_COPIED_TEST
            && leaves(header)
            && !latches.any(|latch| leaves(latch.from))
    };
    let chosen: Vec<&Loop> = loops.all.iter().filter(is_worth_it).collect();
    if chosen.is_empty() {
        return false;
    }

    let mut duplicator = Duplicator::new(function, &entrances, &loops);
    for the_loop in chosen {
        let Some(from) = the_loop.preheader else { continue };
        let Some(guard) = duplicator.duplicate(function, Entrance { from, edge: 0 }) else {
            continue;
        };
        let inward = usize::from(!the_loop.contains(function[guard].edges[0].to));
        function.split_edge(guard, inward);
    }
    duplicator.finish(function)
}
