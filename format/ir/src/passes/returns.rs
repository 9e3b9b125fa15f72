//! Gives each path to a bare return its own. That saves a jump, and lets a path that needs no frame
//! leave without meeting one that does.

use crate::function::Values;
use crate::{Edge, Exit, Function};

/// The blocks are left out of order.
pub fn separate_returns(function: &mut Function) {
    for block in function.block_ids() {
        if matches!(function[block].exit, Exit::Switch(_)) {
            continue;
        }
        for position in 0..function[block].edges.len() {
            let edge = &function[block].edges[position];
            let Some(results) = results_along(function, edge) else { continue };
            let site = function[edge.to].site;
            let own = match function[block].exit {
                Exit::Jump => block,
                _ => function.split_edge(block, position),
            };
            function[own].exit = Exit::Return(function.add_list(&results));
            function[own].edges.clear();
            function[own].site = site;
        }
    }
}

/// What the function returns, if the edge leads to a bare return.
pub fn results_along(function: &Function, Edge { to, args }: &Edge) -> Option<Values> {
    let end = &function[*to];
    let Exit::Return(results) = end.exit else { return None };
    let passed =
        |&result| end.params.iter().position(|&p| p == result).map_or(result, |at| args[at]);
    end.body.is_empty().then(|| function[results].iter().map(passed).collect())
}
