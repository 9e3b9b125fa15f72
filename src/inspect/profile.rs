//! Calls and cost by function. The cost is a count of instructions, so it is the same on every run.

use std::cmp::Reverse;
use std::fmt::Write;

use north_format::{FunctionId, Instruction, Program};
use north_vm::Step;
use rustc_hash::FxHashMap;

use super::function_name;

#[derive(Clone, Default)]
struct Tally {
    calls: u64,
    own: u64,
    /// With its callees, over the calls that have ended.
    total: u64,
    /// Its calls in progress, and the clock at the start of the outermost.
    active: u64,
    entered: u64,
}

/// A chain of calls. It holds no function twice: a recursion goes back to its first call.
struct Chain {
    caller: Option<usize>,
    function: FunctionId,
    cost: u64,
}

pub struct Profile<'a> {
    program: &'a Program,
    clock: u64,
    tallies: Vec<Tally>,
    chains: Vec<Chain>,
    extensions: FxHashMap<(usize, FunctionId), usize>,
    current: usize,
    suspended: Vec<usize>,
}

impl<'a> Profile<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut tallies = vec![Tally::default(); program.functions.len()];
        tallies[Program::ENTRY as usize] = Tally { calls: 1, active: 1, ..Tally::default() };
        let chains = vec![Chain { caller: None, function: Program::ENTRY, cost: 0 }];
        Self {
            program,
            clock: 0,
            tallies,
            chains,
            extensions: FxHashMap::default(),
            current: 0,
            suspended: Vec::new(),
        }
    }

    pub fn count(&mut self, step: &Step<'_>) {
        let tally = &mut self.tallies[step.function as usize];
        self.clock += 1;
        tally.own += 1;
        self.chains[self.current].cost += 1;
        match self.program.functions[step.function as usize].code[step.instruction as usize] {
            Instruction::Call(_) | Instruction::CallCell => self.enter(step.next_function),
            Instruction::Return => {
                tally.active -= 1;
                if tally.active == 0 {
                    tally.total += self.clock - tally.entered;
                }
                self.current = self.suspended.pop().unwrap_or_default();
            }
            _ => {}
        }
    }

    fn enter(&mut self, function: FunctionId) {
        let tally = &mut self.tallies[function as usize];
        if tally.active == 0 {
            tally.entered = self.clock;
        }
        (tally.calls, tally.active) = (tally.calls + 1, tally.active + 1);
        let (caller, chains) = (self.current, &mut self.chains);
        self.suspended.push(caller);
        self.current = *self.extensions.entry((caller, function)).or_insert_with(|| {
            let earlier = outwards(chains, caller).find(|&link| chains[link].function == function);
            earlier.unwrap_or_else(|| {
                chains.push(Chain { caller: Some(caller), function, cost: 0 });
                chains.len() - 1
            })
        });
    }

    /// The functions that ran, the costliest first.
    pub fn table(&self) -> String {
        let mut rows: Vec<_> =
            (0..).zip(&self.tallies).filter(|(_, tally)| tally.calls > 0).collect();
        rows.sort_by_key(|(_, tally)| Reverse(tally.own));
        let mut text =
            format!("{:>12} {:>14} {:>6} {:>14}  function\n", "calls", "own", "share", "total");
        for (id, &Tally { calls, own, total, active, entered }) in rows {
            let total = total + if active > 0 { self.clock - entered } else { 0 };
            let share = 100.0 * own as f64 / self.clock.max(1) as f64;
            let name = function_name(self.program, id);
            _ = writeln!(text, "{calls:12} {own:14} {share:5.1}% {total:14}  {name}");
        }
        text
    }

    /// Each chain of calls with its cost, as tools for flame graphs read them.
    pub fn folded(&self) -> String {
        let mut text = String::new();
        for (last, chain) in self.chains.iter().enumerate().filter(|(_, chain)| chain.cost > 0) {
            let name = |link: usize| {
                function_name(self.program, self.chains[link].function).replace(';', ":")
            };
            let mut names: Vec<_> = outwards(&self.chains, last).map(name).collect();
            names.reverse();
            _ = writeln!(text, "{} {}", names.join(";"), chain.cost);
        }
        text
    }
}

fn outwards(chains: &[Chain], last: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(last), |&link| chains[link].caller)
}
