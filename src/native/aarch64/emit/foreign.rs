//! The text of a call of C. Its floats arrive from `d16` on, since the first eight are not allocated.

use super::Emitter;
use crate::native::code::CallOfC;
use crate::native::emit::cfi;
use crate::native::foreign::IMPORTS;
use crate::native::text::{asm, put};

impl Emitter<'_> {
    pub(super) fn call_c(&mut self, call: CallOfC) {
        asm!(self.text, "adrp x16, north.used; ldr x16, [x16, :lo12:north.used]");
        asm!(self.text, "cbz x16, 1f; bl north.flush_for_c");
        put!(self.text, "1:");
        self.locate("x16", "north.c_site");
        asm!(self.text, "adr x9, 2f; mov x10, sp; stp x9, x10, [x16]");
        if self.unit.uses_memory_stack {
            asm!(self.text, "str x28, [x16, #16]");
        }
        (0..call.floats).for_each(|number| asm!(self.text, "fmov d{number}, d{}", 16 + number));
        let pairs = call.stacked.div_ceil(2);
        if pairs > 0 {
            self.locate("x16", "north.passed");
        }
        for pair in (0..pairs).rev() {
            asm!(self.text, "ldp x9, x10, [x16, #{}]; stp x9, x10, [sp, #-16]!", 16 * pair);
            cfi!(self, ".cfi_adjust_cfa_offset 16");
        }
        let cell = format!("{IMPORTS}+{}", 8 * call.import);
        asm!(self.text, "adrp x16, {cell}; ldr x16, [x16, :lo12:{cell}]");
        put!(self.text, "\tblr x16\n2:");
        if pairs > 0 {
            self.move_stack_pointer("add", 16 * pairs);
            cfi!(self, ".cfi_adjust_cfa_offset -{}", 16 * pairs);
        }
        if call.gives_float {
            asm!(self.text, "fmov x0, d0");
        }
    }
}
