//! The program's `brk`. The real break belongs to the VM's allocator, so the program gets its own.
//!
//! Its pages are mapped as it moves, in a stretch of addresses that nothing else is given. The
//! kernel accounts for such a mapping as it does for the break, and so refuses it in the same cases.

use super::kernel;
use crate::memory::page_bytes;

pub struct Heap {
    start: usize,
    length: usize,
}

impl Default for Heap {
    fn default() -> Self {
        // The stack is near the top of the address space, whose size varies. The kernel places
        // mappings in the upper two thirds of that, and an executable there or near the bottom.
        let on_the_stack = 0u8;
        let address_space = (&raw const on_the_stack).addr().next_power_of_two();
        Self { start: address_space / 8, length: 0 }
    }
}

impl Heap {
    /// As the system call: moves the break if it can, and gives the break as it then is.
    pub fn brk(&mut self, wanted: usize) -> usize {
        if let Some(length) = wanted.checked_sub(self.start)
            && let Some(new) = length.checked_next_multiple_of(page_bytes())
            && self.resize(self.length.next_multiple_of(page_bytes()), new)
        {
            self.length = length;
        }
        self.start + self.length
    }

    fn resize(&self, old: usize, new: usize) -> bool {
        let (first, bytes) = ((self.start + old.min(new)) as i64, old.abs_diff(new) as i64);
        if new <= old {
            return bytes == 0 || kernel::call(libc::SYS_munmap, [first, bytes]) == 0;
        }
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE;
        let mapped =
            kernel::call(libc::SYS_mmap, [first, bytes, protection.into(), flags.into(), -1]);
        // A kernel that does not know the last flag takes the address as a hint.
        if mapped > 0 && mapped != first {
            kernel::call(libc::SYS_munmap, [mapped, bytes]);
        }
        mapped == first
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.brk(self.start);
    }
}
