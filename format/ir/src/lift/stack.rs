//! The symbolic stack: the top of the data stack as values, over the rest in memory.
//!
//! How many cells are values and how many are known to exist are separate matters. Cells may be
//! pulled out of memory on speculation, say for a loop to keep them in registers, and the first
//! word that touches one checks that it is real. So every underflow is reported at its own word.

use smallvec::SmallVec;

use crate::build::Builder;
use crate::function::Values;
use crate::{Op, Value};

#[derive(Clone, Debug, Default)]
pub struct SymbolicStack {
    /// The top cells, deepest first.
    pub cells: SmallVec<[Value; 8]>,
    /// The whole stack certainly holds this many cells.
    pub known: usize,
    /// The least depth, relative to the function's start. It steers choices, never correctness.
    pub height: i64,
}

impl SymbolicStack {
    #[inline]
    pub fn push(&mut self, value: Value) {
        self.cells.push(value);
        self.known += 1;
        self.height += 1;
    }

    /// Takes a cell that [`Self::require`] has provided.
    #[inline]
    pub fn pop(&mut self) -> Value {
        self.forget(1);
        self.cells.pop().expect("the cell was required")
    }

    /// Takes the top `count` values, deepest first.
    #[inline]
    pub fn take(&mut self, count: usize) -> Values {
        self.forget(count);
        let rest = self.cells.len() - count;
        let taken = Values::from_slice(&self.cells[rest..]);
        self.cells.truncate(rest);
        taken
    }

    #[inline]
    fn forget(&mut self, count: usize) {
        self.known = self.known.saturating_sub(count);
        self.height -= count as i64;
    }

    /// Makes the top `count` cells values, and traps unless they exist.
    #[inline]
    pub fn require(&mut self, builder: &mut Builder<'_>, count: usize) {
        let held = self.cells.len();
        if held < count {
            self.fetch(builder, count, if self.known < count { Op::Pop } else { Op::Pull });
        } else if self.known < count {
            // The values were pulled unchecked, so the depth in memory is negative by as many of
            // them as are not real.
            builder.emit(Op::Require(count as i32 - held as i32));
        }
        self.known = self.known.max(count);
    }

    /// Moves cells to or from memory until exactly `count` are values.
    pub fn hold(&mut self, builder: &mut Builder<'_>, count: usize) {
        let surplus = self.cells.len().saturating_sub(count);
        for value in self.cells.drain(..surplus) {
            builder.emit(Op::Push(value));
        }
        self.fetch(builder, count, Op::Pull);
    }

    fn fetch(&mut self, builder: &mut Builder<'_>, count: usize, op: Op) {
        while self.cells.len() < count {
            self.cells.insert(0, builder.emit(op));
        }
    }
}
