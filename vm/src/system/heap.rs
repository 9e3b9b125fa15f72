//! The program's `brk`. The real break belongs to the VM's allocator, so the program gets its own.

use crate::memory::{PAGE, Region};

/// The most address space that is set aside; less under a limit on it.
const MOST_BYTES: usize = 1 << 40;

#[derive(Default)]
pub struct Heap {
    region: Option<Region>,
    length: usize,
}

impl Heap {
    /// As the system call: moves the break if it can, and gives the break as it then is.
    pub fn brk(&mut self, wanted: usize) -> usize {
        if self.region.is_none() {
            let mut sizes = (0..20).map(|halvings| MOST_BYTES >> halvings);
            self.region = sizes.find_map(|bytes| Region::reserve("the heap", bytes).ok());
        }
        let Some(region) = &self.region else { return 0 };
        if (region.start()..=region.end()).contains(&wanted) {
            let length = wanted - region.start();
            let [old, new] = [self.length, length].map(|bytes| bytes.next_multiple_of(PAGE));
            let moved = if new < old {
                region.discard(new..old);
                region.protect(new..old, libc::PROT_NONE)
            } else {
                region.protect(old..new, libc::PROT_READ | libc::PROT_WRITE)
            };
            if moved.is_ok() {
                self.length = length;
            }
        }
        region.start() + self.length
    }
}
