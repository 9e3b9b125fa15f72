//! Turns a branch on `a and b`, or on `a or b`, into a branch on each. The flags are then never
//! made, and often the second test is not either.

use north_format::{Comparison, Operator};

use crate::build::{Builder, Decision};
use crate::{BlockId, Condition, Edge, Exit, Function, Op, Value};

/// How many levels of `and` and `or` are looked through.
const DEPTH: u32 = 4;

pub fn split_conditions(function: &mut Function) -> bool {
    let count = function.blocks.len();
    let mut uses = None;
    let mut pending: Vec<BlockId> = function.block_ids().collect();
    while let Some(block) = pending.pop() {
        let Exit::Branch(Condition { test, a: tested, b }) = function[block].exit else { continue };
        let Op::Binary(operator @ (Operator::And | Operator::Or), x, y) = function[tested] else {
            continue;
        };
        let is_on_flags = matches!(test, Comparison::Eq | Comparison::Ne)
            && function.constant(b) == Some(0)
            && truth(function, tested, DEPTH).is_some();
        if !is_on_flags || uses.get_or_insert_with(|| function.use_counts())[tested.index()] > 1 {
            continue;
        }
        // The edge that is taken when the first operand leaves the outcome open.
        let open = usize::from((operator == Operator::And) == (test == Comparison::Eq));
        if !function[block].edges[1 - open].args.is_empty() {
            // Both branches take this edge, and so can share its moves.
            function.split_edge(block, 1 - open);
        }
        let second = function.add_block(function[block].site);
        function[second].edges = function[block].edges.clone();
        function[block].edges[open] = Edge::bare(second);
        for (block, a) in [(block, x), (second, y)] {
            let mut builder = Builder::new(function, true);
            builder.block = block;
            let condition = Condition { test, a, b };
            let Decision::Open(simpler) = builder.decide(condition) else {
                function[block].exit = Exit::Branch(condition);
                continue;
            };
            function[block].exit = Exit::Branch(simpler);
            pending.push(block);
        }
    }
    function.blocks.len() > count
}

/// If a value is a flag, the cell that it has for true.
fn truth(function: &Function, value: Value, depth: u32) -> Option<i64> {
    let op = function[value];
    if let Op::Select(_, yes, no) = op {
        function.constant(yes).filter(|_| function.constant(no) == Some(0))
    } else if let Op::Binary(Operator::And | Operator::Or, a, b) = op {
        let depth = depth.checked_sub(1)?;
        truth(function, a, depth).filter(|&cell| truth(function, b, depth) == Some(cell))
    } else {
        matches!(op, Op::Flag(_)).then_some(-1)
    }
}
