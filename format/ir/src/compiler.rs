//! Lifts and optimises a program one function at a time, in whatever order they are asked for.
//!
//! To optimise a function, the callees that it may inline must be simplified first, and theirs
//! before them. That is all the work that a request causes, so the VM pays only for what runs.

use std::cmp::Reverse;

use north_format::Verified;

use crate::analysis::AliasAnalysis;
use crate::check::{self, Promise};
use crate::lift::{Outline, Roots, StaticProfile};
use crate::passes::{self, Candidate, Optimiser};
use crate::{Exit, FuncId, Function, Linkage, Module, Op, Sites, Target};

/// The operations with loops in them that the VM prepares for one caller to inline. Such a callee
/// may never run, and a loop soon pays for the call that starts it.
const MOST_LOOPING_CALLEES: u32 = 400;

/// Gives the functions of a program as an interpreter comes to need them.
pub struct Compiler<'a> {
    outline: Outline<'a>,
    optimiser: Optimiser<'a>,
    roots: Roots,
    /// By [`FuncId`].
    progress: Vec<Progress>,
}

#[derive(Default)]
enum Progress {
    #[default]
    Untouched,
    /// It is waiting for its callees, or has been handed over for good.
    Taken,
    /// Its callees are inlined. It has a size if it may be inlined itself.
    Simplified(Box<Function>, Option<usize>),
}

impl<'a> Compiler<'a> {
    /// Outlines a program for [`Target::Interpreter`]. Nothing is lifted yet.
    pub fn new(program: &'a Verified) -> Self {
        Self::for_target(program, Target::Interpreter, Roots::Entry)
    }

    pub(crate) fn for_target(program: &'a Verified, target: Target, roots: Roots) -> Self {
        let outline = Outline::new(program, roots);
        let mut optimiser = Optimiser::new(program, target);
        if target == Target::Interpreter && !program.unoptimised {
            optimiser.memory = outline.memory();
        }
        Self { outline, optimiser, roots, progress: Vec::new() }
    }

    /// A finished function: [`Module::ENTRY`], or one that an earlier function calls, directly or
    /// through a [table](Self::table). Each may be asked for once.
    pub fn function(&mut self, id: FuncId) -> Function {
        let mut function;
        if self.is_worth_optimising(id) {
            self.simplify(id);
            function = match std::mem::replace(self.progress(id), Progress::Taken) {
                Progress::Simplified(function, None) => *function,
                Progress::Simplified(function, size) => {
                    *self.progress(id) = Progress::Simplified(function.clone(), size);
                    *function
                }
                Progress::Untouched | Progress::Taken => unreachable!("it is asked for once"),
            };
            self.optimiser.shape(&mut function);
        } else {
            function = self.lift(id);
            if !self.outline.program.unoptimised {
                passes::prune(&mut function);
            }
        }
        self.optimiser.finish(&mut function);
        function
    }

    /// A table of [`Op::CallCell`]. It is empty until a function that uses it has been lifted.
    pub fn table(&self, number: u8) -> &[FuncId] {
        &self.outline.versions.tables[usize::from(number)]
    }

    /// The meaning of each site in the functions so far.
    pub fn sites(&self) -> &Sites {
        &self.outline.sites
    }

    /// Finishes every function that a run can reach.
    pub(crate) fn all(mut self, mut finished: impl FnMut(FuncId, Function)) -> Linkage {
        // With the whole program in hand, the IR tells of more private objects than the bytecode.
        if self.optimiser.target == Target::Machine && !self.outline.program.unoptimised {
            let mut memory = AliasAnalysis::new(self.outline.program);
            self.each_reachable(|compiler, id| {
                compiler.simplify(id);
                let Progress::Simplified(function, _) = compiler.progress(id) else {
                    unreachable!()
                };
                memory.note_escapes(function);
                function.callees().collect()
            });
            self.optimiser.memory = memory;
        }
        let mut calls = check::Calls::default();
        self.each_reachable(|compiler, id| {
            let function = compiler.function(id);
            let callees = function.callees().collect();
            calls.note(id, &function);
            finished(id, function);
            callees
        });
        calls.conclude(&self.outline.versions.tables);
        Linkage { tables: self.outline.versions.tables, sites: self.outline.sites }
    }

