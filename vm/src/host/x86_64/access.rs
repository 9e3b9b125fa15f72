//! The program's loads and stores as single instructions, with the witness in `rdi` and `rsi`.

use std::arch::asm;

use north_format::Width;

use crate::memory::access::Witness;

/// Loads from `base + index * SCALE`.
#[inline(always)]
pub fn load<const SCALE: u8>(width: Width, base: i64, index: i64, witness: Witness) -> i64 {
    let cell;
    macro_rules! load {
        ($instruction:literal) => {
            // SAFETY: it reads only the program's own choice of address, and a fault is caught.
            unsafe {
                asm!(
                    concat!($instruction, " ptr [{base} + {index} * {scale}]"),
                    cell = lateout(reg) cell, base = in(reg) base, index = in(reg) index,
                    scale = const SCALE, in("rdi") witness[0], in("rsi") witness[1],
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
pub fn store<const SCALE: u8>(width: Width, base: i64, index: i64, cell: i64, witness: Witness) {
    macro_rules! store {
        ($register:literal) => {
            // SAFETY: a fault is caught. A program is trusted not to aim at the VM's own memory.
            unsafe {
                asm!(
                    concat!("mov [{base} + {index} * {scale}], ", $register),
                    cell = in(reg) cell, base = in(reg) base, index = in(reg) index,
                    scale = const SCALE, in("rdi") witness[0], in("rsi") witness[1],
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
pub fn compare_and_swap(expected: i64, new: i64, address: i64, witness: Witness) -> i64 {
    let old;
    // SAFETY: as for `store`.
    unsafe {
        asm!(
            "lock cmpxchg [{address}], {new}",
            address = in(reg) address, new = in(reg) new, inout("rax") expected => old,
            in("rdi") witness[0], in("rsi") witness[1],
            options(nostack),
        );
    }
    old
}
