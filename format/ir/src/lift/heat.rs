//! How often each function is likely to run, and how large it is.

use north_format::{Instruction, Program};

use super::code::{Action, Code};
use crate::analysis::CallGraph;

#[derive(Clone, Copy, Default)]
pub struct Heat {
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
pub fn estimate(program: &Program, codes: &[Code], graph: &CallGraph) -> Vec<Heat> {
    let start = |may_recurse| Heat { repeats: may_recurse, may_recurse, ..Heat::default() };
    let mut heats: Vec<Heat> = graph.on_cycle().into_iter().map(start).collect();
    let call = |heats: &mut [Heat], callee: u32, repeats: bool| {
        heats[callee as usize].repeats |= repeats;
        heats[callee as usize].calls += 1;
    };
    call(&mut heats, Program::ENTRY, false);
    program.callables.iter().for_each(|&callable| call(&mut heats, callable, true));

    for id in graph.callees_first.iter().rev().map(|&id| id as usize) {
        // A function that has been spliced into all its callers calls nothing any more.
        let Some(code) = codes.get(id).filter(|_| heats[id].calls > 0) else { continue };
        let (mut loops_end, mut size) = (0, 0);
        for block in 0..code.block_count() {
            loops_end = loops_end.max(code.loop_end(block).unwrap_or(0));
            let repeats = heats[id].repeats || block < loops_end;
            for step in code.block(block) {
                size += u32::from(!step.action.vanishes());
                if let Action::Plain(Instruction::Call(callee)) = step.action {
                    call(&mut heats, callee, repeats);
                }
            }
        }
        (heats[id].has_loops, heats[id].size) = (loops_end > 0, size);
    }
    heats
}
