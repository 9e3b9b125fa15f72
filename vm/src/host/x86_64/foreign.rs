//! The System V convention: the ways from the VM into C, and from C back.

use std::arch::naked_asm;

use north_format::foreign::MOST_EXPORTS;

use crate::foreign::{Arguments, on_callback};

pub const INTEGER_REGISTERS: usize = 6;
pub const THUNK_BYTES: usize = 16;

/// Calls a function with every register and cell of `arguments`. Its result is left in the first
/// integer and the first float there.
#[unsafe(naked)]
pub unsafe extern "C" fn call(function: usize, arguments: &mut Arguments) {
    naked_asm!(
        "push rbx; mov rbx, rsi; mov r11, rdi",
        ".irp cell, 9,8,7,6,5,4,3,2,1,0; push qword ptr [rbx + 128 + 8 * \\cell]; .endr",
        ".irp n, 0,1,2,3,4,5,6,7; movq xmm\\n, qword ptr [rbx + 64 + 8 * \\n]; .endr",
        "mov rdi, [rbx]; mov rsi, [rbx + 8]; mov rdx, [rbx + 16]",
        "mov rcx, [rbx + 24]; mov r8, [rbx + 32]; mov r9, [rbx + 40]",
        // A variadic function is told how many vector registers may hold arguments.
        "mov eax, 8; call r11",
        "mov [rbx], rax; movq qword ptr [rbx + 64], xmm0",
        "add rsp, 80; pop rbx; ret",
    )
}

/// Calls `function(argument)` on the stack that ends at `top`.
#[unsafe(naked)]
pub unsafe extern "C" fn call_on_stack(
    argument: &mut &mut dyn FnMut(),
    function: extern "C" fn(&mut &mut dyn FnMut()),
    top: usize,
) {
    naked_asm!("push rbp; mov rbp, rsp; mov rsp, rdx", "call rsi", "mov rsp, rbp; pop rbp; ret")
}

/// A row of C functions, [`THUNK_BYTES`] apart. Each hands its own address, its registers and its
/// stack to [`on_callback`], and gives the answer in both kinds of register.
#[unsafe(naked)]
pub unsafe extern "C" fn thunks() {
    naked_asm!(
        // The bytes spell a `lea r11` of the thunk and a long jump, so that all have one length.
        ".rept {count}; .byte 0x4C, 0x8D, 0x1D; .long -7; .byte 0xE9; .long 2f - . - 4; .fill 4, 1, 0xCC; .endr",
        "2: sub rsp, 136",
        "mov [rsp], rdi; mov [rsp + 8], rsi; mov [rsp + 16], rdx",
        "mov [rsp + 24], rcx; mov [rsp + 32], r8; mov [rsp + 40], r9",
        "mov qword ptr [rsp + 48], 0; mov qword ptr [rsp + 56], 0",
        ".irp n, 0,1,2,3,4,5,6,7; movq qword ptr [rsp + 64 + 8 * \\n], xmm\\n; .endr",
        "mov rdi, r11; mov rsi, rsp; lea rdx, [rsp + 144]; call {on_callback}",
        "movq xmm0, rax; add rsp, 136; ret",
        count = const MOST_EXPORTS,
        on_callback = sym on_callback,
    )
}
