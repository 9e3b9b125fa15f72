//! Rebuilds a function along its dominator tree.
//!
//! Each operation goes through the [`Builder`] again, which now knows the ranges of values, the
//! branches that led here and what has been computed already. So one walk folds constants, numbers
//! values and settles branches; it also reuses what was lately loaded or stored.

use smallvec::SmallVec;

use super::{expand, narrow};
use crate::analysis::{
    AliasAnalysis, Entrance, Extent, Induction, Lists, Range, dominator_tree, entrances,
};
use crate::build::{Builder, Decision, Knowledge};
use crate::edit::Substitution;
use crate::{BlockId, Exit, Function, Op, Target, Value};

const MOST_REMEMBERED_CELLS: usize = 12;

/// Values that memory is known to hold. Each is what was stored, so perhaps too wide.
type Cells = SmallVec<[(Extent, Value); 2]>;

/// How far the optimiser has come with a function. Each stage also does the work of those before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Inlining,
    /// Addresses are as well known as they will be, so stores are narrowed.
    Shaping,
    /// The operations that the target is better off without are spelled out.
    Expanding(Target),
}

/// Gives whether an edge died, so that the function needs tidying.
pub fn simplify(function: &mut Function, memory: &AliasAnalysis<'_>, stage: Stage) -> bool {
    let entrances = entrances(function);
    let tree = dominator_tree(&entrances);
    let mut walk = Walk {
        ends: vec![None; function.blocks.len()],
        param_ranges: vec![None; function.value_count()],
        builder: Builder::knowing(function),
        memory,
        entrances: &entrances,
        substitution: Substitution::default(),
        stage,
    };
    let mut pending = vec![(Function::ENTRY, 0)];
    while let Some((block, scope)) = pending.pop() {
        walk.knowledge().withdraw(scope);
        if walk.visit(block) {
            let scope = walk.knowledge().scope();
            pending.extend(tree.of(block.index()).iter().rev().map(|&child| (child, scope)));
        }
    }

    let mut has_dead_edges = false;
    for (block, end) in (0..).map(BlockId).zip(walk.ends) {
        if let Some(edge) = end.and_then(|end| end.only_edge) {
            function.set_jump(block, function[block].edges[edge as usize].clone());
            has_dead_edges = true;
        }
    }
    has_dead_edges
}

/// What is known at the end of a block that can be reached.
#[derive(Clone)]
struct End {
    /// The edge that its branch always takes.
    only_edge: Option<u32>,
    cells: Cells,
}

struct Walk<'a> {
    builder: Builder<'a>,
    memory: &'a AliasAnalysis<'a>,
    entrances: &'a Lists<Entrance>,
    substitution: Substitution,
    ends: Vec<Option<End>>,
    /// By parameter: the union of the arguments that have reached it so far.
    param_ranges: Vec<Option<Range>>,
    stage: Stage,
}

impl Walk<'_> {
    fn knowledge(&mut self) -> &mut Knowledge {
        self.builder.knowledge.as_mut().expect("the builder was made knowing")
    }

    /// Whether the block can be reached.
    fn visit(&mut self, block: BlockId) -> bool {
        let Some(mut cells) = self.enter(block) else { return false };
        self.builder.block = block;
        let body = std::mem::take(&mut self.builder.function[block].body);
        self.builder.function[block].body.reserve(body.len());
        for value in body {
            self.builder.function.map_operands(value, |operand| self.substitution.resolve(operand));
            let result = self.rebuild(value, &mut cells);
            if result != value {
                self.substitution.replace(value, result);
            }
        }
        let only_edge = self.leave(block);
        self.ends[block.index()] = Some(End { only_edge, cells });
        true
    }

    fn enter(&mut self, block: BlockId) -> Option<Cells> {
        let entrances = self.entrances.of(block.index());
        let (forward, back_edges) =
            entrances.split_at(entrances.partition_point(|e| e.from < block));
        let mut live = forward.iter().filter_map(|entrance| {
            let end = self.ends[entrance.from.index()].as_ref()?;
            end.only_edge
                .is_none_or(|edge| edge == entrance.edge)
                .then_some((*entrance, &end.cells))
        });
        let Some((first, cells)) = live.next() else {
            return (block == Function::ENTRY).then(Cells::new);
        };
        let mut cells = if back_edges.is_empty() { cells.clone() } else { Cells::new() };
        let others = live.map(|(_, others)| cells.retain(|cell| others.contains(cell))).count();

        let function = &*self.builder.function;
        if let (Exit::Branch(condition), 0) = (function[first.from].exit, others) {
            self.builder.assume(if first.edge == 0 { condition } else { condition.negated() });
        }
        for position in 0..self.builder.function[block].params.len() {
            let function = &*self.builder.function;
            let (param, arg) =
                (function[block].params[position], first.of(function).args[position]);
            let mut range = self.param_ranges[param.index()].unwrap_or(Range::ANY);
            if !back_edges.is_empty() {
                let outer_range = |value| self.builder.range(value);
                range =
                    Induction { function, back_edges, outer_range }.range(param, position, range);
            } else if others == 0 {
                self.substitution.replace(param, arg);
            }
            self.knowledge().define(param, range);
        }
        Some(cells)
    }

    fn rebuild(&mut self, value: Value, cells: &mut Cells) -> Value {
        let (builder, memory) = (&mut self.builder, self.memory);
        builder.site = builder.function.site(value);
        let op = builder.function[value];
        let Some(extent) = memory.access(builder.function, value) else {
            if !cells.is_empty() {
                let clobber = memory.clobber(builder.function, value);
                cells.retain(|(cell, _)| !memory.disturbs(clobber, *cell));
            }
            let expansion = match self.stage {
                Stage::Expanding(target) => expand::expand(builder, op, target),
                _ => None,
            };
            let Some(expansion) = expansion else { return builder.emit_again(value) };
            builder.restrict(expansion, Range::of(op, |operand| builder.range(operand)));
            return expansion;
        };

        let held = if let Op::Store { value: stored, .. } = op {
            cells.retain(|(cell, _)| !memory.may_overlap(*cell, extent));
            if self.stage != Stage::Inlining && narrow::narrow(builder, value, extent, memory) {
                return value;
            }
            stored
        } else if let Some(&(_, held)) = cells.iter().find(|(cell, _)| cell.coincides(extent)) {
            return builder.extend(extent.width, held);
        } else {
            value
        };
        if cells.len() == MOST_REMEMBERED_CELLS {
            cells.remove(0);
        }
        cells.push((extent, held));
        builder.emit_again(value)
    }

    /// Settles the block's branch if it can, and passes on the ranges of its edges' arguments.
    fn leave(&mut self, block: BlockId) -> Option<u32> {
        let builder = &mut self.builder;
        builder.function.map_exit(block, |operand| self.substitution.resolve(operand));
        builder.site = builder.function[block].site;
        let mut only_edge = None;
        if let Exit::Branch(condition) = builder.function[block].exit {
            match builder.decide(condition) {
                Decision::Known(holds) => only_edge = Some(u32::from(!holds)),
                Decision::Open(simpler) => builder.function[block].exit = Exit::Branch(simpler),
            }
        }
        let edges = (0..).zip(&builder.function[block].edges);
        for (_, edge) in edges.filter(|&(edge, _)| only_edge.is_none_or(|only| only == edge)) {
            for (param, &arg) in builder.function[edge.to].params.iter().zip(&edge.args) {
                let (known, range) = (&mut self.param_ranges[param.index()], builder.range(arg));
                *known = Some(known.map_or(range, |known| known.union(range)));
            }
        }
        only_edge
    }
}
