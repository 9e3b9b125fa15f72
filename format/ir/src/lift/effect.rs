//! Stack effects: how deep each function reaches, and by how much it changes the depth.
//!
//! Within a function this is a forward data-flow analysis. One pass in code order follows the least
//! depth at which each block can start, and a jump back is only compared with its loop's head. Between
//! functions it is a worklist that iterates to a fixed point. Callees go first; a recursive function
//! starts out as never returning, and it and its callers are revised until nothing changes.
//!
//! The answer must hold on *every* path, since the lifter drops checks for underflow on its word. The
//! front end's stack checker asks the opposite, what is wrong on every path, and has its own analysis.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use north_format::{FunctionId, Instruction, Program, StackEffect};

use super::code::{Action, BasicBlocks};
use crate::Module;
use crate::analysis::CallGraph;

/// After this many looks at one function its effect counts as unknown, which is always safe.
const MOST_REVISIONS: u8 = 12;

/// The change in depth from a call to its return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Net {
    NeverReturns,
    Exactly(i64),
    AtLeast(i64),
    Unknown,
}

impl Net {
    /// The least change, taking an unknown one for none.
    pub fn least(self) -> i64 {
        if let Self::Exactly(net) | Self::AtLeast(net) = self { net } else { 0 }
    }

    fn either(self, other: Self) -> Self {
        match (self, other) {
            (Self::NeverReturns, net) | (net, Self::NeverReturns) => net,
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            _ if self == other => self,
            _ => Self::AtLeast(self.least().min(other.least())),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    /// The most cells of its caller's that any path touches, if there is a small bound.
    pub takes: Option<i64>,
    pub net: Net,
    /// Whether it calls, however indirectly, a function that checks the memory stack's depth.
    pub calls_ragged: bool,
}

impl Effect {
    const NONE_YET: Self = Self { takes: Some(0), net: Net::NeverReturns, calls_ragged: false };
    const UNKNOWN: Self = Self { takes: None, net: Net::Unknown, calls_ragged: true };

    /// The numbers of parameters and results, if it can take and return values.
    pub fn signature(self) -> Option<(usize, usize)> {
        let takes = self.takes?;
        let leaves = match self.net {
            Net::NeverReturns => 0,
            Net::Exactly(net) => takes + net,
            Net::AtLeast(_) | Net::Unknown => return None,
        };
        (leaves <= Module::MOST_ARGUMENTS as i64).then_some((takes as usize, leaves as usize))
    }

    /// The effect of a call that goes to one of the two.
    fn either(self, other: Self) -> Self {
        Self {
            takes: self.takes.zip(other.takes).map(|(a, b)| a.max(b)),
            net: self.net.either(other.net),
            calls_ragged: self.calls_ragged || other.calls_ragged,
        }
    }
}

/// The effect of each function and, after them, of a call through a cell.
pub struct Effects(Vec<Effect>);

impl Effects {
    pub fn infer(program: &Program, codes: &[BasicBlocks], graph: &CallGraph) -> Self {
        let mut effects = Self(vec![Effect::NONE_YET; codes.len() + 1]);
        let callers = graph.callers();
        // The queue is ordered by rank, so a function waits until its callees have settled.
        let mut rank = vec![0; effects.0.len()];
        for (position, &node) in graph.callees_first.iter().enumerate() {
            rank[node as usize] = position;
        }
        let mut revisions = vec![0; effects.0.len()];
        let mut is_queued = vec![true; effects.0.len()];
        let mut queue: BinaryHeap<_> = (0..graph.callees_first.len()).map(Reverse).collect();

        while let Some(Reverse(position)) = queue.pop() {
            let node = graph.callees_first[position] as usize;
            is_queued[node] = false;
            revisions[node] += 1;
            let found = match codes.get(node) {
                _ if revisions[node] == MOST_REVISIONS => Effect::UNKNOWN,
                Some(code) => DepthAnalysis::new(code, &effects).effect,
                None => {
                    let callables = program.callables.iter().map(|&id| effects.of(id));
                    callables.fold(Effect::NONE_YET, Effect::either)
                }
            };
            // An effect only ever widens, so the revisions come to an end.
            let revised = effects.0[node].either(found);
            if std::mem::replace(&mut effects.0[node], revised) == revised {
                continue;
            }
            for caller in callers.of(node).iter().map(|&caller| caller as usize) {
                if revisions[caller] < MOST_REVISIONS && !is_queued[caller] {
                    is_queued[caller] = true;
                    queue.push(Reverse(rank[caller]));
                }
            }
        }
        effects
    }

    pub fn of(&self, function: FunctionId) -> Effect {
        self.0[function as usize]
    }

    pub fn of_cell(&self) -> Effect {
        self.0[self.0.len() - 1]
    }
}

/// What one pass of a loop does to the stack.
#[derive(Clone, Copy, Debug, Default)]
pub struct LoopShape {
    /// How far under the depth at its head it reaches.
    pub reach: i64,
    /// The least change in depth over a pass, if that is negative.
    pub shrinkage: i64,
    /// Whether some pass may change the depth, or needs the cells in memory.
    pub is_ragged: bool,
    /// Whether the depth at its head may fall below what it was on entry.
    pub may_drain: bool,
}

/// A depth relative to the function's start.
#[derive(Clone, Copy)]
struct Depth {
    least: i64,
    is_exact: bool,
}

struct OpenLoop {
    head: usize,
    end: usize,
    lowest: i64,
}

/// One pass over a function.
pub struct DepthAnalysis {
    pub effect: Effect,
    /// By block; meaningful at the heads of loops.
    pub loops: Vec<LoopShape>,
    entries: Vec<Option<Depth>>,
    open: Vec<OpenLoop>,
    lowest: i64,
    has_ragged_loop: bool,
    may_drain: bool,
}

impl DepthAnalysis {
    pub fn new(code: &BasicBlocks, effects: &Effects) -> Self {
        let mut analysis = Self {
            effect: Effect::NONE_YET,
            loops: vec![LoopShape::default(); code.block_count()],
            entries: vec![None; code.block_count() + 1],
            open: Vec::new(),
            lowest: 0,
            has_ragged_loop: false,
            may_drain: false,
        };
        analysis.entries[0] = Some(Depth { least: 0, is_exact: true });
        for block in 0..code.block_count() {
            if let Some(depth) = analysis.entries[block] {
                if let Some(end) = code.loop_end(block) {
                    analysis.open.push(OpenLoop { head: block, end, lowest: depth.least });
                }
                analysis.follow(code, effects, block, depth);
            }
            while let Some(finished) = analysis.open.pop_if(|open| open.end <= block + 1) {
                analysis.close(&finished);
            }
        }
        analysis.conclude();
        analysis
    }

    /// Follows a block to its successors. Gives up at a step that never comes back.
    fn follow(
        &mut self,
        code: &BasicBlocks,
        effects: &Effects,
        block: usize,
        mut depth: Depth,
    ) -> Option<()> {
        use Instruction::*;
        for step in code.block(block) {
            let StackEffect { takes, leaves } = step.action.stack_effect();
            self.touch(depth.least - i64::from(takes));
            depth.least += i64::from(leaves) - i64::from(takes);
            let instruction = match step.action {
                Action::Plain(instruction) => instruction,
                Action::Exit(_) => return None,
                Action::Pick(_) | Action::Roll(_) => continue,
            };
            match instruction {
                Call(callee) => depth = self.call(effects.of(callee), depth)?,
                CallCell => depth = self.call(effects.of_cell(), depth)?,
                // A function that C calls back may be ragged.
                CallC(..) => self.effect.calls_ragged = true,
                Pick | Roll | Instruction::Depth => {
                    self.effect.takes = None;
                    self.mark_innermost_loop(true, false);
                }
                Return => {
                    let net = if depth.is_exact { Net::Exactly } else { Net::AtLeast };
                    self.effect.net = self.effect.net.either(net(depth.least));
                }
                Push(_) | Address(_) | GetLocal(_) | SetLocal(_) => {}
                shuffle!() | operation!() | jump!() => {}
            }
            if let Some(target) = instruction.target() {
                self.flow(block, target as usize, depth);
            }
            if !instruction.falls_through() {
                return None;
            }
        }
        self.flow(block, block + 1, depth);
        Some(())
    }

    fn call(&mut self, callee: Effect, depth: Depth) -> Option<Depth> {
        match (callee.signature(), callee.takes) {
            (Some((takes, _)), _) => self.touch(depth.least - takes as i64),
            // A ragged callee finds its cells in memory, so a loop need not hold them as values.
            (None, Some(takes)) => self.lowest = self.lowest.min(depth.least - takes),
            (None, None) => self.effect.takes = None,
        }
        self.effect.calls_ragged |= callee.calls_ragged || callee.signature().is_none();
        if callee.net == Net::NeverReturns {
            return None;
        }
        self.may_drain |= callee.net == Net::Unknown;
        self.mark_innermost_loop(callee.signature().is_none(), callee.net == Net::Unknown);
        let is_exact = depth.is_exact && matches!(callee.net, Net::Exactly(_));
        Some(Depth { least: depth.least + callee.net.least(), is_exact })
    }

    /// Notes that a word reaches down to this depth.
    #[inline]
    fn touch(&mut self, depth: i64) {
        self.lowest = self.lowest.min(depth);
        if let Some(innermost) = self.open.last_mut() {
            innermost.lowest = innermost.lowest.min(depth);
        }
    }

    fn mark_innermost_loop(&mut self, is_ragged: bool, may_drain: bool) {
        if let Some(innermost) = self.open.last() {
            self.loops[innermost.head].is_ragged |= is_ragged;
            self.loops[innermost.head].may_drain |= may_drain;
        }
    }

    fn flow(&mut self, from: usize, to: usize, depth: Depth) {
        let Some(entry) = &mut self.entries[to] else {
            self.entries[to] = Some(depth);
            return;
        };
        let (change, goes_forward) = (depth.least - entry.least, to > from);
        if goes_forward {
            entry.is_exact &= depth.is_exact && change == 0;
            entry.least = entry.least.min(depth.least);
            self.mark_innermost_loop(change != 0, false);
        } else {
            // The head has been passed, and is not looked at again. What this edge would have changed
            // there is noted instead, for `conclude` to allow for.
            let shape = &mut self.loops[to];
            shape.shrinkage = shape.shrinkage.min(change);
            shape.is_ragged |= change != 0;
            shape.may_drain |= change < 0;
            self.has_ragged_loop |= change != 0 || !depth.is_exact && entry.is_exact;
            self.may_drain |= change < 0;
        }
    }

    fn close(&mut self, finished: &OpenLoop) {
        let shape = &mut self.loops[finished.head];
        shape.reach = self.entries[finished.head].map_or(0, |head| head.least - finished.lowest);
        let LoopShape { is_ragged, may_drain, .. } = *shape;
        self.mark_innermost_loop(is_ragged, may_drain);
        self.touch(finished.lowest);
    }

    fn conclude(&mut self) {
        let is_shallow = !self.may_drain && -self.lowest <= Module::MOST_ARGUMENTS as i64;
        let effect = &mut self.effect;
        effect.takes = effect.takes.and(is_shallow.then_some(-self.lowest));
        effect.net = match effect.net {
            Net::NeverReturns => Net::NeverReturns,
            // Calls that nest can double a net change at each level; no real one is this large.
            net if self.may_drain || net.least().abs() > i32::MAX.into() => Net::Unknown,
            Net::Exactly(net) if self.has_ragged_loop => Net::AtLeast(net),
            net => net,
        };
    }
}
