//! Keeps variables in values for the length of a loop: loaded on the way in, stored on the way out.
//!
//! A variable qualifies if nothing else in the loop may touch it. A trap in between leaves memory
//! stale, which no one can see, since a trap ends the program.

use north_format::Width;

use crate::analysis::{AliasAnalysis, Clobber, Extent, Loop, Loops, entrances};
use crate::build::Builder;
use crate::edit::{Substitution, Variables};
use crate::{BlockId, Function, Op, Value};

/// Each loop is searched anew, so the depth of those that are tried is bounded.
const DEEPEST_LOOP: u32 = 6;
const MOST_CELLS: usize = 12;
const MOST_EXITS: usize = 16;

struct Cell {
    extent: Extent,
    address: Value,
}

pub fn promote(function: &mut Function, memory: &AliasAnalysis<'_>) -> bool {
    let loops = Loops::new(function, &entrances(function));
    let mut rewriter = Rewriter::default();
    for the_loop in &loops.all {
        let Some(preheader) = the_loop.preheader else { continue };
        if function[the_loop.header()].loop_depth > DEEPEST_LOOP {
            continue;
        }
        let cells = promotable(function, the_loop, memory);
        if !cells.is_empty() {
            rewriter.rewrite(function, the_loop, preheader, &cells, memory);
        }
    }
    rewriter.finish(function)
}

fn promotable(function: &Function, the_loop: &Loop, memory: &AliasAnalysis<'_>) -> Vec<Cell> {
    let operations = || the_loop.block_ids().flat_map(|block| function[block].body.iter().copied());
    let mut cells: Vec<Cell> = Vec::new();
    for value in operations() {
        if let Op::Store { address, .. } = function[value]
            && let Some(extent) = memory.access(function, value)
            && memory.is_writable(extent)
            && cells.len() < MOST_CELLS
            && !cells.iter().any(|cell| cell.extent == extent)
        {
            cells.push(Cell { extent, address });
        }
    }
    for value in operations() {
        let access = memory.access(function, value);
        let clobber = access.map_or_else(|| memory.clobber(function, value), Clobber::Only);
        let is_own = |cell: &Cell| access.is_some_and(|access| access.coincides(cell.extent));
        cells.retain(|cell| is_own(cell) || !memory.disturbs(clobber, cell.extent));
        if cells.is_empty() {
            break;
        }
    }
    cells
}

#[derive(Default)]
struct Rewriter {
    variables: Variables,
    variable_count: u32,
    substitution: Substitution,
    /// Values that stand for a variable as a block starts.
    reads: Vec<(Value, u32, BlockId)>,
}

impl Rewriter {
    fn rewrite(
        &mut self,
        function: &mut Function,
        the_loop: &Loop,
        preheader: BlockId,
        cells: &[Cell],
        memory: &AliasAnalysis<'_>,
    ) {
        // An edge out of an outer loop as well has its block already, from that loop's turn.
        let exits: Vec<_> = (the_loop.block_ids())
            .flat_map(|block| (0..function[block].edges.len()).map(move |edge| (block, edge)))
            .filter(|&(block, edge)| !the_loop.contains(function[block].edges[edge].to))
            .collect();
        if exits.len() > MOST_EXITS {
            return;
        }
        let variables = self.variable_count..self.variable_count + cells.len() as u32;
        self.variable_count = variables.end;
        let site = function[preheader].site;
        for (variable, cell) in variables.clone().zip(cells) {
            let first = function.append(preheader, Op::Load(cell.extent.width, cell.address), site);
            self.variables.assign(variable, preheader, first);
        }
        for block in the_loop.block_ids() {
            self.rewrite_block(function, block, variables.start, cells, memory);
        }
        for (block, edge) in exits {
            let on_exit = function.split_edge(block, edge);
            for (variable, &Cell { extent, address }) in variables.clone().zip(cells) {
                let value = self.read(function, variable, on_exit);
                function.append(on_exit, Op::Store { width: extent.width, address, value }, site);
            }
        }
    }

    fn rewrite_block(
        &mut self,
        function: &mut Function,
        block: BlockId,
        first_variable: u32,
        cells: &[Cell],
        memory: &AliasAnalysis<'_>,
    ) {
        let mut current = [None; MOST_CELLS];
        for value in std::mem::take(&mut function[block].body) {
            let access = memory.access(function, value);
            let is_accessed = |cell: &Cell| access.is_some_and(|a| a.coincides(cell.extent));
            let found = (function[value], cells.iter().position(is_accessed));
            if let (Op::Store { value: stored, .. }, Some(cell)) = found {
                current[cell] = Some(stored);
                self.variables.assign(first_variable + cell as u32, block, stored);
            } else if let (Op::Load(width, _), Some(cell)) = found {
                let variable = first_variable + cell as u32;
                let held =
                    *current[cell].get_or_insert_with(|| self.read(function, variable, block));
                let loaded = extend(function, block, width, held, value);
                self.substitution.replace(value, loaded);
            } else {
                function[block].body.push(value);
            }
        }
    }

    /// A stand-in: the variables can be read only once all assignments and edges are in place.
    fn read(&mut self, function: &mut Function, variable: u32, block: BlockId) -> Value {
        let stand_in = function.add(Op::Param, function[block].site);
        self.reads.push((stand_in, variable, block));
        stand_in
    }

    fn finish(mut self, function: &mut Function) -> bool {
        for (stand_in, variable, block) in self.reads {
            self.substitution.replace(stand_in, self.variables.read(function, variable, block));
        }
        self.substitution.apply(function);
        self.variable_count > 0
    }
}

/// What the load would have made of the value that was stored.
fn extend(
    function: &mut Function,
    block: BlockId,
    width: Width,
    held: Value,
    load: Value,
) -> Value {
    let site = function.site(load);
    let mut builder = Builder::new(function, false);
    (builder.block, builder.site) = (block, site);
    builder.extend(width, held)
}
