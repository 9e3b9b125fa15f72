//! Moves out of each loop what is the same on every pass.
//!
//! Only loads of variables move. Any other may fault, or wait for a process that shares the memory.

use smallvec::SmallVec;

use crate::analysis::{AliasAnalysis, Clobber, Extent, Loop, Loops, entrances};
use crate::{BlockId, Function, Op, Value};

/// A value climbs out of at most this many loops, which keeps deep nests linear.
const MOST_LEVELS: usize = 8;
/// What is hoisted stays alive through the loop, so more than this would only fill the frame.
const MOST_HOISTED: usize = 48;
const MOST_LISTED_STORES: usize = 16;

pub fn hoist(function: &mut Function, memory: &AliasAnalysis<'_>) {
    let loops = Loops::new(function, &entrances(function));
    let clobbers = clobbers(function, &loops, memory);
    let mut hoisted = vec![0; loops.all.len()];
    let mut defined_in = function.defining_blocks();
    for block in function.block_ids().filter(|block| loops.innermost[block.index()].is_some()) {
        let mut body = std::mem::take(&mut function[block].body);
        body.retain(|&value| {
            let load =
                memory.access(function, value).filter(|_| matches!(function[value], Op::Load(..)));
            let may_leave = |&(index, the_loop): &(usize, &Loop)| {
                let may_move = |load: Extent| {
                    memory.is_readable(load)
                        && !clobbers[index].iter().any(|&clobber| memory.disturbs(clobber, load))
                };
                the_loop.preheader.is_some()
                    && hoisted[index] < MOST_HOISTED
                    && load.map_or_else(|| function.is_pure(value), may_move)
                    && is_invariant(function, value, the_loop, &defined_in)
            };
            let around =
                std::iter::successors(loops.innermost[block.index()], |&l| loops.all[l].parent);
            let around = around.take(MOST_LEVELS).map(|index| (index, &loops.all[index]));
            let destination = around.take_while(may_leave).last();
            if let Some((index, &Loop { preheader: Some(preheader), .. })) = destination {
                hoisted[index] += 1;
                function[preheader].body.push(value);
                defined_in[value.index()] = preheader;
            }
            destination.is_none()
        });
        function[block].body = body;
    }
}

fn is_invariant(
    function: &Function,
    value: Value,
    the_loop: &Loop,
    defined_in: &[BlockId],
) -> bool {
    let mut is_invariant = true;
    function.each_operand(value, |operand| {
        is_invariant &= !the_loop.contains(defined_in[operand.index()])
    });
    is_invariant
}

/// For each loop, what it and the loops inside it may write.
fn clobbers(
    function: &Function,
    loops: &Loops,
    memory: &AliasAnalysis<'_>,
) -> Vec<SmallVec<[Clobber; 2]>> {
    let mut clobbers = vec![SmallVec::new(); loops.all.len()];
    let add = |list: &mut SmallVec<[Clobber; 2]>, clobber| match clobber {
        Clobber::Nothing => {}
        _ if list.contains(&clobber) => {}
        _ if list.len() < MOST_LISTED_STORES => list.push(clobber),
        _ => list[0] = Clobber::Everything,
    };
    for (block, innermost) in function.blocks.iter().zip(&loops.innermost) {
        let Some(innermost) = *innermost else { continue };
        block
            .body
            .iter()
            .for_each(|&op| add(&mut clobbers[innermost], memory.clobber(function, op)));
    }
    for (index, the_loop) in loops.all.iter().enumerate().rev() {
        let Some(parent) = the_loop.parent else { continue };
        clobbers[index].clone().into_iter().for_each(|clobber| add(&mut clobbers[parent], clobber));
    }
    clobbers
}
