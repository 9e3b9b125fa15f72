//! What each edge must do once values have their storage, and so which blocks need no code.

use north_ir::{BlockId, Exit, Function};

use super::allocate::Allocation;
use super::moves::{self, Move, Moves};
use super::operation::{Operand, Selection};
use crate::threaded::execute::handler;
use crate::threaded::form::{Form, RangeTest, Storage};

pub struct Edges<'a> {
    function: &'a Function,
    selection: &'a Selection,
    allocation: &'a Allocation,
    /// By block: the moves on the edge of its jump.
    moves: Vec<Moves>,
    /// By block: the first block from there that does something.
    destinations: Vec<BlockId>,
}

/// A branch that closes a loop by way of a block with one move, which it can make itself.
pub struct MovingBranch {
    /// Passes if the loop goes on.
    pub range_test: RangeTest,
    pub copy: Move,
    /// The block with the move. Nothing else leads there.
    latch: BlockId,
    pub header: BlockId,
    pub other: BlockId,
}

impl<'a> Edges<'a> {
    pub fn new(
        function: &'a Function,
        selection: &'a Selection,
        allocation: &'a Allocation,
    ) -> Self {
        let destinations = function.block_ids().collect();
        let mut edges = Self { function, selection, allocation, moves: Vec::new(), destinations };
        edges.moves = function.block_ids().map(|block| edges.moves_on_jump(block)).collect();
        // A loop's header is never skipped, so an edge back to one needs no second look.
        let mut is_kept = vec![false; function.blocks.len()];
        is_kept[Function::ENTRY.index()] = true;
        for block in function.block_ids().rev().filter(|&block| function[block].exit == Exit::Jump)
        {
            let to = function[block].edges[0].to;
            is_kept[to.index()] |= to <= block;
            let is_idle = selection.block(block).len() == 1 && edges.moves(block).is_empty();
            if is_idle && !is_kept[block.index()] {
                edges.destinations[block.index()] = edges.destination(to);
            }
        }
        edges
    }

    /// Those before a block's jump.
    pub fn moves(&self, block: BlockId) -> &Moves {
        &self.moves[block.index()]
    }

    /// The first block from this one on that does something.
    pub fn destination(&self, block: BlockId) -> BlockId {
        self.destinations[block.index()]
    }

    /// The moves that give a block's parameters their values.
    pub fn assign(&self, block: BlockId, sources: impl Iterator<Item = Storage>) -> Moves {
        let storages =
            self.function[block].params.iter().map(|p| self.allocation.storages[p.index()]);
        let moves = sources.zip(storages).map(|(from, to)| Move { from, to });
        moves::sequence(moves, self.allocation.storage(Operand::Callee(0)))
    }

    pub fn blocks_with_code(&self) -> Vec<BlockId> {
        let ids = || self.function.block_ids();
        let mut has_code: Vec<_> = ids().map(|block| self.destination(block) == block).collect();
        for branch in ids().filter_map(|block| self.moving_branch(block)) {
            has_code[branch.latch.index()] = false;
        }
        ids().filter(|block| has_code[block.index()]).collect()
    }

    pub fn moving_branch(&self, block: BlockId) -> Option<MovingBranch> {
        let test = self.selection.block(block).last()?.range_test()?;
        let [yes, no] = [0, 1].map(|edge| self.function[block].edges[edge].to);
        let ways = [(yes, test, no), (no, test.negated(), yes)];
        ways.into_iter().find_map(|(latch, range_test, other)| {
            let [copy] = self.moves(latch)[..] else { return None };
            let (header, other) = (self.function[latch].edges[0].to, self.destination(other));
            let only_moves = self.selection.block(latch).len() == 1;
            let storages = [Storage::Slot(0), copy.from, Storage::Absent, copy.to];
            let has_handler = handler(Form::BranchOnAndMove, &storages).is_some();
            let branch = MovingBranch { range_test, copy, latch, header, other };
            (only_moves && header <= latch && has_handler).then_some(branch)
        })
    }

    fn moves_on_jump(&self, block: BlockId) -> Moves {
        let Some(edge) = self.function[block].edges.first() else { return Moves::new() };
        let source = |&arg| self.allocation.storage(self.selection.operand(arg));
        self.assign(edge.to, edge.args.iter().map(source))
    }
}
