//! Copying code, within a function or from another.

use rustc_hash::FxHashMap;

use super::Variables;
use crate::analysis::{Entrance, Lists, Loops, live_edges};
use crate::function::Values;
use crate::{BlockId, Edge, Exit, Function, Op, Value};

/// Maps the values of some code to those of its copy. Others stand for themselves.
#[derive(Default)]
pub struct Copier(FxHashMap<Value, Value>);

impl Copier {
    pub fn bind(&mut self, original: Value, copy: Value) {
        self.0.insert(original, copy);
    }

    pub fn copy_of(&self, original: Value) -> Value {
        self.0.get(&original).copied().unwrap_or(original)
    }

    /// Appends a copy of an operation to a block of the same function.
    pub fn copy_operation(&mut self, function: &mut Function, original: Value, to: BlockId) {
        let mut op: Op = function[original];
        if let Some(list) = op.list_mut() {
            *list = function.add_list(&Values::from_slice(&function[*list]));
        }
        let copy = function.append(to, op, function.site(original));
        function.map_operands(copy, |operand| self.copy_of(operand));
        self.bind(original, copy);
    }

    /// Gives a block a copy of another's exit and edges.
    pub fn copy_exit(&self, function: &mut Function, original: BlockId, to: BlockId) {
        let mut exit = function[original].exit;
        if let Exit::Return(list) = &mut exit {
            *list = function.add_list(&Values::from_slice(&function[*list]));
        }
        function[to].exit = exit;
        function[to].edges = function[original].edges.clone();
        function.map_exit(to, |operand| self.copy_of(operand));
    }
}

/// The work that one [`Duplicator`] may take on: this, and more for each operation.
const WORK_FOR_FREE: usize = 1 << 10;
const WORK_PER_OPERATION: usize = 8;

/// Gives edges their own copies of the blocks that they lead to, then restores SSA form.
///
/// Restoring it follows each copied value through all the blocks in which it lives. That is
/// quadratic where many live long, so copies are made only while a budget lasts.
pub struct Duplicator {
    /// By block: the work that its first copy causes, and zero once it has one.
    repairs: Vec<usize>,
    budget: usize,
    variables: Variables,
    /// The block of each value that has copies.
    defined_in: FxHashMap<Value, BlockId>,
    /// A block without values leaves no trace in `defined_in`, yet its copy changes the edges.
    has_copied: bool,
}

impl Duplicator {
    /// For a function whose blocks are in order.
    pub fn new(function: &Function, entrances: &Lists<Entrance>, loops: &Loops) -> Self {
        Self {
            repairs: live_edges(function, entrances, loops),
            budget: WORK_FOR_FREE + WORK_PER_OPERATION * function.size(),
            variables: Variables::default(),
            defined_in: FxHashMap::default(),
            has_copied: false,
        }
    }

    /// Gives the copy, unless it would cost too much.
    pub fn duplicate(&mut self, function: &mut Function, entrance: Entrance) -> Option<BlockId> {
        let original = entrance.of(function).to;
        let arguments: usize = function[original].edges.iter().map(|edge| edge.args.len()).sum();
        self.budget = self.budget.checked_sub(self.repairs[original.index()] + arguments)?;
        self.repairs[original.index()] = 0;
        let copy = function.add_block(function[original].site);
        let (params, body) = (function[original].params.clone(), function[original].body.clone());
        let mut copier = Copier::default();
        params.iter().for_each(|&param| copier.bind(param, function.add_param(copy)));
        body.iter().for_each(|&value| copier.copy_operation(function, value, copy));
        copier.copy_exit(function, original, copy);
        let Edge { to, .. } = entrance.of_mut(function);
        *to = copy;
        self.has_copied = true;

        for value in params.into_iter().chain(body) {
            self.defined_in.insert(value, original);
            self.variables.assign(value.0, original, value);
            self.variables.assign(value.0, copy, copier.copy_of(value));
        }
        Some(copy)
    }

    /// Makes each use see whichever copy of its value reaches it. Whether there were any copies.
    pub fn finish(mut self, function: &mut Function) -> bool {
        if self.defined_in.is_empty() {
            return self.has_copied;
        }
        let mut has_copies = vec![false; function.value_count()];
        self.defined_in.keys().for_each(|value| has_copies[value.index()] = true);
        // Reads add arguments to edges, so all the uses to rewrite are listed first.
        let mut stale = Vec::new();
        for block in function.block_ids() {
            function.each_use(block, |value| {
                if has_copies[value.index()] && self.defined_in[&value] != block {
                    stale.push((block, value));
                }
            });
        }
        let mut rewrites = Vec::new();
        for uses in stale.chunk_by(|a, b| a.0 == b.0) {
            let (block, mut copier) = (uses[0].0, Copier::default());
            for &(_, value) in uses {
                copier.bind(value, self.variables.read(function, value.0, block));
            }
            rewrites.push((block, copier));
        }
        for (block, copier) in rewrites {
            function.map_uses(block, |value| copier.copy_of(value));
        }
        true
    }
}
