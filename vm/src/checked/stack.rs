//! The checked engine's data stack.

use north_format::{StackEffect, Trap, limits};

#[derive(Clone, Default)]
pub struct Stack(Vec<i64>);

impl Stack {
    pub fn cells(&self) -> &[i64] {
        &self.0
    }

    /// Traps unless an instruction with this effect can run. It then needs no checks of its own.
    #[inline]
    pub fn admit(&mut self, StackEffect { takes, leaves }: StackEffect) -> Result<(), Trap> {
        let rest = self.0.len().checked_sub(takes as usize).ok_or(Trap::StackUnderflow)?;
        let fits = rest + leaves as usize <= limits::DATA_STACK_CELLS;
        if fits { super::make_room(&mut self.0, leaves as usize) } else { Err(Trap::StackOverflow) }
    }

    #[inline]
    pub fn push(&mut self, cell: i64) {
        self.0.push(cell);
    }

    #[inline]
    pub fn pop(&mut self) -> i64 {
        self.0.pop().expect("the instruction was admitted")
    }

    /// Pops several cells, and gives them deepest first.
    #[inline]
    pub fn take<const N: usize>(&mut self) -> [i64; N] {
        let mut cells = [0; N];
        cells.iter_mut().rev().for_each(|cell| *cell = self.pop());
        cells
    }

    /// Replaces the top `takes` cells by those of them that `order` names.
    pub fn shuffle(&mut self, takes: usize, order: &[u8]) {
        let mut taken = [0; 4];
        taken[..takes].iter_mut().rev().for_each(|cell| *cell = self.pop());
        self.0.extend(order.iter().map(|&position| taken[usize::from(position)]));
    }

    /// Pops an index, and gives the cells from the one that it names up to the top.
    pub fn indexed(&mut self) -> Result<&mut [i64], Trap> {
        let index = self.pop() as usize;
        let position = self.0.len().checked_sub(index.saturating_add(1));
        Ok(&mut self.0[position.ok_or(Trap::StackUnderflow)?..])
    }
}
