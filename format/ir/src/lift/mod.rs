//! From stack bytecode to SSA, by symbolic execution.
//!
//! The lifter runs each block as an interpreter would, but its [`stack`] holds the names of values
//! instead of numbers. `+` takes two names, adds an operation to the IR, and pushes that one's name.
//! `dup`, `swap` and locals only move names about, so they leave no trace. Where paths meet with
//! different names in one position, the block gets a parameter, which is what other compilers call a
//! phi. The verifier allows only loops with one way in, so one pass in code order is enough.
//!
//! That works while the depth of the stack is known at each word. North does not promise so: a loop may
//! push a cell on each pass. Such code is *ragged*, and its cells go to a real stack in memory, but only
//! on the edges where depths disagree and around calls of other ragged functions.
//!
//! | Step | File | Does |
//! |---|---|---|
//! | For the whole program | [`code`] | Cuts the bytecode into basic blocks |
//! | | [`effect`] | Finds what each function takes and leaves, and which are ragged |
//! | | [`profile`], [`escapes`] | Guess what is hot, and find the variables that no pointer reaches |
//! | For one function | [`flow`] | Walks the blocks, and merges the paths that meet |
//! | | [`step`] | Runs one instruction on the symbolic stack |

#[macro_use]
mod groups;

mod code;
mod effect;
mod escapes;
mod flow;
mod foreign;
mod locals;
mod profile;
mod stack;
mod step;
mod versions;

use north_format::foreign::Declaration;
use north_format::layout::BufferLayout;
use north_format::{Instruction, Program};

use self::code::{BasicBlocks, EarlyInliner};
use self::effect::Effects;
use self::flow::Lifter;
pub use self::profile::StaticProfile;
use self::versions::{Convention, Versions};
use crate::analysis::{AliasAnalysis, CallGraph, Lists};
use crate::build::Builder;
use crate::{FuncId, Function, Sites};

const MOST_STEPS_INLINED_EARLY: usize = 1 << 20;

/// The functions that are called from outside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Roots {
    Entry,
    /// Those too.
    Callables,
}

/// What must be known of a whole program before any one function can be lifted. It is all read
/// from the bytecode, at a few nanoseconds for each instruction.
pub struct Outline<'a> {
    pub program: &'a Program,
    pub sites: Sites,
    pub versions: Versions,
    codes: Vec<BasicBlocks>,
    effects: Effects,
    profiles: Vec<StaticProfile>,
}

impl<'a> Outline<'a> {
    pub fn new(program: &'a Program, roots: Roots) -> Self {
        let mut sites = Sites::new(program);
        let graph = call_graph(program);
        let codes = cut_into_blocks(program, &graph, &mut sites);
        let effects = Effects::infer(program, &codes, &graph);
        let profiles = profile::estimate(program, &codes, &graph);

        let mut versions = Versions::new(program);
        if roots == Roots::Callables {
            let export =
                |&source| versions.request(source, Convention::of(effects.of(source), usize::MAX));
            versions.tables[0] = program.callables.iter().map(export).collect();
        }
        Self { program, sites, versions, codes, effects, profiles }
    }

    pub fn profile(&self, id: FuncId) -> StaticProfile {
        self.profiles[self.versions.requested[id.index()].0 as usize]
    }

    /// What can be said of memory before any function is lifted.
    pub fn memory(&self) -> AliasAnalysis<'a> {
        escapes::find(self.program, &self.codes, &self.effects)
    }

    /// Lifts a version that has been requested, and requests those that it calls.
    pub fn lift(&mut self, id: FuncId) -> Function {
        let (source, convention) = self.versions.requested[id.index()];
        if let Some(&declaration) = self.versions.entrances.get(&id) {
            return self.entrance(source, &Declaration::of(self.program, declaration));
        }
        let code = &self.codes[source as usize];
        let mut function = Function::with_capacity(code.steps.len(), 2 * code.block_count());
        (function.source, function.results) = (source, convention.results);
        function.may_recurse = self.profile(id).may_recurse;
        let builder = Builder::new(&mut function, !self.program.unoptimised);
        let buffers = BufferLayout::new(&self.program.functions[source as usize]);
        Lifter::new(
            builder,
            code,
            buffers,
            self.program,
            &self.effects,
            &mut self.versions,
            convention,
        )
        .run();
        function
    }
}

/// The node after the last function stands for a call through a cell.
fn call_graph(program: &Program) -> CallGraph {
    use Instruction::*;
    let any_callable = program.functions.len() as u32;
    let mut callees = Lists::default();
    for function in &program.functions {
        callees.push(function.code.iter().filter_map(|instruction| match instruction {
            Call(callee) => Some(*callee),
            // C may call back.
            CallCell | CallC(..) => Some(any_callable),
            Push(_) | Address(_) | GetLocal(_) | SetLocal(_) | Pick | Roll | Depth => None,
            shuffle!() | operation!() | jump!() | Return => None,
        }));
    }
    callees.push(program.callables.iter().copied());
    CallGraph::new(callees, [Program::ENTRY, any_callable])
}

fn cut_into_blocks(program: &Program, graph: &CallGraph, sites: &mut Sites) -> Vec<BasicBlocks> {
    let mut codes: Vec<BasicBlocks> =
        program.functions.iter().map(|_| BasicBlocks::default()).collect();
    let mut room = if program.unoptimised { 0 } else { MOST_STEPS_INLINED_EARLY };
    for &id in graph.callees_first.iter().filter(|&&id| (id as usize) < program.functions.len()) {
        codes[id as usize] = BasicBlocks::new(
            program,
            id,
            &mut EarlyInliner { codes: &codes, sites, room: &mut room },
        );
    }
    codes
}
