//! Where each value is live, and how much it is used.
//!
//! Operation `n` reads at position `2n` and writes at `2n + 1`, so its output may take the storage of
//! an input that it reads for the last time. A value that leaves its block is
//! followed backward from each use to its definition. Once that has cost too much, the rest get
//! one span each, which wastes slots in a giant function but keeps the work linear.

use north_ir::{BlockId, Function, Lists, Value};
use smallvec::SmallVec;

use super::operation::Selection;

const VISITS_PER_OPERATION: usize = 16;
const VISITS_FOR_FREE: usize = 1 << 16;

/// The positions from the first up to, but not including, the second.
pub type Interval = (u32, u32);

#[derive(Clone, Default)]
pub struct Life {
    /// In rising order, without overlap. Empty for a value that no operation defines.
    pub intervals: SmallVec<[Interval; 2]>,
    /// Its reads and writes, each counted by how often its loop is likely to run.
    pub weight: f32,
    /// Twice the depth of the deepest loop that touches it, plus one if it is written there.
    pub rank: u32,
}

impl Life {
    pub fn is_used_in_a_loop(&self) -> bool {
        self.rank >= 2
    }

    pub fn length(&self) -> u32 {
        self.intervals.iter().map(|(start, end)| end - start).sum()
    }
}

/// The position at which an operation reads its inputs. For a block's first, that is the block's start.
fn reading(operation: u32) -> u32 {
    2 * operation
}

pub fn writing(operation: u32) -> u32 {
    reading(operation) + 1
}

/// A loop is taken to run eight times.
fn frequency(loop_depth: u32) -> f32 {
    (1u64 << (3 * loop_depth.min(20))) as f32
}

pub fn lives(function: &Function, selection: &Selection) -> Vec<Life> {
    let mut lives = vec![Life::default(); selection.value_count];
    let mut far_uses: Vec<(Value, BlockId, u32)> = Vec::new();
    for block in function.block_ids() {
        let (span, depth) = (selection.span(block), function[block].loop_depth);
        let mut touch = |value: Value, position: u32, writes: bool| {
            let life = &mut lives[value.index()];
            life.weight += frequency(depth);
            life.rank = life.rank.max(2 * depth + u32::from(writes));
            // The first touch is the definition. A use in the same block only lengthens its interval.
            match life.intervals.first_mut() {
                Some((start, end)) if *start >= reading(span.start) => {
                    *end = (*end).max(position + 1)
                }
                Some(_) => far_uses.push((value, block, position + 1)),
                None => life.intervals.push((position, position + 1)),
            }
        };
        function[block].params.iter().for_each(|&param| touch(param, reading(span.start), true));
        for (index, operation) in span.clone().zip(selection.block(block)) {
            for (input, operand) in operation.inputs.iter().enumerate() {
                // Such an operation writes its output first, which must not take the others' storage.
                let is_read_late = input > 0 && operation.works_in_place();
                let position = if is_read_late { writing(index) } else { reading(index) };
                operand.value().into_iter().for_each(|value| touch(value, position, false));
            }
            // A call's result arrives after the call has overwritten its pin, and so may take that.
            let written = writing(index) + u32::from(operation.is_call());
            operation.output.value().into_iter().for_each(|value| touch(value, written, true));
        }
        let args = function[block].edges.iter().flat_map(|edge| &edge.args);
        for value in args.filter_map(|&arg| selection.operand(arg).value()) {
            touch(value, writing(span.end - 1), false);
        }
    }
    if !far_uses.is_empty() {
        far_uses.sort_unstable();
        let mut walker = Walker::new(function, selection);
        for uses in far_uses.chunk_by(|a, b| a.0 == b.0) {
            walker.extend(&mut lives[uses[0].0.index()].intervals, uses);
        }
    }
    lives
}

struct Walker<'a> {
    selection: &'a Selection,
    predecessors: Lists<BlockId>,
    /// For each block, where the outermost loop around it ends; or zero.
    loop_ends: Vec<u32>,
    /// For each block, the latest value found live at its end, and how far that one reaches in it.
    reach: Vec<(Option<Value>, u32)>,
    visited: Vec<BlockId>,
    budget: usize,
}

impl<'a> Walker<'a> {
    fn new(function: &Function, selection: &'a Selection) -> Self {
        let blocks = function.blocks.iter().zip(0..);
        let edges = blocks.flat_map(|(block, from)| {
            block.edges.iter().map(move |edge| (edge.to.index(), BlockId(from)))
        });
        let mut loop_ends = vec![0; function.blocks.len() + 1];
        for block in function.block_ids().rev().filter(|&block| function[block].loop_depth > 0) {
            loop_ends[block.index()] =
                loop_ends[block.index() + 1].max(reading(selection.span(block).end));
        }
        Self {
            selection,
            predecessors: Lists::group(function.blocks.len(), edges),
            loop_ends,
            reach: vec![(None, 0); function.blocks.len()],
            visited: Vec::new(),
            budget: VISITS_PER_OPERATION * selection.operations.len() + VISITS_FOR_FREE,
        }
    }

    /// Adds to the span in a value's own block those that lead to its other uses.
    fn extend(&mut self, intervals: &mut SmallVec<[Interval; 2]>, uses: &[(Value, BlockId, u32)]) {
        let (value, definition) = (uses[0].0, intervals[0].0);
        if self.budget == 0 {
            let ends = uses.iter().map(|&(_, block, end)| end.max(self.loop_ends[block.index()]));
            intervals[0].1 = ends.fold(intervals[0].1, u32::max);
            return;
        }
        self.visited.clear();
        uses.iter().for_each(|&(_, block, end)| self.visit(value, block, end));
        let mut next = 0;
        while let Some(&block) = self.visited.get(next) {
            next += 1;
            if reading(self.selection.span(block).start) <= definition {
                continue;
            }
            for position in 0..self.predecessors.of(block.index()).len() {
                let from = self.predecessors.of(block.index())[position];
                self.visit(value, from, reading(self.selection.span(from).end));
            }
        }

        self.visited.sort_unstable();
        for &block in &self.visited {
            let (start, end) =
                (reading(self.selection.span(block).start), self.reach[block.index()].1);
            match intervals.last_mut() {
                Some(last) if start <= last.1 => last.1 = end,
                _ => intervals.push((start, end)),
            }
        }
    }

    fn visit(&mut self, value: Value, block: BlockId, end: u32) {
        self.budget = self.budget.saturating_sub(1);
        let reach = &mut self.reach[block.index()];
        if reach.0.replace(value) == Some(value) {
            reach.1 = reach.1.max(end);
        } else {
            reach.1 = end;
            self.visited.push(block);
        }
    }
}
