//! Turns a loop's test of `counter - limit < 0` into `counter < limit`.
//!
//! The two differ only if the subtraction wraps. It cannot if the counter starts small and rises
//! by small steps, since the test itself then keeps it small.

use north_format::Comparison::Lt;
use north_format::Operator::Add;

use crate::analysis::{Loops, Range, entrances};
use crate::{BlockId, Condition, Exit, Function, Op, Value};

/// No sum of a few of these overflows.
const SMALL: Range = Range::new(-1 << 60, 1 << 60);

pub fn bound_counters(function: &mut Function) {
    let entrances = entrances(function);
    let loops = Loops::new(function, &entrances);
    let mut ends = vec![None; function.blocks.len()];
    for the_loop in &loops.all {
        let header = the_loop.header();
        if let [_, latch] = entrances.of(header.index()) {
            ends[header.index()] = the_loop.preheader.zip(Some(latch.from));
        }
    }

    let mut ranges = vec![Range::ANY; function.value_count()];
    for block in function.block_ids() {
        if let Some((preheader, latch)) = ends[block.index()]
            && let Some(found) = counter(function, [preheader, block, latch], &ranges)
        {
            ranges[found.value.index()] = found.range;
            let limit = function.immediate(Op::Const(found.limit));
            function[latch].exit = Exit::Branch(Condition { test: Lt, a: found.next, b: limit });
        }
        for &value in &function[block].body {
            ranges[value.index()] =
                Range::of(function[value], |operand| range_of(function, &ranges, operand));
        }
    }
}

struct Counter {
    value: Value,
    range: Range,
    next: Value,
    limit: i64,
}

fn range_of(function: &Function, ranges: &[Range], value: Value) -> Range {
    function.constant(value).map_or_else(|| ranges[value.index()], Range::only)
}

fn counter(
    function: &Function,
    [preheader, header, latch]: [BlockId; 3],
    ranges: &[Range],
) -> Option<Counter> {
    let Exit::Branch(Condition { test: Lt, a: difference, b: zero }) = function[latch].exit else {
        return None;
    };
    let back = Some(&function[latch].edges[0]).filter(|edge| edge.to == header)?;
    let Op::Binary(Add, tested, offset) = function[difference] else { return None };
    let small = |value| Some(range_of(function, ranges, value)).filter(|range| range.within(SMALL));
    let offset = small(offset)?.single().filter(|_| function.constant(zero) == Some(0))?;

    function[header].params.iter().enumerate().find_map(|(position, &value)| {
        let next = back.args[position];
        let Op::Binary(Add, a, b) = function[next] else { return None };
        let step = small(if a == value { b } else { (b == value).then_some(a)? })?;
        let start = small(function[preheader].edges[0].args[position])?;
        let limit = if tested == next {
            -offset
        } else {
            step.single().filter(|_| tested == value)? - offset
        };
        let range = Range::new(start.low, start.high.max(limit - 1));
        step.is_natural().then_some(Counter { value, range, next, limit })
    })
}
