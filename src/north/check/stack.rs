//! What is known of the stack at one word, over all the paths that reach it.

use super::types::{Type, Types};
use crate::source::Site;

/// Stands for no bound. It is far from overflow, so sums need only be clamped.
pub const UNBOUNDED: i64 = 1 << 48;
/// Deeper cells and later locals count as `any`, which bounds the cost of each branch.
const MOST_CELLS: usize = 24;
pub const MOST_LOCALS: usize = 64;
/// As [`AbstractStack::forks`], says that no path need have either bound.
pub const COUNTLESS_FORKS: u8 = u8::MAX;

/// The least and the most of a number of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub least: i64,
    pub most: i64,
}

impl Bounds {
    pub const UNKNOWN: Self = Self { least: -UNBOUNDED, most: UNBOUNDED };

    pub const fn exactly(count: i64) -> Self {
        Self { least: count, most: count }
    }

    pub fn exact(self) -> Option<i64> {
        (self.least == self.most).then_some(self.least)
    }

    pub fn union(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    /// The union, with no bound on a side where `later` goes further: a loop may do so for ever.
    pub fn widened(self, later: Self) -> Self {
        Self {
            least: if later.least < self.least { -UNBOUNDED } else { self.least },
            most: if later.most > self.most { UNBOUNDED } else { self.most },
        }
    }

    pub fn plus(self, other: Self) -> Self {
        let sum = |a: i64, b: i64, none: i64| {
            if a == none || b == none { none } else { (a + b).clamp(1 - UNBOUNDED, UNBOUNDED - 1) }
        };
        let least = sum(self.least, other.least, -UNBOUNDED);
        Self { least, most: sum(self.most, other.most, UNBOUNDED) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub types: Types,
    /// The word that pushed it.
    pub origin: Option<Site>,
}

impl Cell {
    pub fn new(kind: Type, origin: Site) -> Self {
        Self { types: kind.into(), origin: Some(origin) }
    }

    pub fn unknown() -> Self {
        Self { types: Type::Any.into(), origin: None }
    }

    fn absorb(&mut self, other: Self) {
        self.types = self.types.union(other.types);
        self.origin = self.origin.or(other.origin);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AbstractStack {
    /// Counted from the deepest cell that the function is known to have.
    pub depth: Bounds,
    /// How far under that the paths so far have reached.
    pub reach: Bounds,
    /// At how many places paths of different depths have met. After one, some path has each of the
    /// two bounds. A second may well undo the first.
    pub forks: u8,
    /// The top cells, deepest first, if the walk follows cells.
    pub cells: Vec<Cell>,
    pub locals: Vec<Cell>,
}

impl AbstractStack {
    /// Notes that a word needs this many cells.
    pub fn touch(&mut self, count: Bounds) {
        let beyond = count.plus(Bounds { least: -self.depth.most, most: -self.depth.least });
        self.reach.least = self.reach.least.max(beyond.least);
        self.reach.most = self.reach.most.max(beyond.most);
    }

    /// The cell that lies this far under the top.
    pub fn peek(&self, under: usize) -> Cell {
        self.cells.iter().nth_back(under).copied().unwrap_or(Cell::unknown())
    }

    /// The top cells, deepest first.
    pub fn top(&self, count: usize) -> Vec<Cell> {
        (0..count).rev().map(|under| self.peek(under)).collect()
    }

    pub fn replace_top(&mut self, count: usize, cells: impl IntoIterator<Item = Cell>) {
        self.cells.truncate(self.cells.len().saturating_sub(count));
        self.cells.extend(cells);
        self.cells.drain(..self.cells.len().saturating_sub(MOST_CELLS));
    }

    /// Notes a branch, which may send the paths that have met their own ways again.
    pub fn part(&mut self) {
        if self.depth.exact().is_none() {
            self.forks = self.forks.max(2);
        }
        let cells = self.cells.iter_mut().chain(&mut self.locals);
        cells.for_each(|cell| cell.types = cell.types.single().into());
    }

    /// Takes in another path, which makes the depth `depth`.
    pub fn absorb(&mut self, other: &Self, depth: Bounds) {
        self.forks = self.forks.max(other.forks);
        self.depth = depth;
        self.reach = self.reach.union(other.reach);
        self.cells.drain(..self.cells.len().saturating_sub(other.cells.len()));
        let cells = self.cells.iter_mut().rev().zip(other.cells.iter().rev());
        let locals = self.locals.iter_mut().zip(&other.locals);
        cells.chain(locals).for_each(|(cell, &other)| cell.absorb(other));
    }
}
