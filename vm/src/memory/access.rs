//! The program's loads and stores.
//!
//! A program may name any address, so none of these goes through a Rust reference, and the compiler
//! is told nothing about them. All are for use under [`FaultHandler::catch`](super::FaultHandler),
//! which turns a bad address into an error.

use north_format::Width;

pub use crate::host::current::access::{compare_and_swap, load, store};
use crate::host::current::access::{load_or_skip, store_or_skip};

/// Two words that stay in known registers during an access, for a fault to give
/// back. The threaded engine has its instruction and frame pointers there already, so it learns
/// where a fault happened at no cost.
pub type FaultCookie = [usize; 2];

/// Copies bytes that may overlap. Does nothing unless `length` is positive.
#[inline(never)]
pub fn copy(length: i64, from: i64, to: i64) {
    let memmove = std::hint::black_box(libc::memmove as unsafe extern "C" fn(_, _, _) -> _);
    if length > 0 {
        // SAFETY: as for `store`. The opaque pointer stops the compiler from assuming validity.
        unsafe { memmove(to as *mut _, from as *const _, length as usize) };
    }
}

/// Sets bytes. Does nothing unless `length` is positive.
#[inline(never)]
pub fn fill(byte: i64, length: i64, address: i64) {
    let memset = std::hint::black_box(libc::memset as unsafe extern "C" fn(_, _, _) -> _);
    if length > 0 {
        // SAFETY: as for `copy`.
        unsafe { memset(address as *mut _, byte as libc::c_int, length as usize) };
    }
}

/// As the first word of a cookie, asks that a fault skip the access and abandon nothing. The
/// handler says that it has by changing this word. No instruction pointer has such a value.
pub const SKIP_ON_FAULT: usize = 0x5EED_FACE_0FF5_1DE5;

/// A load that needs no `catch`, though the fault handler must be installed.
#[inline(always)]
pub fn try_load(width: Width, address: i64) -> Option<i64> {
    let (cell, cookie) = load_or_skip(width, address);
    (cookie == SKIP_ON_FAULT).then(|| width.extend(cell))
}

/// The same for a store.
#[inline(always)]
pub fn try_store(width: Width, address: i64, cell: i64) -> Option<()> {
    (store_or_skip(width, address, cell) == SKIP_ON_FAULT).then_some(())
}
