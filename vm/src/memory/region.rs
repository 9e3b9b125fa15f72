//! Memory straight from the kernel: zeroed, free until it is touched, and fenced by guard pages.

use std::ops::Range;
use std::{io, ptr};

use crate::Error;

pub const PAGE: usize = 4096;
const GUARD: usize = 1 << 20;

/// Owns one mapping. Its bytes are reached by address, never through a reference.
pub struct Region {
    start: usize,
    length: usize,
}

impl Region {
    /// A readable and writable region.
    pub fn new(purpose: &'static str, bytes: usize) -> Result<Self, Error> {
        let region = Self::reserve(purpose, bytes)?;
        region
            .protect(0..region.length, libc::PROT_READ | libc::PROT_WRITE)
            .map_err(|source| Error::Memory { purpose, bytes, source })?;
        Ok(region)
    }

    /// A region on which every access faults.
    pub fn reserve(purpose: &'static str, bytes: usize) -> Result<Self, Error> {
        let length = bytes.next_multiple_of(PAGE);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the kernel's choice replaces nothing.
        let mapping = unsafe {
            libc::mmap(ptr::null_mut(), length + 2 * GUARD, libc::PROT_NONE, flags, -1, 0)
        };
        if mapping == libc::MAP_FAILED {
            return Err(Error::Memory { purpose, bytes, source: io::Error::last_os_error() });
        }
        Ok(Self { start: mapping.expose_provenance() + GUARD, length })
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
        // SAFETY: the pages are this region's, and no reference points into it.
        let status = unsafe { libc::mprotect(self.pointer(&pages), pages.len(), protection) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    /// Returns some of its pages to the kernel. They are zero when next touched.
    pub fn discard(&self, pages: Range<usize>) {
        // SAFETY: the pages are this region's, and no reference points into it.
        unsafe { libc::madvise(self.pointer(&pages), pages.len(), libc::MADV_DONTNEED) };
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
        let mapping = ptr::with_exposed_provenance_mut(self.start - GUARD);
        // SAFETY: this is the whole of the mapping that `reserve` made.
        unsafe { libc::munmap(mapping, self.length + 2 * GUARD) };
    }
}
