//! Delays cheap operations until they are needed.
//!
//! An operation on one value and an immediate never lengthens more lives than it shortens. Delayed,
//! the step of a loop's variable comes after the last use of the old value, so the two can share a
//! register and the step can fuse with the branch.

use north_format::Operator;

use super::prune::prune;
use crate::analysis::{Loops, entrances};
use crate::edit::Copier;
use crate::{BlockId, Exit, Function, Op, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Users {
    None,
    All(BlockId),
    Scattered,
}

pub fn sink(function: &mut Function) {
    if function.blocks.len() > 1 {
        separate_steps(function);
        let loops = Loops::new(function, &entrances(function));
        if function.may_recurse {
            repeat_offsets(function, &loops);
            prune(function);
        }
        sink_into_branches(function, &loops);
    }
    let mut is_waiting = vec![false; function.value_count()];
    for block in function.block_ids() {
        sink_within(function, block, &mut is_waiting);
    }
}

/// Where the next value of a loop's variable is also an address, as in `p[1]`, gives the way back
/// its own copy of the sum. The address then costs nothing, and the copy can wait.
fn separate_steps(function: &mut Function) {
    let mut is_address = vec![false; function.value_count()];
    for block in function.block_ids() {
        for &value in &function[block].body {
            if let Op::Load(_, address) | Op::Store { address, .. } = function[value] {
                is_address[address.index()] = true;
            }
        }
        let back = function[block].edges.iter().find(|edge| edge.to <= block);
        let mut copies = Copier::default();
        for next in back.map(|edge| edge.args.clone()).unwrap_or_default() {
            if let Op::Binary(Operator::Add, old, by) = function[next]
                && is_address.get(next.index()) == Some(&true)
                && function[old] == Op::Param
                && function[by].is_immediate()
                && copies.copy_of(next) == next
            {
                copies.copy_operation(function, next, block);
            }
        }
        function.map_exit(block, |value| copies.copy_of(value));
    }
}

/// Gives each block outside loops its own `parameter + constant`. An unrolled recursion has many of
/// those, and would keep them all across its calls in place of the one parameter.
fn repeat_offsets(function: &mut Function, loops: &Loops) {
    let defined_in = function.defining_blocks();
    let is_parameter =
        |a: Value| function[a] == Op::Param && defined_in[a.index()] == Function::ENTRY;
    let is_offset = |&op: &Op| {
        let Op::Binary(Operator::Add, a, b) = op else { return false };
        is_parameter(a) && function[b].is_immediate()
    };
    let is_offset: Vec<bool> = function.ops.iter().map(is_offset).collect();
    let mut copies = vec![Value(0); function.value_count()];
    for block in function.block_ids().filter(|block| loops.innermost[block.index()].is_none()) {
        let mut offsets = Vec::new();
        function.each_use(block, |value| offsets.extend(is_offset[value.index()].then_some(value)));
        offsets.sort_unstable();
        offsets.dedup();
        let body = std::mem::take(&mut function[block].body);
        for &offset in &offsets {
            copies[offset.index()] =
                function.append(block, function[offset], function.site(offset));
        }
        function[block].body.extend(body);
        function.map_uses(block, |value| {
            if is_offset[value.index()] { copies[value.index()] } else { value }
        });
    }
}

/// Moves a pure operation to the one block that uses it, if that is in the same loop.
fn sink_into_branches(function: &mut Function, loops: &Loops) {
    let mut users = vec![Users::None; function.value_count()];
    let note = |users: &mut [Users], value: Value, block| {
        let known = &mut users[value.index()];
        let is_same = [Users::None, Users::All(block)].contains(known);
        *known = if is_same { Users::All(block) } else { Users::Scattered };
    };
    let mut arrivals: Vec<(BlockId, Value)> = Vec::new();
    for block in function.block_ids().rev() {
        function.each_exit_operand(block, |value| note(&mut users, value, block));
        let args = function[block].edges.iter().flat_map(|edge| &edge.args);
        args.for_each(|&value| note(&mut users, value, block));
        let mut body = std::mem::take(&mut function[block].body);
        body.reverse();
        body.retain(|&value| {
            let destination = match users[value.index()] {
                Users::All(user)
                    if function.is_pure(value)
                        && loops.innermost[user.index()] == loops.innermost[block.index()]
                        && variable_operands(function, value) <= 1 =>
                {
                    user
                }
                _ => block,
            };
            function.each_operand(value, |operand| note(&mut users, operand, destination));
            arrivals.extend((destination != block).then_some((destination, value)));
            destination == block
        });
        function[block].body = body;
    }
    // The bodies are still backward, and so are the arrivals, which belong in front.
    arrivals.into_iter().for_each(|(block, value)| function[block].body.push(value));
    function.blocks.iter_mut().for_each(|block| block.body.reverse());
}

fn variable_operands(function: &Function, value: Value) -> usize {
    let mut count = 0;
    function.each_operand(value, |operand| count += usize::from(!function[operand].is_immediate()));
    count
}

fn sink_within(function: &mut Function, block: BlockId, is_waiting: &mut [bool]) {
    let old = std::mem::take(&mut function[block].body);
    let mut body = Vec::with_capacity(old.len());
    let fetch = |value: Value, body: &mut Vec<Value>, is_waiting: &mut [bool]| {
        if std::mem::take(&mut is_waiting[value.index()]) {
            body.push(value);
        }
    };
    for &value in &old {
        function.each_operand(value, |operand| fetch(operand, &mut body, is_waiting));
        let steps_a_variable = matches!(function[value], Op::Binary(Operator::Add, a, b)
            if function[a] == Op::Param && (function[b].is_immediate() || function[b] == Op::Param || b < a));
        if steps_a_variable || function.is_pure(value) && variable_operands(function, value) <= 1 {
            is_waiting[value.index()] = true;
        } else {
            body.push(value);
        }
    }
    let tested = match function[block].exit {
        Exit::Branch(condition) => [Some(condition.a), Some(condition.b)],
        _ => [None; 2],
    };
    let (last, others): (Vec<Value>, Vec<Value>) = (old.into_iter())
        .filter(|value| is_waiting[value.index()])
        .partition(|&value| tested.contains(&Some(value)));
    others.into_iter().chain(last).for_each(|value| fetch(value, &mut body, is_waiting));
    function[block].body = body;
}
