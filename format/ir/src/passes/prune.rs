//! Removes the operations and block parameters on which no effect depends.
//!
//! It marks and sweeps: all is dead until an effect or an exit is found to use it. Counting uses would
//! not do, since a loop's variable that only feeds itself has one.

use crate::analysis::Lists;
use crate::{Function, Op, Service, Value};

pub fn prune(function: &mut Function) {
    let is_live = mark(function);
    let live = |value: &Value| is_live[value.index()];
    for block in function.block_ids() {
        function[block].body.retain(live);
        for edge in 0..function[block].edges.len() {
            let mut args = std::mem::take(&mut function[block].edges[edge].args);
            let mut params = function[function[block].edges[edge].to].params.iter();
            args.retain(|_| params.next().is_some_and(live));
            function[block].edges[edge].args = args;
        }
    }
    for block in &mut function.blocks[1..] {
        block.params.retain(|param| live(param));
    }
}

fn is_removable(function: &Function, value: Value) -> bool {
    function.is_pure(value)
        || matches!(function[value], Op::Load(..) | Op::Result(_) | Op::Service(Service::Depth, _))
}

fn mark(function: &Function) -> Vec<bool> {
    let edges = function.blocks.iter().flat_map(|block| &block.edges);
    let assignments = edges.flat_map(|edge| {
        function[edge.to].params.iter().zip(&edge.args).map(|(param, &arg)| (param.index(), arg))
    });
    let arguments = Lists::group(function.value_count(), assignments);

    let mut pending = Vec::with_capacity(function.value_count());
    for block in function.block_ids() {
        pending.extend(function[block].body.iter().filter(|&&op| !is_removable(function, op)));
        function.each_exit_operand(block, |value| pending.push(value));
    }
    let mut is_live = vec![false; function.value_count()];
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut is_live[value.index()], true) {
            function.each_operand(value, |operand| pending.push(operand));
            pending.extend(arguments.of(value.index()));
        }
    }
    is_live
}
