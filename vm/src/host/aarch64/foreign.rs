//! The standard convention: the ways from the VM into C, and from C back.

use std::arch::naked_asm;

use north_format::foreign::MOST_EXPORTS;

use crate::foreign::{Arguments, on_callback};

pub const INTEGER_REGISTERS: usize = 8;
pub const THUNK_BYTES: usize = 8;

/// Calls a function with every register and cell of `arguments`. Its result is left in the first
/// integer and the first float there.
#[unsafe(naked)]
pub unsafe extern "C" fn call(function: usize, arguments: &mut Arguments) {
    naked_asm!(
        "sub sp, sp, #96; stp x19, x30, [sp, #80]; mov x19, x1; mov x9, x0",
        ".irp at, 0,16,32,48,64; ldp x0, x1, [x19, #128 + \\at]; stp x0, x1, [sp, #\\at]; .endr",
        "ldp x0, x1, [x19]; ldp x2, x3, [x19, #16]; ldp x4, x5, [x19, #32]; ldp x6, x7, [x19, #48]",
        "ldp d0, d1, [x19, #64]; ldp d2, d3, [x19, #80]; ldp d4, d5, [x19, #96]; ldp d6, d7, [x19, #112]",
        "blr x9",
        "str x0, [x19]; str d0, [x19, #64]",
        "ldp x19, x30, [sp, #80]; add sp, sp, #96; ret",
    )
}

/// Calls `function(argument)` on the stack that ends at `top`.
#[unsafe(naked)]
pub unsafe extern "C" fn call_on_stack(
    argument: &mut &mut dyn FnMut(),
    function: extern "C" fn(&mut &mut dyn FnMut()),
    top: usize,
) {
    naked_asm!(
        "stp x29, x30, [sp, #-16]!; mov x29, sp; mov sp, x2",
        "blr x1",
        "mov sp, x29; ldp x29, x30, [sp], #16; ret"
    )
}

/// A row of C functions, [`THUNK_BYTES`] apart. Each hands its own address, its registers and its
/// stack to [`on_callback`], and gives the answer in both kinds of register.
#[unsafe(naked)]
pub unsafe extern "C" fn thunks() {
    naked_asm!(
        ".rept {count}; adr x9, .; b 2f; .endr",
        "2: sub sp, sp, #144; str x30, [sp, #128]",
        "stp x0, x1, [sp]; stp x2, x3, [sp, #16]; stp x4, x5, [sp, #32]; stp x6, x7, [sp, #48]",
        "stp d0, d1, [sp, #64]; stp d2, d3, [sp, #80]; stp d4, d5, [sp, #96]; stp d6, d7, [sp, #112]",
        "mov x0, x9; mov x1, sp; add x2, sp, #144; bl {on_callback}",
        "fmov d0, x0; ldr x30, [sp, #128]; add sp, sp, #144; ret",
        count = const MOST_EXPORTS,
        on_callback = sym on_callback,
    )
}
