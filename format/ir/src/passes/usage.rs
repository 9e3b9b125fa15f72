//! How each function is used: how often it is called, and whether it is worth optimising.

use crate::analysis::has_loops;
use crate::{FuncId, Function, Module, Op, Target};

#[derive(Clone, Copy, Default)]
struct Record {
    calls: usize,
    /// Whether a loop or a recursion can call it.
    repeats: bool,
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
        let mut records = vec![Record::default(); graph.callees.count()];
        for (record, is_recursive) in records.iter_mut().zip(graph.on_cycle()) {
            (record.is_recursive, record.repeats) = (is_recursive, is_recursive);
        }
        for callable in module.tables.iter().flatten() {
            records[callable.index()].calls += 1;
            records[callable.index()].repeats = true;
        }
        let is_function = |node: &u32| (*node as usize) < module.functions.len();
        let callees_first: Vec<_> =
            graph.callees_first.into_iter().filter(is_function).map(FuncId).collect();

        for id in callees_first.iter().rev() {
            let (function, repeats) = (&module.functions[id.index()], records[id.index()].repeats);
            // An interpreter spends longer on optimising code that runs once than on running it.
            records[id.index()].deserves_effort =
                target == Target::Machine || repeats || has_loops(function);
            for block in &function.blocks {
                for &value in &block.body {
                    if let Op::Call(callee, _) = function[value] {
                        records[callee.index()].calls += 1;
                        records[callee.index()].repeats |= repeats || block.loop_depth > 0;
                    }
                }
            }
        }
        Self { callees_first, records }
    }

    pub fn repeats(&self, id: FuncId) -> bool {
        self.records[id.index()].repeats
    }

    pub fn deserves_effort(&self, id: FuncId) -> bool {
        self.records[id.index()].deserves_effort
    }

    /// Notes that a function is in its final shape for inlining.
    pub fn offer(&mut self, id: FuncId, function: &Function) {
        let record = &mut self.records[id.index()];
        let calls_itself = || {
            function
                .blocks
                .iter()
                .flat_map(|block| &block.body)
                .any(|&value| matches!(function[value], Op::Call(callee, _) if callee == id))
        };
        record.size = (!record.is_recursive || !calls_itself()).then(|| function.size());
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
