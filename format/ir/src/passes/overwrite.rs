//! Drops a store to a variable that its block stores to again before anything can read it, as when
//! a cursor advances twice. A trap in between ends the program, so no one sees the stale value.

use smallvec::SmallVec;

use crate::analysis::{AliasAnalysis, Clobber, Extent};
use crate::{Function, Op};

const MOST_CELLS: usize = 8;

pub fn drop_overwritten_stores(function: &mut Function, memory: &AliasAnalysis<'_>) {
    for block in function.block_ids() {
        let mut overwritten = SmallVec::<[Extent; MOST_CELLS]>::new();
        let mut body = std::mem::take(&mut function[block].body);
        body.reverse();
        body.retain(|&value| {
            let access = memory.access(function, value);
            if let (Op::Store { .. }, Some(extent)) = (function[value], access) {
                if overwritten.iter().any(|cell| cell.coincides(extent)) {
                    return false;
                } else if memory.is_writable(extent) && overwritten.len() < MOST_CELLS {
                    overwritten.push(extent);
                }
            } else if !overwritten.is_empty() {
                let touched = access.map_or_else(|| memory.clobber(function, value), Clobber::Only);
                overwritten.retain(|cell| !memory.disturbs(touched, *cell));
            }
            true
        });
        body.reverse();
        function[block].body = body;
    }
}
