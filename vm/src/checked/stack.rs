//! A stack of cells that traps instead of panicking.

use north_format::Trap;

/// Holds at most `MOST` cells.
///
/// The engine's speed depends on `depth` staying in a machine register. So nothing that is not
/// inlined borrows the stack, as `Vec::push` would in order to grow.
#[derive(Clone, Default)]
pub struct Cells<const MOST: usize> {
    /// Those past the depth are room to grow into.
    room: Vec<i64>,
    depth: usize,
}

impl<const MOST: usize> Cells<MOST> {
    /// Deepest first.
    #[inline(always)]
    pub fn all(&self) -> &[i64] {
        &self.room[..self.depth]
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The cell at a position, counted from the bottom.
    #[inline(always)]
    pub fn at(&mut self, position: usize) -> &mut i64 {
        &mut self.room[position]
    }

    #[inline(always)]
    pub fn push(&mut self, cell: i64) -> Result<(), Trap> {
        if let Some(free) = self.room.get_mut(self.depth) {
            *free = cell;
        } else {
            std::hint::cold_path();
            self.room = grown(std::mem::take(&mut self.room), MOST).ok_or(Trap::StackOverflow)?;
            self.room[self.depth] = cell;
        }
        self.depth += 1;
        Ok(())
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Result<i64, Trap> {
        self.depth = self.depth.wrapping_sub(1);
        self.room.get(self.depth).copied().ok_or(Trap::StackUnderflow)
    }

    /// Pops several cells, and gives them deepest first.
    #[inline(always)]
    pub fn take<const N: usize>(&mut self) -> Result<[i64; N], Trap> {
        let mut cells = [0; N];
        for cell in cells.iter_mut().rev() {
            *cell = self.pop()?;
        }
        Ok(cells)
    }

    /// Replaces the top cells by what `change` makes of them.
    #[inline(always)]
    pub fn replace<const N: usize, const M: usize>(
        &mut self,
        change: impl FnOnce([i64; N]) -> [i64; M],
    ) -> Result<(), Trap> {
        for cell in change(self.take()?) {
            self.push(cell)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn truncate(&mut self, depth: usize) {
        self.depth = depth;
    }

    /// Pops an index, and gives the cells from the one that it names up to the top.
    #[inline(always)]
    pub fn indexed(&mut self) -> Result<&mut [i64], Trap> {
        let index = self.pop()? as usize;
        let position = self.depth.checked_sub(index.saturating_add(1));
        Ok(&mut self.room[position.ok_or(Trap::StackUnderflow)?..self.depth])
    }
}

/// Under a limit on memory a stack cannot grow for ever, and overflows sooner.
#[cold]
fn grown(mut room: Vec<i64>, most: usize) -> Option<Vec<i64>> {
    const STEP: usize = 512;
    let length = most.min(room.len() + STEP);
    if length == room.len() || room.try_reserve(length - room.len()).is_err() {
        return None;
    }
    room.resize(length, 0);
    Some(room)
}
