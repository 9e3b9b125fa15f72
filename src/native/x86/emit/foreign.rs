//! The text of a call of C. North does not align its stack, so `%rbp` keeps the old top meanwhile.

use super::Emitter;
use crate::native::backend::Emit;
use crate::native::code::CallOfC;
use crate::native::emit::cfi;
use crate::native::foreign::IMPORTS;
use crate::native::text::{asm, put};
use crate::native::x86::X86;

impl Emitter<'_> {
    pub(super) fn call_c(&mut self, call: CallOfC) {
        asm!(self.text, "cmpq $0, north.used(%rip); je 1f; call north.flush_for_c");
        put!(self.text, "1:\tleaq 2f(%rip), %rax");
        asm!(self.text, "movq %rax, north.c_site(%rip)");
        asm!(self.text, "movq %rsp, north.c_stack(%rip)");
        if self.unit.uses_memory_stack {
            asm!(self.text, "movq %r15, north.c_cells(%rip)");
        }
        asm!(self.text, "movq %rsp, %rbp");
        cfi!(self, ".cfi_def_cfa %rbp, {}", X86::frame_bytes(self.frame));
        asm!(self.text, "andq $-16, %rsp");
        for cell in (0..call.stacked.next_multiple_of(2)).rev() {
            asm!(self.text, "pushq north.passed+{}(%rip)", 8 * cell);
        }
        // Also for a function that was declared without its `...`.
        asm!(self.text, "movl ${}, %eax", call.floats);
        asm!(self.text, "call *{IMPORTS}+{}(%rip)", 8 * call.import);
        put!(self.text, "2:\tmovq %rbp, %rsp");
        cfi!(self, ".cfi_def_cfa_register %rsp");
        if call.gives_float {
            asm!(self.text, "movq %xmm0, %rax");
        }
    }
}
