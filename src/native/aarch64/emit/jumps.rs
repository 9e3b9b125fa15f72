//! Conditional jumps. They reach 1 MiB, or 32 KiB for a test of a bit, and the assembler does not
//! lengthen them. So one whose target may lie further skips an unconditional jump instead.

use north_format::{Comparison, Trap};
use north_ir::Site;
use regalloc2::{Block, Function, PReg};

use super::{Emitter, name};
use crate::native::aarch64::instruction::{Size, Test};
use crate::native::emit::{Operands, Rare};
use crate::native::output::OutputKind;
use crate::native::text::asm;

/// More than any instruction or move is written as. The worst is a lone return in a block that
/// builds the frame.
const MOST_BYTES_PER_STEP: usize = 24 * 4;

impl Emitter<'_> {
    pub(super) fn branch(&mut self, test: Test, at: &Operands<'_>) {
        let (negates, taken, other) = self.branch_targets();
        self.jump_if(if negates { test.negated() } else { test }, taken, at);
        self.jump(other);
    }

    pub(super) fn switch(&mut self, index: PReg, at: &Operands<'_>) {
        // Only an executable is sure to lie in the first 4 GiB.
        let (directive, target, shift) = if self.unit.form == OutputKind::Object {
            (".quad", "x16", 3)
        } else {
            (".long", "w16", 2)
        };
        let ((table, length), index) = (self.write_cases(directive), name(index, Size::X));
        let limit = self.arithmetic_operand(length as i64);
        asm!(self.text, "cmp {index}, {limit}");
        self.jump_if(Test::Flags(Comparison::UGe), self.code.block_succs(self.block)[length], at);
        self.locate("x16", &table);
        asm!(self.text, "ldr {target}, [x16, {index}, lsl #{shift}]");
        asm!(self.text, "br x16");
    }

    pub(super) fn trap_if(&mut self, test: Test, trap: Trap, site: Site, at: &Operands<'_>) {
        let label = self.defer(Rare::Trap(trap), site);
        self.jump_over(self.order.steps(), test, &label, at);
    }

    fn jump_if(&mut self, test: Test, to: Block, at: &Operands<'_>) {
        let label = self.label(to);
        self.jump_over(self.steps_to(to), test, &label, at);
    }

    fn jump_over(&mut self, steps: usize, test: Test, label: &str, at: &Operands<'_>) {
        let reach = if matches!(test, Test::Bit(..)) { 32 << 10 } else { 1 << 20 };
        if steps * MOST_BYTES_PER_STEP < reach {
            return asm!(self.text, "{} {label}", spell(test, at));
        }
        asm!(self.text, "{} . + 8", spell(test.negated(), at));
        asm!(self.text, "b {label}");
    }
}

/// A jump up to its target.
fn spell(test: Test, at: &Operands<'_>) -> String {
    let ending = |is_zero| if is_zero { "z" } else { "nz" };
    let register = |operand| name(at.register(operand), Size::X);
    match test {
        Test::Flags(test) => format!("b.{}", condition_code(test)),
        Test::Zero(cell, is_zero) => format!("cb{} {},", ending(is_zero), register(cell)),
        Test::Bit(cell, bit, is_zero) => {
            format!("tb{} {}, #{bit},", ending(is_zero), register(cell))
        }
    }
}

pub fn condition_code(test: Comparison) -> &'static str {
    match test {
        Comparison::Eq => "eq",
        Comparison::Ne => "ne",
        Comparison::Lt => "lt",
        Comparison::Le => "le",
        Comparison::Gt => "gt",
        Comparison::Ge => "ge",
        Comparison::ULt => "lo",
        Comparison::ULe => "ls",
        Comparison::UGt => "hi",
        Comparison::UGe => "hs",
    }
}
