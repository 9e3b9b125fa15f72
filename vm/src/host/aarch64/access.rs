//! The program's loads and stores as single instructions, with the cookie in `x0` and `x1`.

use std::arch::asm;

use north_format::Width;

use crate::memory::access::{FaultCookie, SKIP_ON_FAULT};

/// An index can be shifted only by the size of the access, which is all that the handlers ask.
const fn shift(scale: u8, bytes: u8) -> u32 {
    if scale == bytes { scale.ilog2() } else { 0 }
}

/// Loads from `base + index * SCALE`.
#[inline(always)]
pub fn load<const SCALE: u8>(width: Width, base: i64, index: i64, cookie: FaultCookie) -> i64 {
    debug_assert!(SCALE == 1 || SCALE == width.bytes());
    let cell;
    macro_rules! load {
        ($instruction:literal, $bytes:literal) => {
            // SAFETY: it reads only the program's own choice of address, and a fault is caught.
            unsafe {
                asm!(
                    concat!($instruction, ", [{base}, {index}, lsl #{shift}]"),
                    cell = lateout(reg) cell, base = in(reg) base, index = in(reg) index,
                    shift = const shift(SCALE, $bytes), in("x0") cookie[0], in("x1") cookie[1],
                    options(nostack, preserves_flags, readonly),
                )
            }
        };
    }
    match width {
        Width::U8 => load!("ldrb {cell:w}", 1),
        Width::U16 => load!("ldrh {cell:w}", 2),
        Width::U32 => load!("ldr {cell:w}", 4),
        Width::U64 => load!("ldr {cell}", 8),
        Width::S8 => load!("ldrsb {cell}", 1),
        Width::S16 => load!("ldrsh {cell}", 2),
        Width::S32 => load!("ldrsw {cell}", 4),
    }
    cell
}

/// Stores to `base + index * SCALE`.
#[inline(always)]
pub fn store<const SCALE: u8>(width: Width, base: i64, index: i64, cell: i64, cookie: FaultCookie) {
    debug_assert!(SCALE == 1 || SCALE == width.bytes());
    macro_rules! store {
        ($instruction:literal, $bytes:literal) => {
            // SAFETY: a fault is caught. A program is trusted not to aim at the VM's own memory.
            unsafe {
                asm!(
                    concat!($instruction, ", [{base}, {index}, lsl #{shift}]"),
                    cell = in(reg) cell, base = in(reg) base, index = in(reg) index,
                    shift = const shift(SCALE, $bytes), in("x0") cookie[0], in("x1") cookie[1],
                    options(nostack, preserves_flags),
                )
            }
        };
    }
    match width {
        Width::U8 | Width::S8 => store!("strb {cell:w}", 1),
        Width::U16 | Width::S16 => store!("strh {cell:w}", 2),
        Width::U32 | Width::S32 => store!("str {cell:w}", 4),
        Width::U64 => store!("str {cell}", 8),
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
            // A cell that differs is stored back, so that a read-only one faults as on AMD64.
            "dmb ish",
            "2: ldxr {old}, [{address}]",
            "cmp {old}, {expected}",
            "csel {stored}, {new}, {old}, eq",
            "stxr {failed:w}, {stored}, [{address}]",
            "cbnz {failed:w}, 2b",
            "dmb ish",
            old = out(reg) old, stored = out(reg) _, failed = out(reg) _,
            address = in(reg) address, expected = in(reg) expected, new = in(reg) new,
            in("x0") cookie[0], in("x1") cookie[1],
            options(nostack),
        );
    }
    old
}

/// One access that a fault skips. Its own address in `x1` tells it from any other fault.
macro_rules! skippable {
    ($instruction:literal, $address:ident, $direction:ident $cell:ident) => {{
        let cookie: usize;
        // SAFETY: as for `store`. The fault handler changes no register but the cookie.
        unsafe {
            asm!(
                "adr x1, 2f", "2:", $instruction,
                cell = $direction(reg) $cell, address = in(reg) $address,
                inout("x0") SKIP_ON_FAULT => cookie, out("x1") _, options(nostack, preserves_flags),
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
        1 => skippable!("ldrb {cell:w}, [{address}]", address, out cell),
        2 => skippable!("ldrh {cell:w}, [{address}]", address, out cell),
        4 => skippable!("ldr {cell:w}, [{address}]", address, out cell),
        _ => skippable!("ldr {cell}, [{address}]", address, out cell),
    };
    (cell, cookie)
}

/// Gives the first word of the cookie.
#[inline(always)]
pub fn store_or_skip(width: Width, address: i64, cell: i64) -> usize {
    match width.bytes() {
        1 => skippable!("strb {cell:w}, [{address}]", address, in cell),
        2 => skippable!("strh {cell:w}, [{address}]", address, in cell),
        4 => skippable!("str {cell:w}, [{address}]", address, in cell),
        _ => skippable!("str {cell}, [{address}]", address, in cell),
    }
}
