//! Turns a chain of tests of one value against neighbouring constants into one jump by table.

use north_format::{Comparison, Operator};

use crate::analysis::entrances;
use crate::build::Builder;
use crate::{BlockId, Condition, Edge, Exit, Function, Value};

const FEWEST_CASES: usize = 4;
/// A table may have this many entries for each case.
const MOST_ENTRIES_PER_CASE: u64 = 12;

/// A branch on whether a value is a constant.
struct Test<'a> {
    value: Value,
    cell: i64,
    equal: &'a Edge,
    other: &'a Edge,
}

fn test(function: &Function, block: BlockId) -> Option<Test<'_>> {
    let Exit::Branch(Condition { test, a, b }) = function[block].exit else { return None };
    let equal = [Comparison::Eq, Comparison::Ne].iter().position(|&wanted| wanted == test)?;
    let edges = &function[block].edges;
    Some(Test {
        value: a,
        cell: function.constant(b)?,
        equal: &edges[equal],
        other: &edges[1 - equal],
    })
}

pub fn form_switches(function: &mut Function) -> bool {
    if function.blocks.len() < FEWEST_CASES {
        return false;
    }
    let entrances = entrances(function);
    let mut is_in_a_chain = vec![false; function.blocks.len()];
    let mut has_changed = false;
    for block in function.block_ids() {
        let Some(first) = test(function, block).filter(|_| !is_in_a_chain[block.index()]) else {
            continue;
        };
        let (value, mut default) = (first.value, first.other);
        let mut cases = vec![(first.cell, first.equal)];
        while entrances.of(default.to.index()).len() == 1
            && function[default.to].body.is_empty()
            && function[default.to].params.is_empty()
            && let Some(next) = test(function, default.to).filter(|next| next.value == value)
        {
            is_in_a_chain[default.to.index()] = true;
            cases.push((next.cell, next.equal));
            default = next.other;
        }
        let Some((lowest, edges)) = table(&cases, default) else { continue };

        let mut builder = Builder::new(function, true);
        (builder.block, builder.site) = (block, builder.function[block].site);
        let index = builder.binary_with(Operator::Sub, value, lowest);
        (function[block].exit, function[block].edges) = (Exit::Switch(index), edges.into());
        has_changed = true;
    }
    has_changed
}

/// The constant of the first entry, and the entries with the default last; if they are dense enough.
fn table(cases: &[(i64, &Edge)], default: &Edge) -> Option<(i64, Vec<Edge>)> {
    let cells = || cases.iter().map(|&(cell, _)| cell);
    // A few more entries cost less than a subtraction.
    let lowest = cells().min().map(|cell| if (0..8).contains(&cell) { 0 } else { cell })?;
    let last = cells().max()?.abs_diff(lowest);
    if cases.len() < FEWEST_CASES || last / MOST_ENTRIES_PER_CASE > cases.len() as u64 {
        return None;
    }
    let mut edges = vec![default.clone(); last as usize + 2];
    for &(cell, edge) in cases.iter().rev() {
        edges[cell.abs_diff(lowest) as usize] = edge.clone();
    }
    Some((lowest, edges))
}
