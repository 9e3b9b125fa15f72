//! How each function is used: how often it is called, and whether it is worth optimising.

use std::cmp::Reverse;

use crate::{FuncId, Function, Module, Op, Target};

/// The operations that are optimised for an interpreter, whose user waits for that at every start.
const INTERPRETER_EFFORT: usize = 30_000;

#[derive(Clone, Copy, Default)]
struct Record {
    calls: usize,
    /// The most loops and recursions that lie around a call of it.
    heat: u32,
    deserves_effort: bool,
    is_recursive: bool,
    /// Its size, once it is ready to be inlined.
    size: Option<usize>,
}

pub struct Usage {
    pub callees_first: Vec<FuncId>,
    records: Vec<Record>,
}

impl Usage {
    pub fn new(module: &Module, target: Target) -> Self {
        let graph = module.call_graph();
        let record = |is_recursive: bool| Record {
            is_recursive,
            heat: is_recursive.into(),
            deserves_effort: target == Target::Machine,
            ..Record::default()
        };
        let records = graph.on_cycle().into_iter().map(record).collect();
        let is_function = |node: &u32| (*node as usize) < module.functions.len();
        let callees_first =
            graph.callees_first.into_iter().filter(is_function).map(FuncId).collect();
        let mut usage = Self { callees_first, records };
        usage.count_calls(module);
        if target == Target::Interpreter {
            usage.ration_effort(module);
        }
        usage
    }

    fn count_calls(&mut self, module: &Module) {
        let note = |records: &mut [Record], callee: FuncId, heat: u32| {
            let record = &mut records[callee.index()];
            record.calls += 1;
            record.heat = record.heat.max(heat.saturating_add(record.is_recursive.into()));
        };
        module.tables.iter().flatten().for_each(|&callable| note(&mut self.records, callable, 1));
        for id in self.callees_first.iter().rev() {
            let (function, heat) = (&module.functions[id.index()], self.records[id.index()].heat);
            for block in &function.blocks {
                for &value in &block.body {
                    if let Op::Call(callee, _) = function[value] {
                        note(&mut self.records, callee, heat.saturating_add(block.loop_depth));
                    }
                }
            }
        }
    }

    /// Chooses the functions under the most loops. Code that runs once is quicker run as it is.
    fn ration_effort(&mut self, module: &Module) {
        let rank = |(index, function): (usize, &Function)| {
            let depth = function.blocks.iter().map(|block| block.loop_depth).max()?;
            let heat = self.records[index].heat.saturating_add(depth);
            (heat > 0).then(|| (Reverse(heat), function.size(), index))
        };
        let mut ranking: Vec<_> = module.functions.iter().enumerate().filter_map(rank).collect();
        ranking.sort_unstable();
        let mut effort = INTERPRETER_EFFORT;
        for (_, size, index) in ranking {
            if let Some(left) = effort.checked_sub(size) {
                (effort, self.records[index].deserves_effort) = (left, true);
            }
        }
    }

    /// Whether a loop or a recursion can call it.
    pub fn repeats(&self, id: FuncId) -> bool {
        self.records[id.index()].heat > 0
    }

    pub fn deserves_effort(&self, id: FuncId) -> bool {
        self.records[id.index()].deserves_effort
    }

    /// Notes that a function is in its final shape for inlining.
    pub fn offer(&mut self, id: FuncId, function: &Function) {
        let record = &mut self.records[id.index()];
        record.size = (!record.is_recursive || !function.calls(id)).then(|| function.size());
    }

    /// The size of a function that may be inlined, and whether it has only one call.
    pub fn offered(&self, id: FuncId) -> Option<(usize, bool)> {
        let record = &self.records[id.index()];
        Some((record.size?, record.calls == 1))
    }
}

/// Removes the functions that nothing calls any more. Gives the former id of each that is left.
pub fn drop_uncalled(module: &mut Module) -> Vec<FuncId> {
    let mut survivors: Vec<_> = module.call_graph().callees_first.into_iter().map(FuncId).collect();
    survivors.sort_unstable();
    survivors.pop();
    if survivors.len() == module.functions.len() {
        return survivors;
    }
    let mut new_ids = vec![None; module.functions.len()];
    (0..).zip(&survivors).for_each(|(new, old)| new_ids[old.index()] = Some(FuncId(new)));
    let mut is_kept = new_ids.iter().map(Option::is_some);
    module.functions.retain(|_| is_kept.next() == Some(true));

    let ops = module.functions.iter_mut().flat_map(|function| &mut function.ops);
    let calls = ops.filter_map(|op| if let Op::Call(callee, _) = op { Some(callee) } else { None });
    for callee in calls.chain(module.tables.iter_mut().flatten()) {
        *callee = new_ids[callee.index()].unwrap_or(Module::ENTRY);
    }
    survivors
}
