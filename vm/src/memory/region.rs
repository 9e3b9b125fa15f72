//! Memory straight from the kernel: zeroed, free until it is touched, and fenced by guard pages.

use std::ops::Range;
use std::{io, ptr};

use crate::Error;

/// A multiple of every page size.
const GUARD_BYTES: usize = 64 << 10;

pub fn page_bytes() -> usize {
    // SAFETY: it only reads what the kernel has told the process at its start.
    unsafe { libc::getauxval(libc::AT_PAGESZ) as usize }
}

/// Does work that allocates in the middle of a run. A program may count on addresses that it has
/// unmapped staying free, so the allocator is made to move the real break instead, which the
/// program never sees.
pub fn without_new_mappings<T>(work: impl FnOnce() -> T) -> T {
    const USUAL_MOST_MAPPINGS: libc::c_int = 65536;
    let allow = |_mappings| {
        #[cfg(target_env = "gnu")]
        // SAFETY: it changes only where later blocks come from.
        let _ = unsafe { libc::mallopt(libc::M_MMAP_MAX, _mappings) };
    };
    allow(0);
    let result = work();
    allow(USUAL_MOST_MAPPINGS);
    result
}

/// Owns one mapping. Its bytes are reached by address, never through a reference.
pub struct Region {
    start: usize,
    length: usize,
    guard: usize,
}

impl Region {
    pub fn new(purpose: &'static str, bytes: usize) -> Result<Self, Error> {
        Self::with_guards(purpose, bytes, GUARD_BYTES)
    }

    pub fn with_guards(purpose: &'static str, bytes: usize, guard: usize) -> Result<Self, Error> {
        let refusal = |source| Error::Memory { purpose, bytes, source };
        let length = bytes.next_multiple_of(page_bytes());
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the kernel's choice replaces nothing.
        let mapping = unsafe {
            libc::mmap(ptr::null_mut(), length + 2 * guard, libc::PROT_NONE, flags, -1, 0)
        };
        if mapping == libc::MAP_FAILED {
            return Err(refusal(io::Error::last_os_error()));
        }
        let region = Self { start: mapping.expose_provenance() + guard, length, guard };
        region.protect(0..length, libc::PROT_READ | libc::PROT_WRITE).map_err(refusal)?;
        Ok(region)
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn end(&self) -> usize {
        self.start + self.length
    }

    pub fn contains(&self, address: usize) -> bool {
        (self.start..self.end()).contains(&address)
    }

    /// Sets what is allowed on some of its pages, given by their offsets.
    pub fn protect(&self, pages: Range<usize>, protection: libc::c_int) -> io::Result<()> {
        // Linux accepts an empty range, but qemu-user does not.
        if pages.is_empty() {
            return Ok(());
        }
        // SAFETY: the pages are this region's, and no reference points into it.
        let status = unsafe { libc::mprotect(self.pointer(&pages), pages.len(), protection) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    /// Copies bytes to pages that are writable.
    pub fn write(&self, offset: usize, bytes: &[u8]) {
        let to = self.pointer(&(offset..offset + bytes.len()));
        // SAFETY: the target is within this region, into which `bytes` cannot point.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), to.cast(), bytes.len()) };
    }

    fn pointer(&self, offsets: &Range<usize>) -> *mut libc::c_void {
        assert!(offsets.start <= offsets.end && offsets.end <= self.length);
        ptr::with_exposed_provenance_mut(self.start + offsets.start)
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        let mapping = ptr::with_exposed_provenance_mut(self.start - self.guard);
        // SAFETY: this is the whole of the mapping that `with_guards` made.
        unsafe { libc::munmap(mapping, self.length + 2 * self.guard) };
    }
}
