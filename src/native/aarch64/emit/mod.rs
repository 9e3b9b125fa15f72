//! The text of AArch64: frames and calls here, and the other instructions beside it.
//!
//! A frame has the saved registers at its top, the return address among them, and under them the
//! slots. Each part is a multiple of 16 bytes, as the stack pointer must be.

mod foreign;
mod instructions;
mod jumps;

use std::convert::Infallible;

use north_ir::Site;
use regalloc2::{Allocation, Block, PReg, RegClass};

use super::instruction::{Inst, Size};
use super::{Aarch64, abi};
use crate::native::backend::Emit;
use crate::native::code::Callee;
use crate::native::emit::{Operands, cfi};
use crate::native::frame::Frame;
use crate::native::marks::Unwinding;
use crate::native::text::asm;

type Emitter<'a> = crate::native::emit::Emitter<'a, Aarch64>;

fn name(register: PReg, size: Size) -> String {
    let letters = if register.class() == RegClass::Int { ['w', 'x'] } else { ['s', 'd'] };
    format!("{}{}", letters[size as usize], register.hw_enc())
}

fn aligned_bytes(cells: usize) -> usize {
    (8 * cells).next_multiple_of(16)
}

/// The instruction's suffix and registers for one or two neighbouring cells.
fn pair(registers: &[PReg]) -> String {
    let names: Vec<_> = registers.iter().map(|&register| name(register, Size::X)).collect();
    format!("{} {}", if names.len() == 2 { 'p' } else { 'r' }, names.join(", "))
}

impl Emit for Aarch64 {
    type Detour = Infallible;

    const JUMP: &str = "b";
    const CALL: &str = "bl";
    const RETURN_ADDRESS: &str = "x30";

    fn frame_bytes(frame: &Frame) -> usize {
        aligned_bytes(frame.saved.len()) + aligned_bytes(frame.slots)
    }

    fn unwinding(frame: Option<&Frame>) -> Unwinding {
        let return_address = frame.and_then(|frame| {
            let position = frame.saved.iter().position(|&saved| abi::ABI.link.contains(saved))?;
            Some(aligned_bytes(frame.slots) + 8 * position)
        });
        Unwinding::Frame { bytes: frame.map_or(0, Self::frame_bytes), return_address }
    }

    fn prologue(emitter: &mut Emitter<'_>) {
        let Frame { saved, slots, .. } = emitter.frame;
        for (position, registers) in saved.chunks(2).enumerate() {
            if position == 0 {
                let bytes = aligned_bytes(saved.len());
                asm!(emitter.text, "st{}, [sp, #-{bytes}]!", pair(registers));
                cfi!(emitter, ".cfi_def_cfa_offset {bytes}");
            } else {
                asm!(emitter.text, "st{}, [sp, #{}]", pair(registers), 16 * position);
            }
        }
        emitter.move_stack_pointer("sub", aligned_bytes(*slots));
        Self::describe_frame(emitter, true);
    }

    fn epilogue(emitter: &mut Emitter<'_>) {
        if emitter.is_framed {
            let Frame { saved, slots, .. } = emitter.frame;
            emitter.move_stack_pointer("add", aligned_bytes(*slots));
            cfi!(emitter, ".cfi_def_cfa_offset {}", aligned_bytes(saved.len()));
            for (position, registers) in saved.chunks(2).enumerate().rev() {
                match position {
                    0 => asm!(
                        emitter.text,
                        "ld{}, [sp], #{}",
                        pair(registers),
                        aligned_bytes(saved.len())
                    ),
                    _ => asm!(emitter.text, "ld{}, [sp, #{}]", pair(registers), 16 * position),
                }
            }
            Self::describe_frame(emitter, false);
        }
        asm!(emitter.text, "ret");
    }

    fn describe_frame(emitter: &mut Emitter<'_>, stands: bool) {
        let saved = &emitter.frame.saved;
        cfi!(
            emitter,
            ".cfi_def_cfa_offset {}",
            if stands { Self::frame_bytes(emitter.frame) } else { 0 }
        );
        for (position, &register) in saved.iter().enumerate() {
            let register = name(register, Size::X);
            match stands {
                true => cfi!(
                    emitter,
                    ".cfi_offset {register}, -{}",
                    aligned_bytes(saved.len()) - 8 * position
                ),
                false => cfi!(emitter, ".cfi_restore {register}"),
            }
        }
    }

    fn align_loop(emitter: &mut Emitter<'_>, _: &[Block]) {
        asm!(emitter.text, ".p2align 3");
    }

    fn copy(emitter: &mut Emitter<'_>, from: Allocation, to: Allocation) {
        match (from.as_reg(), to.as_reg()) {
            (Some(from), Some(to)) if from == to => {}
            (Some(from), Some(to)) => {
                let mnemonic = if to.class() == RegClass::Int { "mov" } else { "fmov" };
                asm!(emitter.text, "{mnemonic} {}, {}", name(to, Size::X), name(from, Size::X))
            }
            (Some(from), None) => emitter.access_slot("str", from, to.index()),
            (None, Some(to)) => emitter.access_slot("ldr", to, from.index()),
            (None, None) => unreachable!("at most one end is a slot"),
        }
    }

    fn call(emitter: &mut Emitter<'_>, callee: Callee) {
        match callee {
            Callee::Function(id) => asm!(emitter.text, "bl {}", emitter.unit.symbols.function(id)),
            Callee::Routine(symbol) => asm!(emitter.text, "bl {symbol}"),
            Callee::Table(table) => {
                emitter.locate("x16", &format!(".Lcallables{table}"));
                let index = name(abi::ABI.callable_index, Size::X);
                asm!(emitter.text, "ldr x16, [x16, {index}, lsl #3]");
                asm!(emitter.text, "blr x16");
            }
            Callee::C(call) => emitter.call_c(call),
            Callee::Kernel => asm!(emitter.text, "svc #0"),
        }
    }

    fn trap(emitter: &mut Emitter<'_>, routine: &'static str) {
        asm!(emitter.text, "mov x1, x30");
        Self::call(emitter, Callee::Routine(routine));
    }

    fn unreachable(emitter: &mut Emitter<'_>) {
        asm!(emitter.text, "brk #0");
    }

    fn instruction(emitter: &mut Emitter<'_>, inst: &Inst, site: Site, at: &Operands<'_>) {
        emitter.instruction(inst, site, at);
    }

    fn detour(_: &mut Emitter<'_>, detour: Infallible, _: &str) {
        match detour {}
    }
}

impl Emitter<'_> {
    fn move_stack_pointer(&mut self, mnemonic: &str, bytes: usize) {
        if bytes > 0 {
            let bytes = self.arithmetic_operand(bytes as i64);
            asm!(self.text, "{mnemonic} sp, sp, {bytes}");
        }
    }
}
