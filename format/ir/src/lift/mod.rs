//! From stack bytecode to SSA.
//!
//! Each block runs on a symbolic [`stack`], so shuffles and locals leave no trace. A function whose
//! [`effect`] is fixed takes and returns values; a ragged one uses the memory stack, but only on
//! the edges where depths disagree and around calls of other ragged functions.

#[macro_use]
mod families;

mod code;
mod effect;
mod flow;
mod heat;
mod locals;
mod stack;
mod step;
mod versions;

use north_format::layout::BufferLayout;
use north_format::{Instruction, Program};

use self::code::{Code, Splicer};
use self::effect::Effects;
use self::flow::Lifter;
pub use self::heat::Heat;
use self::versions::{Convention, Versions};
use crate::analysis::{CallGraph, Lists};
use crate::build::Builder;
use crate::{Function, Linkage, Sites, Target};

const SPLICED_STEPS_FOR_FREE: usize = 1 << 20;

/// The functions that are called from outside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Roots {
    Entry,
    /// Those too.
    Callables,
}

/// Lifts each function that the roots can reach, in the order of their ids.
pub fn lift(
    program: &Program,
    target: Target,
    roots: Roots,
    mut lifted: impl FnMut(Function, Heat),
) -> Linkage {
    let mut sites = Sites::new(program);
    let graph = call_graph(program);
    let codes = cut_into_blocks(program, &graph, &mut sites);
    let effects = Effects::infer(program, &codes, &graph);
    let heats = heat::estimate(program, &codes, &graph, target);

    let mut versions = Versions::new(program);
    if roots == Roots::Callables {
        let export =
            |&source| versions.request(source, Convention::of(effects.of(source), usize::MAX));
        versions.tables[0] = program.callables.iter().map(export).collect();
    }
    for id in 0.. {
        let Some(&(source, convention)) = versions.requested.get(id) else { break };
        let (code, heat) = (&codes[source as usize], heats[source as usize]);
        let mut function = Function::with_capacity(code.steps.len(), 2 * code.block_count());
        (function.source, function.results) = (source, convention.results);
        function.may_recurse = heat.may_recurse;
        let builder = Builder::new(&mut function, !program.unoptimised);
        let buffers = BufferLayout::new(&program.functions[source as usize]);
        Lifter::new(builder, code, buffers, &effects, &mut versions, convention).run();
        lifted(function, heat);
    }
    Linkage { tables: versions.tables, sites }
}

/// The node after the last function stands for a call through a cell.
fn call_graph(program: &Program) -> CallGraph {
    use Instruction::*;
    let any_callable = program.functions.len() as u32;
    let mut callees = Lists::default();
    for function in &program.functions {
        callees.push(function.code.iter().filter_map(|instruction| match instruction {
            Call(callee) => Some(*callee),
            CallCell => Some(any_callable),
            Push(_) | Address(_) | GetLocal(_) | SetLocal(_) | Pick | Roll | Depth => None,
            shuffle!() | operation!() | jump!() | Return => None,
        }));
    }
    callees.push(program.callables.iter().copied());
    CallGraph::new(callees, [Program::ENTRY, any_callable])
}

fn cut_into_blocks(program: &Program, graph: &CallGraph, sites: &mut Sites) -> Vec<Code> {
    let mut codes: Vec<Code> = program.functions.iter().map(|_| Code::default()).collect();
    let mut room = if program.unoptimised { 0 } else { SPLICED_STEPS_FOR_FREE };
    for &id in graph.callees_first.iter().filter(|&&id| (id as usize) < program.functions.len()) {
        codes[id as usize] =
            Code::new(program, id, &mut Splicer { codes: &codes, sites, room: &mut room });
    }
    codes
}
