//! The program's `brk`. The real break belongs to the VM's allocator, so the program gets its own.

use crate::memory::{Purpose, Stretch};

pub struct Heap(Stretch);

impl Default for Heap {
    fn default() -> Self {
        Self(Stretch::new(Purpose::Heap))
    }
}

impl Heap {
    /// As the system call: moves the break if it can, and gives the break as it then is.
    pub fn brk(&mut self, wanted: usize) -> usize {
        let moved = wanted.checked_sub(self.0.addresses().start).map(|bytes| self.0.resize(bytes));
        if moved == Some(Ok(())) { wanted } else { self.0.addresses().end }
    }
}
