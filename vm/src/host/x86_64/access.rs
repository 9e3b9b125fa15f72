//! The program's loads and stores as single instructions, with the cookie in `rdi` and `rsi`.

use std::arch::asm;

use north_format::Width;

use crate::memory::access::{FaultCookie, SKIP_ON_FAULT};

/// Loads from `base + index * SCALE`.
#[inline(always)]
pub fn load<const SCALE: u8>(width: Width, base: i64, index: i64, cookie: FaultCookie) -> i64 {
    let cell;
    macro_rules! load {
        ($instruction:literal) => {
            // SAFETY: it reads only the program's own choice of address, and a fault is caught.
            unsafe {
                asm!(
                    concat!($instruction, " ptr [{base} + {index} * {scale}]"),
                    cell = lateout(reg) cell, base = in(reg) base, index = in(reg) index,
                    scale = const SCALE, in("rdi") cookie[0], in("rsi") cookie[1],
                    options(nostack, preserves_flags, readonly),
                )
            }
        };
    }
    match width {
        Width::U8 => load!("movzx {cell:e}, byte"),
        Width::U16 => load!("movzx {cell:e}, word"),
        Width::U32 => load!("mov {cell:e}, dword"),
        Width::U64 => load!("mov {cell}, qword"),
        Width::S8 => load!("movsx {cell}, byte"),
        Width::S16 => load!("movsx {cell}, word"),
        Width::S32 => load!("movsxd {cell}, dword"),
    }
    cell
}

/// Stores to `base + index * SCALE`.
#[inline(always)]
pub fn store<const SCALE: u8>(width: Width, base: i64, index: i64, cell: i64, cookie: FaultCookie) {
    macro_rules! store {
        ($register:literal) => {
            // SAFETY: a fault is caught. A program is trusted not to aim at the VM's own memory.
            unsafe {
                asm!(
                    concat!("mov [{base} + {index} * {scale}], ", $register),
                    cell = in(reg) cell, base = in(reg) base, index = in(reg) index,
                    scale = const SCALE, in("rdi") cookie[0], in("rsi") cookie[1],
                    options(nostack, preserves_flags),
                )
            }
        };
    }
    match width {
        Width::U8 | Width::S8 => store!("{cell:l}"),
        Width::U16 | Width::S16 => store!("{cell:x}"),
        Width::U32 | Width::S32 => store!("{cell:e}"),
        Width::U64 => store!("{cell}"),
    }
}

/// Atomically stores `new` if the cell holds `expected`, and gives what it held. It is a fence too.
/// The address must be aligned.
#[inline(always)]
pub fn compare_and_swap(expected: i64, new: i64, address: i64, cookie: FaultCookie) -> i64 {
    let old;
    // SAFETY: as for `store`.
    unsafe {
        asm!(
            "lock cmpxchg [{address}], {new}",
            address = in(reg) address, new = in(reg) new, inout("rax") expected => old,
            in("rdi") cookie[0], in("rsi") cookie[1],
            options(nostack),
        );
    }
    old
}

/// One access that a fault skips. Instructions vary in length, so `rsi` says where it ends.
macro_rules! skippable {
    ($instruction:literal, $address:ident, $direction:ident $cell:ident) => {{
        let cookie: usize;
        // SAFETY: as for `store`. The fault handler changes no register but the cookie.
        unsafe {
            asm!(
                "lea rsi, [rip + 2f]", $instruction, "2:",
                cell = $direction(reg) $cell, address = in(reg) $address,
                inout("rdi") SKIP_ON_FAULT => cookie, out("rsi") _, options(nostack, preserves_flags),
            );
        }
        cookie
    }};
}

/// Gives the bytes, zero-extended, and the first word of the cookie.
#[inline(always)]
pub fn load_or_skip(width: Width, address: i64) -> (i64, usize) {
    let cell;
    let cookie = match width.bytes() {
        1 => skippable!("movzx {cell:e}, byte ptr [{address}]", address, out cell),
        2 => skippable!("movzx {cell:e}, word ptr [{address}]", address, out cell),
        4 => skippable!("mov {cell:e}, dword ptr [{address}]", address, out cell),
        _ => skippable!("mov {cell}, qword ptr [{address}]", address, out cell),
    };
    (cell, cookie)
}

/// Gives the first word of the cookie.
#[inline(always)]
pub fn store_or_skip(width: Width, address: i64, cell: i64) -> usize {
    match width.bytes() {
        1 => skippable!("mov [{address}], {cell:l}", address, in cell),
        2 => skippable!("mov [{address}], {cell:x}", address, in cell),
        4 => skippable!("mov [{address}], {cell:e}", address, in cell),
        _ => skippable!("mov [{address}], {cell:r}", address, in cell),
    }
}
