//! How often each function is likely to run, and how large it is: a profile made without running.
//!
//! A function repeats if it is recursive, is called through a cell or
//! from a loop, or is called by one that repeats. The VM optimises only those, and those that have loops.

use north_format::{Instruction, Program};

use super::code::{Action, BasicBlocks};
use crate::analysis::CallGraph;

#[derive(Clone, Copy, Default)]
pub struct StaticProfile {
    /// Whether a loop or a recursion can call it.
    pub repeats: bool,
    pub may_recurse: bool,
    pub has_loops: bool,
    /// The places that call it, or take its address.
    pub calls: u32,
    /// About how many operations it will be lifted to.
    pub size: u32,
}

/// By bytecode function. The node after the last stands for a call through a cell.
pub fn estimate(program: &Program, codes: &[BasicBlocks], graph: &CallGraph) -> Vec<StaticProfile> {
    let start = |may_recurse| StaticProfile {
        repeats: may_recurse,
        may_recurse,
        ..StaticProfile::default()
    };
    let mut profiles: Vec<StaticProfile> = graph.on_cycle().into_iter().map(start).collect();
    let call = |profiles: &mut [StaticProfile], callee: u32, repeats: bool| {
        profiles[callee as usize].repeats |= repeats;
        profiles[callee as usize].calls += 1;
    };
    call(&mut profiles, Program::ENTRY, false);
    program.callables.iter().for_each(|&callable| call(&mut profiles, callable, true));

    for id in graph.callees_first.iter().rev().map(|&id| id as usize) {
        // A function that has been inlined into all its callers calls nothing any more.
        let Some(code) = codes.get(id).filter(|_| profiles[id].calls > 0) else { continue };
        let (mut loops_end, mut size) = (0, 0);
        for block in 0..code.block_count() {
            loops_end = loops_end.max(code.loop_end(block).unwrap_or(0));
            let repeats = profiles[id].repeats || block < loops_end;
            for step in code.block(block) {
                size += u32::from(!step.action.vanishes());
                if let Action::Plain(Instruction::Call(callee)) = step.action {
                    call(&mut profiles, callee, repeats);
                }
            }
        }
        (profiles[id].has_loops, profiles[id].size) = (loops_end > 0, size);
    }
    profiles
}
