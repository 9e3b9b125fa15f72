//! Memory that can grow in place, because it lies where nothing else is put.
//!
//! Reserving the addresses in advance would count against `ulimit -v`. So each stretch is mapped
//! only as far as it is used, and starts in a part of the address space that the kernel leaves alone.

use std::ops::Range;

use super::page_bytes;
use crate::system::kernel;

/// Where each stretch starts, in thirty-seconds of the address space. The kernel places mappings in
/// the upper two thirds of that, and an executable there or near the bottom.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Calls = 1,
    Cells = 2,
    Buffers = 3,
    Heap = 4,
}

pub struct Stretch {
    purpose: Purpose,
    start: usize,
    length: usize,
}

impl Stretch {
    pub fn new(purpose: Purpose) -> Self {
        // The stack is near the top of the address space, whose size varies.
        let on_the_stack = 0u8;
        let address_space = (&raw const on_the_stack).addr().next_power_of_two();
        Self { purpose, start: address_space / 32 * purpose as usize, length: 0 }
    }

    pub fn addresses(&self) -> Range<usize> {
        self.start..self.start + self.length
    }

    /// Maps or unmaps pages at its end. Gives the errno if the kernel refuses.
    pub fn resize(&mut self, length: usize) -> Result<(), i32> {
        let old = self.length.next_multiple_of(page_bytes());
        let new = length.checked_next_multiple_of(page_bytes()).ok_or(libc::ENOMEM)?;
        let (first, bytes) = ((self.start + old.min(new)) as i64, old.abs_diff(new) as i64);
        if new > old {
            self.map(first, bytes)?;
        } else if new < old {
            kernel::call(libc::SYS_munmap, [first, bytes]);
        }
        self.length = length;
        Ok(())
    }

    fn map(&self, first: i64, bytes: i64) -> Result<(), i32> {
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        // Little of a stack is ever touched. The heap is accounted for as the kernel's break is.
        let accounting = if self.purpose == Purpose::Heap { 0 } else { libc::MAP_NORESERVE };
        let flags =
            libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE | accounting;
        match kernel::call(libc::SYS_mmap, [first, bytes, protection.into(), flags.into(), -1]) {
            mapped if mapped == first => Ok(()),
            error @ ..0 => Err(-error as i32),
            // A kernel that does not know the flag takes the address as a hint.
            elsewhere => {
                kernel::call(libc::SYS_munmap, [elsewhere, bytes]);
                Err(libc::EEXIST)
            }
        }
    }
}

impl Drop for Stretch {
    fn drop(&mut self) {
        // Shrinking cannot fail.
        let _ = self.resize(0);
    }
}
