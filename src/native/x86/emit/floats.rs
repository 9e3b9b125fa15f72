//! The text of the operations on floats that take more than one line.

use super::Emitter;
use super::operands::Printed;
use crate::native::text::{asm, put};

impl Emitter<'_> {
    pub(super) fn float_constant(&mut self, cell: i64, to: Printed<'_>) {
        if cell == 0 {
            return asm!(self.text, "xorps {to}, {to}");
        }
        put!(self.text, "\t.section .rodata\n\t.balign 8\n1:\t.quad {cell:#x}\n\t.text");
        asm!(self.text, "movsd 1b(%rip), {to}\t# {:?}", f64::from_bits(cell as u64));
    }

    pub(super) fn convert(&mut self, from: Printed<'_>, to: Printed<'_>) {
        if to.is_vector() {
            // The conversion keeps the register's upper half, and so would wait for its last writer.
            asm!(self.text, "xorps {to}, {to}");
            return asm!(self.text, "cvtsi2sdq {from}, {to}");
        }
        // What does not fit becomes the smallest cell, the only one that overflows when 1 is taken.
        asm!(self.text, "cvttsd2si {from}, {to}; cmpq $1, {to}; jno 1f");
        // The sign picks the smallest cell or the largest, and a NaN gives zero.
        asm!(self.text, "movq {from}, {to}; sarq $63, {to}; notq {to}; btcq $63, {to}");
        asm!(self.text, "ucomisd {from}, {from}; jnp 1f; xorq {to}, {to}");
        put!(self.text, "1:");
    }
}
