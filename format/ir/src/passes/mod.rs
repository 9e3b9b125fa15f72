//! The optimiser. It runs whenever an image is loaded, so every pass is near-linear.
//!
//! A function that deserves no effort is finished as soon as it is lifted. The others are first
//! simplified from the leaves of the call graph up, and inlined as they go.
//! What remains is then shaped for the target, with the most care spent on loops. Between passes
//! a function's blocks are in [order](crate::analysis::reorder); a pass that changes edges says
//! so, and [`tidy`] restores it.

mod compact;
mod counters;
mod descend;
mod expand;
mod fill;
mod finish;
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
mod usage;

use north_format::Program;

use self::inline::Candidate;
use self::simplify::Stage;
use self::usage::{Unit, callees_first};
use crate::analysis::{Memory, has_loops};
use crate::check::{self, Promise};
use crate::lift::{Roots, lift};
use crate::{FuncId, Function, Linkage, Module, Sites, Target};

const MOST_UNROLLINGS: usize = 3;

/// A selection can make the branch around it into one too; this bounds the nesting.
const MOST_SELECT_ROUNDS: usize = 3;

/// The operations by which inlining may grow a program, beyond doubling it.
const INLINING_ALLOWANCE: usize = 30_000;

pub fn run(
    program: &Program,
    target: Target,
    outermost: Roots,
    mut finished: impl FnMut(FuncId, Function),
) -> Linkage {
    let mut calls = check::Calls::default();
    let mut finish = |id, mut function: Function| {
        if target == Target::Machine {
            finish::expand_continues(&mut function);
        }
        check::after("finish", &function, Promise::LaidOut);
        calls.note(id, &function);
        finished(id, function);
    };
    let mut escapes = Memory::new(program);
    let (mut units, mut roots) = (Vec::new(), vec![Module::ENTRY]);
    let mut linkage = lift(program, target, outermost, |mut function, heat| {
        check::after("lift", &function, Promise::Untidy);
        lay_out(&mut function);
        if heat.deserves_effort {
            return units.push(Unit { function, repeats: heat.around > 0, ..Unit::default() });
        } else if !program.unoptimised {
            prune(&mut function);
            escapes.note_escapes(&function);
            roots.extend(function.callees());
        }
        finish(FuncId(units.len() as u32), function);
        units.push(Unit::default());
    });

    roots.extend(linkage.tables.iter().flatten());
    roots.iter().for_each(|root| units[root.index()].is_root = true);
    let inner_calls: Vec<_> = units.iter().flat_map(|unit| unit.function.callees()).collect();
    roots.iter().chain(&inner_calls).for_each(|callee| units[callee.index()].calls += 1);

    let mut optimiser = Optimiser {
        memory: Memory::pessimistic(program),
        target,
        inlining_allowance: INLINING_ALLOWANCE,
        stays_small: outermost == Roots::Callables,
    };
    for id in callees_first(&units) {
        let mut function = std::mem::take(&mut units[id.index()].function);
        optimiser.absorb_callees(&mut function, id, &units, &mut linkage.sites);
        units[id.index()].size = inline::size_as_callee(&function, id, &linkage.sites);
        if units[id.index()].size.is_some() {
            compact::compact(&mut function);
            check::after("compact", &function, Promise::Pruned);
        }
        units[id.index()].function = function;
    }
    let survivors = callees_first(&units);
    survivors.iter().for_each(|id| escapes.note_escapes(&units[id.index()].function));
    optimiser.memory = escapes;
    for id in survivors {
        let mut function = std::mem::take(&mut units[id.index()].function);
        optimiser.shape(&mut function);
        finish(id, function);
    }
    calls.conclude(&linkage.tables);
    linkage
}

struct Optimiser<'a> {
    memory: Memory<'a>,
    target: Target,
    inlining_allowance: usize,
    /// A library goes into every executable, so nothing in it is inlined that would make it grow.
    stays_small: bool,
}

impl Optimiser<'_> {
    fn absorb_callees(
        &mut self,
        function: &mut Function,
        id: FuncId,
        units: &[Unit],
        sites: &mut Sites,
    ) {
        let candidate = |callee: FuncId| {
            let Unit { function, size, calls, .. } = &units[callee.index()];
            let size =
                size.filter(|&size| !self.stays_small || *calls == 1 || size <= inline::TRIVIAL)?;
            Some(Candidate { function, size, is_called_once: *calls == 1 })
        };
        let (repeats, allowance) = (units[id.index()].repeats, &mut self.inlining_allowance);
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
    }

    fn shape(&self, function: &mut Function) {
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
        settle("simplify", simplify::simplify(function, &self.memory, stage), function);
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

fn prune(function: &mut Function) {
    prune::prune(function);
    check::after("prune", function, Promise::Pruned);
}

fn lay_out(function: &mut Function) {
    finish::lay_out(function);
    check::after("lay_out", function, Promise::LaidOut);
}