    /// `visit` gives the functions that one calls directly.
    fn each_reachable(&mut self, mut visit: impl FnMut(&mut Self, FuncId) -> Vec<FuncId>) {
        let (mut pending, mut is_seen, mut has_table) = (vec![Module::ENTRY], vec![], [false; 2]);
        while let Some(id) = pending.pop() {
            is_seen.resize(is_seen.len().max(id.index() + 1), false);
            if !std::mem::replace(&mut is_seen[id.index()], true) {
                pending.extend(visit(self, id));
            }
            for (table, has) in self.outline.versions.tables.iter().zip(&mut has_table) {
                if !table.is_empty() && !std::mem::replace(has, true) {
                    pending.extend(table);
                }
            }
        }
    }

    /// Code that runs once is quicker interpreted as it is.
    fn is_worth_optimising(&self, id: FuncId) -> bool {
        let StaticProfile { repeats, has_loops, .. } = self.outline.profile(id);
        let pays = self.optimiser.target == Target::Machine || repeats || has_loops;
        pays && !self.outline.program.unoptimised
    }

    fn progress(&mut self, id: FuncId) -> &mut Progress {
        self.progress.resize_with(self.outline.versions.requested.len(), Progress::default);
        &mut self.progress[id.index()]
    }

    fn lift(&mut self, id: FuncId) -> Function {
        let mut function = self.outline.lift(id);
        check::after("lift", &function, Promise::Untidy);
        passes::lay_out(&mut function);
        function
    }

    /// A depth-first search with a stack of its own, since calls may nest by the thousand.
    fn simplify(&mut self, id: FuncId) {
        let mut path: Vec<(FuncId, Function, Vec<FuncId>)> = Vec::new();
        let mut next = Some(id);
        loop {
            if let Some(id) = next
                && let progress @ Progress::Untouched = self.progress(id)
            {
                *progress = Progress::Taken;
                let function = self.lift(id);
                let callees = self.callees_to_simplify(id, &function);
                path.push((id, function, callees));
            }
            let Some((_, _, callees)) = path.last_mut() else { return };
            next = callees.pop();
            if next.is_none()
                && let Some((id, function, _)) = path.pop()
            {
                *self.progress(id) = self.absorb_callees(id, function);
            }
        }
    }

    /// Those that may be inlined, as far as the bytecode tells. The first to take comes last.
    fn callees_to_simplify(&self, id: FuncId, function: &Function) -> Vec<FuncId> {
        if self.optimiser.target == Target::Machine {
            return function.callees().collect::<Vec<_>>().into_iter().rev().collect();
        }
        let mut calls = Vec::new();
        for block in function.blocks.iter().filter(|block| block.exit != Exit::Unreachable) {
            for &value in &block.body {
                if let Op::Call(callee, _) = function[value]
                    && (block.loop_depth > 0 || self.outline.profile(id).repeats)
                {
                    calls.push((block.loop_depth, callee));
                }
            }
        }
        calls.sort_by_key(|&(depth, _)| Reverse(depth));
        let mut looping = 0;
        calls.retain(|&(_, callee)| {
            let StaticProfile { calls, size, has_loops, .. } = self.outline.profile(callee);
            // Simplifying may halve it.
            let may_fit = size as usize <= 2 * passes::largest_callee(calls == 1, true);
            looping += if may_fit && has_loops { size } else { 0 };
            may_fit
                && self.is_worth_optimising(callee)
                && (!has_loops || looping <= MOST_LOOPING_CALLEES)
        });
        calls.into_iter().rev().map(|(_, callee)| callee).collect()
    }

    fn absorb_callees(&mut self, id: FuncId, mut function: Function) -> Progress {
        // A library goes into every executable, so nothing is inlined that would make it grow.
        let stays_small = self.roots == Roots::Callables;
        let repeats = self.outline.profile(id).repeats;
        let mut sites = std::mem::replace(&mut self.outline.sites, Sites::NONE);
        let candidate = |callee: FuncId| {
            let Progress::Simplified(function, Some(size)) = self.progress.get(callee.index())?
            else {
                return None;
            };
            let is_called_once = self.outline.profile(callee).calls == 1;
            let candidate = Candidate { function, size: *size, is_called_once };
            (!stays_small || is_called_once || *size <= passes::TRIVIAL).then_some(candidate)
        };
        let size =
            self.optimiser.absorb_callees((id, &mut function), repeats, candidate, &mut sites);
        self.outline.sites = sites;
        Progress::Simplified(Box::new(function), size)
    }
}
