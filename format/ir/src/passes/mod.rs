//! The optimiser. It runs whenever an image is loaded, so every pass is near-linear.
//!
//! Functions are first simplified from the leaves of the call graph up, and inlined as they go.
//! What remains is then shaped for the target, with the most care spent on loops. Between passes
//! a function's blocks are in [order](crate::analysis::reorder); a pass that changes edges says
//! so, and [`tidy`] restores it.

mod expand;
mod fill;
mod finish;
mod hoist;
mod inline;
mod promote;
mod prune;
mod rotate;
mod select;
mod simplify;
mod sink;
mod split;
mod switch;
mod thread;
mod tidy;
mod usage;

use north_format::Program;

use self::inline::Candidate;
use self::prune::prune;
use self::tidy::tidy;
use self::usage::Usage;
use crate::analysis::{Memory, has_loops};
use crate::{FuncId, Function, Module, Target};

/// A selection can make the branch around it into one too; this bounds the nesting.
const MOST_SELECT_ROUNDS: usize = 3;

/// The operations by which inlining may grow a program, beyond doubling it.
const INLINING_ALLOWANCE: usize = 30_000;

pub fn run(module: &mut Module, program: &Program, target: Target) {
    module.functions.iter_mut().for_each(finish::lay_out);
    if !program.unoptimised {
        let inlining_allowance = INLINING_ALLOWANCE;
        Optimiser { memory: Memory::new(program), target, inlining_allowance }.optimise(module);
    }
    if target == Target::Machine {
        module.functions.iter_mut().for_each(finish::expand_continues);
    }
}

struct Optimiser<'a> {
    memory: Memory<'a>,
    target: Target,
    inlining_allowance: usize,
}

impl Optimiser<'_> {
    fn optimise(mut self, module: &mut Module) {
        let mut usage = Usage::new(module, self.target);
        for id in usage.callees_first.clone() {
            let mut function = std::mem::take(&mut module.functions[id.index()]);
            if usage.deserves_effort(id) {
                self.absorb_callees(&mut function, id, module, &usage);
            }
            prune(&mut function);
            usage.offer(id, &function);
            module.functions[id.index()] = function;
        }
        let survivors = usage::drop_uncalled(module);
        if survivors.iter().any(|&id| usage.deserves_effort(id)) {
            self.memory.find_private_objects(module);
        }
        for (function, id) in module.functions.iter_mut().zip(survivors) {
            if usage.deserves_effort(id) {
                self.shape(function);
            }
        }
    }

    fn absorb_callees(
        &mut self,
        function: &mut Function,
        id: FuncId,
        module: &mut Module,
        usage: &Usage,
    ) {
        let candidate = |callee: FuncId| {
            let (size, is_called_once) = usage.offered(callee)?;
            Some(Candidate { function: &module.functions[callee.index()], size, is_called_once })
        };
        inline::inline(
            function,
            usage.repeats(id),
            &mut self.inlining_allowance,
            candidate,
            &mut module.sites,
        );
        tidy(function);
        self.simplify(function, None);
        if thread::thread_jumps(function) {
            tidy(function);
            self.simplify(function, None);
        }
        while inline::inline_into_itself(
            function,
            id,
            &mut self.inlining_allowance,
            &mut module.sites,
        ) {
            tidy(function);
            self.simplify(function, None);
        }
    }

    fn shape(&self, function: &mut Function) {
        if has_loops(function) {
            if rotate::rotate(function) {
                tidy(function);
            }
            if promote::promote(function, &self.memory) {
                tidy(function);
            }
            self.simplify(function, None);
            prune(function);
            hoist::hoist(function, &self.memory);
            if fill::form_fills(function) {
                tidy(function);
            }
        }
        if switch::form_switches(function) {
            tidy(function);
        }
        for _ in 0..MOST_SELECT_ROUNDS {
            if !select::form_selects(function, &self.memory, self.target) {
                break;
            }
            tidy(function);
        }
        self.simplify(function, Some(self.target));
        if split::split_conditions(function) {
            tidy(function);
        }
        prune(function);
        if has_loops(function) {
            hoist::hoist(function, &self.memory);
        }
        sink::sink(function);
        finish::lay_out(function);
    }

    fn simplify(&self, function: &mut Function, expand_for: Option<Target>) {
        if simplify::simplify(function, &self.memory, expand_for) {
            tidy(function);
        }
    }
}
