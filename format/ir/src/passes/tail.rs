//! Turns the calls that a function makes of itself, as the last thing that it does, into a loop.
//!
//! A recursion without end must still overflow the stack. So the loop counts its passes, and every
//! so often makes the call after all.

use north_format::Comparison::Lt;
use north_format::Operator::Add;

use super::returns::results_along;
use crate::function::Values;
use crate::{Block, BlockId, Condition, Edge, Exit, FuncId, Function, List, Op, Site};

/// More than the depth of most balanced trees.
const PASSES_PER_CALL: i64 = 32;

struct TailCall {
    block: BlockId,
    position: usize,
    arguments: List,
    site: Site,
}

pub fn loop_tail_calls(function: &mut Function, id: FuncId) -> bool {
    let calls: Vec<_> =
        function.block_ids().filter_map(|block| tail_call(function, block, id)).collect();
    let Some(&TailCall { site, .. }) = calls.first() else { return false };
    let [header, latch, deeper] = [(); 3].map(|()| function.add_block(site));
    for TailCall { block, position, arguments, .. } in calls {
        function[block].body.truncate(position);
        function.set_jump(block, Edge { to: latch, args: function[arguments].into() });
    }

    let count = function.params().len();
    let entry = Block { site: function[Function::ENTRY].site, ..Block::default() };
    function[header] = std::mem::replace(&mut function[Function::ENTRY], entry);
    let [mut first, mut again] = [Function::ENTRY, latch]
        .map(|block| (0..count).map(|_| function.add_param(block)).collect::<Values>());
    let results = function.append_call(deeper, id, &again, site);
    function[deeper].exit = Exit::Return(results);

    let [zero, one, limit] = [0, 1, PASSES_PER_CALL].map(|n| function.immediate(Op::Const(n)));
    let passes = function.add_param(header);
    let next = function.append(latch, Op::Binary(Add, passes, one), site);
    first.push(zero);
    again.push(next);
    function.set_jump(Function::ENTRY, Edge { to: header, args: first });
    function[latch].exit = Exit::Branch(Condition { test: Lt, a: next, b: limit });
    function[latch].edges = [Edge { to: header, args: again }, Edge::bare(deeper)].into();
    true
}

fn tail_call(function: &Function, block: BlockId, id: FuncId) -> Option<TailCall> {
    let Block { body, exit, edges, .. } = &function[block];
    let position = body.iter().rposition(|&value| !matches!(function[value], Op::Result(_)))?;
    let Op::Call(callee, arguments) = function[body[position]] else { return None };
    let returned = match *exit {
        Exit::Return(results) => function[results].into(),
        Exit::Jump => results_along(function, &edges[0])?,
        _ => return None,
    };
    let site = function.site(body[position]);
    (callee == id && returned[..] == body[position + 1..] && returned.len() == function.results)
        .then_some(TailCall { block, position, arguments, site })
}
