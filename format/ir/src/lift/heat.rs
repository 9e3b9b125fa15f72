//! Which functions run often, and so which are worth optimising.

use std::cmp::Reverse;

use north_format::{Instruction, Program};

use super::code::{Action, Code};
use crate::Target;
use crate::analysis::CallGraph;

/// The operations that are optimised for an interpreter, whose user waits for that at every start.
const INTERPRETER_EFFORT: usize = 25_000;

#[derive(Clone, Copy, Default)]
pub struct Heat {
    /// The most loops and recursions that lie around a call of it.
    pub around: u32,
    pub may_recurse: bool,
    pub deserves_effort: bool,
}

/// By bytecode function. The node after the last stands for a call through a cell.
pub fn estimate(program: &Program, codes: &[Code], graph: &CallGraph, target: Target) -> Vec<Heat> {
    let deserves_effort = target == Target::Machine && !program.unoptimised;
    let start =
        |may_recurse: bool| Heat { around: may_recurse.into(), may_recurse, deserves_effort };
    let mut heats: Vec<Heat> = graph.on_cycle().into_iter().map(start).collect();
    let warm = |heats: &mut [Heat], callee: u32, around: u32| {
        let heat = &mut heats[callee as usize];
        heat.around = heat.around.max(around.saturating_add(heat.may_recurse.into()));
    };
    program.callables.iter().for_each(|&callable| warm(&mut heats, callable, 1));

    let mut ranking = Vec::new();
    let mut loop_ends = Vec::new();
    for &id in graph.callees_first.iter().rev() {
        let Some(code) = codes.get(id as usize) else { continue };
        let (around, mut hottest) = (heats[id as usize].around, 0);
        loop_ends.clear();
        for block in 0..code.block_count() {
            while loop_ends.pop_if(|&mut end| end <= block).is_some() {}
            loop_ends.extend(code.loop_end(block));
            let here = around.saturating_add(loop_ends.len() as u32);
            hottest = hottest.max(here);
            for step in code.block(block).iter().take_while(|_| here > 0) {
                if let Action::Plain(Instruction::Call(callee)) = step.action {
                    warm(&mut heats, callee, here);
                }
            }
        }
        // Code that runs once is quicker run as it is.
        let size = || code.steps.iter().filter(|step| !step.action.vanishes()).count();
        ranking.extend((hottest > 0).then(|| (Reverse(hottest), size(), id)));
    }

    ranking.sort_unstable();
    let mut effort = if program.unoptimised { 0 } else { INTERPRETER_EFFORT };
    for (_, size, id) in ranking {
        if let Some(left) = effort.checked_sub(size) {
            (effort, heats[id as usize].deserves_effort) = (left, true);
        }
    }
    heats
}
