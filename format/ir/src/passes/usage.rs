//! How the functions that are being optimised call one another.

use crate::analysis::{CallGraph, Lists};
use crate::{FuncId, Function};

/// A function that waits for the optimiser. One that was finished at once has no blocks here.
#[derive(Default)]
pub struct Unit {
    pub function: Function,
    /// Whether a loop or a recursion can call it.
    pub repeats: bool,
    /// Whether anything calls it that the optimiser does not see.
    pub is_root: bool,
    pub calls: usize,
    /// Its size, once it is ready to be inlined.
    pub size: Option<usize>,
}

/// The units that the roots reach, each after those that it calls.
pub fn callees_first(units: &[Unit]) -> Vec<FuncId> {
    let mut callees = Lists::default();
    units.iter().for_each(|unit| callees.push(unit.function.callees().map(|callee| callee.0)));
    let roots = (0..).zip(units).filter(|(_, unit)| unit.is_root).map(|(id, _)| id);
    let order = CallGraph::new(callees, roots).callees_first.into_iter().map(FuncId);
    order.filter(|id| !units[id.index()].function.blocks.is_empty()).collect()
}
