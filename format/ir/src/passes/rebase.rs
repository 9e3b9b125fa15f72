//! Once a loop's variable has been stepped, works from its new value and not from its old one.
//!
//! After `next = p + 1`, the address `p + 4` is `next + 3`. The old value then dies at the step, and the
//! two can share a register. Otherwise each pass must move one to the other, which is nearly free on
//! a processor but costs the VM a dispatch.

use north_format::Operator::Add;

use crate::analysis::{dominator_tree, entrances};
use crate::{BlockId, Function, Op, Value};

/// `next = variable + by`
#[derive(Clone, Copy)]
struct Step {
    next: Value,
    by: i64,
    loop_depth: u32,
}

/// Takes a function that is laid out, so that each way out of a loop has a block of its own.
pub fn rebase(function: &mut Function) {
    let tree = dominator_tree(&entrances(function));
    let mut walk = Walk {
        steps: vec![None; function.value_count()],
        stepped: Vec::new(),
        is_argument: vec![false; function.value_count()],
        defined_in: function.defining_blocks(),
    };
    let edges = function.blocks.iter().flat_map(|block| &block.edges);
    edges.flat_map(|edge| &edge.args).for_each(|arg| walk.is_argument[arg.index()] = true);

    let mut pending = vec![(Function::ENTRY, 0)];
    while let Some((block, scope)) = pending.pop() {
        walk.stepped.drain(scope..).for_each(|variable| walk.steps[variable.index()] = None);
        walk.visit(function, block);
        pending.extend(tree.of(block.index()).iter().map(|&child| (child, walk.stepped.len())));
    }
}

struct Walk {
    /// By variable: its first step among the operations that dominate the present one.
    steps: Vec<Option<Step>>,
    /// The variables that have one, in the order of their steps.
    stepped: Vec<Value>,
    is_argument: Vec<bool>,
    defined_in: Vec<BlockId>,
}

impl Walk {
    fn visit(&mut self, function: &mut Function, block: BlockId) {
        let body = std::mem::take(&mut function[block].body);
        for &value in &body {
            self.rebase_offset(function, block, value);
            function[block].body.push(value);
            self.note_step(function, value);
        }
        self.undo_steps(function, block);
    }

    /// Rewrites a use that costs no more from the new value.
    fn rebase_offset(&self, function: &mut Function, block: BlockId, value: Value) {
        let mut op = function[value];
        match &mut op {
            Op::Binary(Add, variable, offset) => {
                let mut immediate = function[*offset];
                if let Some(step) = self.step_of(*variable)
                    && let Op::Const(cell) | Op::Address(_, cell) = &mut immediate
                {
                    *cell = cell.wrapping_sub(step.by);
                    (*variable, *offset) = (step.next, function.immediate(immediate));
                }
            }
            Op::Load(_, address) | Op::Store { address, .. } => {
                if let Some(step) = self.step_of(*address) {
                    *address = step_back(function, block, step);
                }
            }
            _ => {}
        }
        function.ops[value.index()] = op;
    }

    /// Outside its loop, the old value is worth an operation to get back.
    fn undo_steps(&self, function: &mut Function, block: BlockId) {
        let is_outside = |step: &Step| function[block].loop_depth < step.loop_depth;
        let mut stale = Vec::new();
        function.each_use(block, |value| {
            stale.extend(self.step_of(value).filter(is_outside).map(|_| value));
        });
        stale.sort_unstable();
        stale.dedup();

        let body = std::mem::take(&mut function[block].body);
        let steps = stale.iter().filter_map(|&variable| self.step_of(variable));
        let restored: Vec<_> = steps.map(|step| step_back(function, block, step)).collect();
        function[block].body.extend(body);
        function
            .map_uses(block, |value| stale.binary_search(&value).map_or(value, |n| restored[n]));
    }

    fn note_step(&mut self, function: &Function, next: Value) {
        if let Op::Binary(Add, variable, by) = function[next]
            && let Some(by) = function.constant(by)
            && function[variable] == Op::Param
            && self.is_argument[next.index()]
            && let loop_depth @ 1.. = function[self.defined_in[variable.index()]].loop_depth
            && function[self.defined_in[next.index()]].loop_depth == loop_depth
        {
            self.steps[variable.index()] = Some(Step { next, by, loop_depth });
            self.stepped.push(variable);
        }
    }

    fn step_of(&self, value: Value) -> Option<Step> {
        *self.steps.get(value.index())?
    }
}

fn step_back(function: &mut Function, block: BlockId, Step { next, by, .. }: Step) -> Value {
    let back = function.immediate(Op::Const(by.wrapping_neg()));
    function.append(block, Op::Binary(Add, next, back), function.site(next))
}
