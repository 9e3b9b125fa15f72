//! Renumbers a function's values without those that no block holds or uses.
//!
//! Other passes leave such values behind, and a function that is inlined would pay for them at each
//! call. The order of the rest is kept, since canonical forms depend on it.

use crate::{Exit, Function, Value};

pub fn compact(function: &mut Function) {
    let mut is_kept = vec![false; function.value_count()];
    for block in function.block_ids() {
        let defined = function[block].params.iter().chain(&function[block].body);
        defined.for_each(|value| is_kept[value.index()] = true);
        function.each_use(block, |value| is_kept[value.index()] = true);
    }
    let old = function.take_values();
    let mut numbers = vec![Value(0); is_kept.len()];
    for value in (0..).map(Value).zip(is_kept).filter_map(|(value, kept)| kept.then_some(value)) {
        let op = function.adopt(&old, value);
        numbers[value.index()] = if op.is_immediate() {
            function.immediate(op)
        } else {
            function.add(op, old.site(value))
        };
    }
    for id in function.block_ids() {
        if let Exit::Return(results) = function[id].exit {
            function[id].exit = Exit::Return(function.add_list(&old[results]));
        }
        let block = &mut function[id];
        let defined = block.params.iter_mut().chain(&mut block.body);
        defined.for_each(|value| *value = numbers[value.index()]);
        function.map_uses(id, |value| numbers[value.index()]);
    }
}
