//! The optimiser. It runs whenever an image is loaded, so every pass is near-linear.
//!
//! A function is first simplified, with its callees inlined. What remains is then shaped for the
//! target, with the most care spent on loops. Between passes
//! a function's blocks are in [order](crate::analysis::reorder); a pass that changes edges says
//! so, and [`tidy`] restores it.

mod compact;
mod counters;
mod descend;
mod expand;
mod fill;
mod finish;
mod floats;
mod hoist;
mod inline;
mod narrow;
mod overwrite;
mod promote;
mod prune;
mod returns;
mod rotate;
mod select;
mod simplify;
mod sink;
mod split;
mod stride;
mod switch;
mod tail;
mod thread;
mod tidy;
mod unroll;

use north_format::Program;

pub use self::inline::{Candidate, TRIVIAL, largest_callee};
use self::simplify::Stage;
use crate::analysis::{AliasAnalysis, has_loops};
use crate::check::{self, Promise};
use crate::{FuncId, Function, Sites, Target};

const MOST_UNROLLINGS: usize = 3;

/// A selection can make the branch around it into one too; this bounds the nesting.
const MOST_SELECT_ROUNDS: usize = 3;

/// The operations by which inlining may grow a program, beyond doubling it.
const INLINING_ALLOWANCE: usize = 30_000;

pub struct Optimiser<'a> {
    /// For while callees are inlined, when a function may yet be copied into any other.
    cautious_memory: AliasAnalysis<'a>,
    /// For shaping.
    pub memory: AliasAnalysis<'a>,
    pub target: Target,
    inlining_allowance: usize,
}

impl<'a> Optimiser<'a> {
    pub fn new(program: &'a Program, target: Target) -> Self {
        let [cautious_memory, memory] = [program; 2].map(AliasAnalysis::pessimistic);
        Self { cautious_memory, memory, target, inlining_allowance: INLINING_ALLOWANCE }
    }

    /// Inlines and simplifies. Gives the function's size, if it may be inlined in its turn.
    pub fn absorb_callees<'c>(
        &mut self,
        (id, function): (FuncId, &mut Function),
        repeats: bool,
        candidate: impl Fn(FuncId) -> Option<Candidate<'c>>,
        sites: &mut Sites,
    ) -> Option<usize> {
        let allowance = &mut self.inlining_allowance;
        inline::inline(function, repeats, allowance, candidate, sites);
        settle("inline", true, function);
        self.simplify(function, Stage::Inlining);
        if settle("thread", thread::thread_jumps(function), function) {
            self.simplify(function, Stage::Inlining);
        }
        if self.target == Target::Machine {
            settle("tail", tail::loop_tail_calls(function, id), function);
        }
        // A recursion with no way out does not grow, so its size alone would not end this.
        for _ in 0..MOST_UNROLLINGS {
            let grew =
                inline::inline_into_itself(function, id, &mut self.inlining_allowance, sites);
            if !settle("inline", grew, function) {
                break;
            }
            self.simplify(function, Stage::Inlining);
        }
        prune(function);
        let size = inline::size_as_callee(function, id, sites)?;
        compact::compact(function);
        check::after("compact", function, Promise::Pruned);
        Some(size)
    }

    /// Keeps the promises of a finished function.
    pub fn finish(&self, function: &mut Function) {
        if self.target == Target::Machine {
            finish::expand_continues(function);
        }
        floats::choose_registers(function, self.target);
        check::after("finish", function, Promise::LaidOut);
    }

    pub fn shape(&self, function: &mut Function) {
        if has_loops(function) {
            settle("rotate", rotate::rotate(function), function);
            settle("promote", promote::promote(function, &self.memory), function);
            self.simplify(function, Stage::Shaping);
            counters::bound_counters(function);
            check::after("counters", function, Promise::Ordered);
            prune(function);
            self.hoist(function);
            settle("fill", fill::form_fills(function), function);
        }
        settle("switch", switch::form_switches(function), function);
        for _ in 0..MOST_SELECT_ROUNDS {
            let has_formed = select::form_selects(function, &self.memory, self.target);
            if !settle("select", has_formed, function) {
                break;
            }
        }
        if self.target == Target::Machine {
            settle("descend", descend::select_fields(function), function);
        }
        self.simplify(function, Stage::Expanding(self.target));
        settle("split", split::split_conditions(function), function);
        overwrite::drop_overwritten_stores(function, &self.memory);
        prune(function);
        if has_loops(function) {
            self.hoist(function);
            if self.target == Target::Machine {
                stride::add_strides(function);
                check::after("stride", function, Promise::Ordered);
                if settle("unroll", unroll::unroll(function), function) {
                    self.simplify(function, Stage::Expanding(self.target));
                }
                prune(function);
            }
        }
        sink::sink(function);
        check::after("sink", function, Promise::Ordered);
        returns::separate_returns(function);
        lay_out(function);
    }

    fn simplify(&self, function: &mut Function, stage: Stage) {
        let is_inlining = matches!(stage, Stage::Inlining);
        let memory = if is_inlining { &self.cautious_memory } else { &self.memory };
        settle("simplify", simplify::simplify(function, memory, stage), function);
    }

    fn hoist(&self, function: &mut Function) {
        hoist::hoist(function, &self.memory);
        check::after("hoist", function, Promise::Pruned);
    }
}

/// Restores the order after a pass, if that has changed edges. Gives whether it has.
fn settle(pass: &str, has_changed: bool, function: &mut Function) -> bool {
    if has_changed {
        check::after(pass, function, Promise::Untidy);
        tidy::tidy(function);
    }
    check::after(if has_changed { "tidy" } else { pass }, function, Promise::Ordered);
    has_changed
}

pub fn prune(function: &mut Function) {
    prune::prune(function);
    check::after("prune", function, Promise::Pruned);
}

pub fn lay_out(function: &mut Function) {
    finish::lay_out(function);
    check::after("lay_out", function, Promise::LaidOut);
}
