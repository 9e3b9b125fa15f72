//! The optimiser, and the order of its passes. It runs while the user waits for a program to start,
//! so every pass is near-linear, and the order is fixed: nothing iterates to a fixed point.
//!
//! A function goes through three stages.
//!
//! 1. [`Optimiser::absorb_callees`] works from the leaves of the call graph up. It inlines callees that
//!    have been through it already, and simplifies. The result is kept, to be inlined in its turn.
//! 2. [`Optimiser::shape`] does the rest, with the most care spent on loops. It makes a function
//!    larger or suits it to one back end, which is why it waits until no copy will be taken.
//! 3. [`Optimiser::finish`] does what a back end relies on, and so runs on unoptimised code too.
//!
//! Most of the gain is in [`simplify`], which is run again after each pass that gives it something new.
//! It is global value numbering along the dominator tree, with folding and ranges. The others each
//! do one thing, and say at their heads what.
//!
//! Between passes a function's blocks are in [order](crate::analysis::reorder). A pass that changes
//! edges says so, and [`settle`] then has [`tidy`] restore it.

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
mod rebase;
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
        // Inlining leaves many a flag that is made in one place only to be tested in the next.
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
            // Rotation goes first: the body of a rotated loop is sure to run, so work may move out of it.
            settle("rotate", rotate::rotate(function), function);
            settle("promote", promote::promote(function, &self.memory), function);
            self.simplify(function, Stage::Shaping);
            counters::bound_counters(function);
            check::after("counters", function, Promise::Ordered);
            prune(function);
            self.hoist(function);
            settle("fill", fill::form_fills(function), function);
        }
        // Before `select`, which would take the small arms of a chain and so break it.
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
        // Expansion is late, since ranges and patterns are easier to see in a division than in the
        // multiplications and shifts that stand for it.
        self.simplify(function, Stage::Expanding(self.target));
        settle("split", split::split_conditions(function), function);
        overwrite::drop_overwritten_stores(function, &self.memory);
        prune(function);
        if has_loops(function) {
            // Selections and expansions have made new invariants.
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
        // Last, as a later `simplify` would merge the copies that it makes.
        sink::sink(function);
        check::after("sink", function, Promise::Ordered);
        returns::separate_returns(function);
        lay_out(function);
        if self.target == Target::Interpreter && has_loops(function) {
            rebase::rebase(function);
            check::after("rebase", function, Promise::LaidOut);
        }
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
