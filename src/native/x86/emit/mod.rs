//! AT&T syntax: frames, calls and alignment here, and the other instructions beside it.

mod floats;
mod foreign;
mod instructions;
mod operands;

use north_ir::Site;
use regalloc2::{Allocation, Block, Function, PReg};

use self::operands::Printed;
use super::instruction::{Inst, Size};
use super::{X86, abi};
use crate::native::backend::Emit;
use crate::native::code::Callee;
use crate::native::emit::{Operands, cfi};
use crate::native::frame::Frame;
use crate::native::marks::Unwinding;
use crate::native::output::OutputKind;
use crate::native::text::asm;

type Emitter<'a> = crate::native::emit::Emitter<'a, X86>;

const CACHE_LINE_BYTES: usize = 64;
const LIKELY_INSTRUCTION_BYTES: usize = 5;
const RETURN_ADDRESS_BYTES: usize = 8;

/// A division whose operands do not both fit in 32 bits.
pub struct WideDivision {
    signed: bool,
    divisor: PReg,
}

impl Emit for X86 {
    type Detour = WideDivision;

    const JUMP: &str = "jmp";
    const CALL: &str = "call";
    const RETURN_ADDRESS: &str = "%rip";

    fn frame_bytes(frame: &Frame) -> usize {
        RETURN_ADDRESS_BYTES + 8 * (frame.saved.len() + frame.slots)
    }

    fn unwinding(frame: Option<&Frame>) -> Unwinding {
        let bytes = frame.map_or(RETURN_ADDRESS_BYTES, Self::frame_bytes);
        Unwinding::Frame { bytes, return_address: Some(bytes - RETURN_ADDRESS_BYTES) }
    }

    fn prologue(emitter: &mut Emitter<'_>) {
        for &register in &emitter.frame.saved {
            let register = abi::name(register, Size::Quad);
            asm!(emitter.text, "pushq %{register}");
            cfi!(emitter, ".cfi_adjust_cfa_offset 8; .cfi_rel_offset %{register}, 0");
        }
        if let bytes @ 1.. = 8 * emitter.frame.slots {
            // Unlike `sub`, it keeps the flags, which the block may still need.
            asm!(emitter.text, "leaq -{bytes}(%rsp), %rsp");
            cfi!(emitter, ".cfi_adjust_cfa_offset {bytes}");
        }
    }

    fn epilogue(emitter: &mut Emitter<'_>) {
        if emitter.is_framed {
            if let bytes @ 1.. = 8 * emitter.frame.slots {
                asm!(emitter.text, "addq ${bytes}, %rsp");
                cfi!(emitter, ".cfi_adjust_cfa_offset -{bytes}");
            }
            for &register in emitter.frame.saved.iter().rev() {
                let register = abi::name(register, Size::Quad);
                asm!(emitter.text, "popq %{register}");
                cfi!(emitter, ".cfi_adjust_cfa_offset -8; .cfi_restore %{register}");
            }
        }
        asm!(emitter.text, "ret");
    }

    fn describe_frame(emitter: &mut Emitter<'_>, stands: bool) {
        let bytes = if stands { Self::frame_bytes(emitter.frame) } else { RETURN_ADDRESS_BYTES };
        cfi!(emitter, ".cfi_def_cfa_offset {bytes}");
        for (position, &register) in (1..).zip(&emitter.frame.saved) {
            let register = abi::name(register, Size::Quad);
            if stands {
                cfi!(emitter, ".cfi_offset %{register}, -{}", RETURN_ADDRESS_BYTES + 8 * position);
            } else {
                cfi!(emitter, ".cfi_restore %{register}");
            }
        }
    }

    /// A short loop that straddles two cache lines can take three times as long, so it moves to
    /// the next line if it might.
    fn align_loop(emitter: &mut Emitter<'_>, blocks: &[Block]) {
        let (mut bytes, mut loop_bytes) = (0, None);
        for &block in blocks {
            let steps =
                emitter.output.block_insts_and_edits(emitter.code, block).take(CACHE_LINE_BYTES);
            bytes += LIKELY_INSTRUCTION_BYTES * steps.count();
            if bytes > CACHE_LINE_BYTES * 5 / 4 {
                break;
            } else if emitter
                .code
                .block_succs(block)
                .iter()
                .any(|&to| emitter.order.destination(to) == blocks[0])
            {
                loop_bytes = Some(bytes.min(CACHE_LINE_BYTES - 1));
            }
        }
        match loop_bytes {
            Some(bytes) => asm!(emitter.text, ".p2align 6,,{bytes}"),
            None => asm!(emitter.text, ".p2align 4"),
        }
    }

    fn copy(emitter: &mut Emitter<'_>, from: Allocation, to: Allocation) {
        let [from, to] = [from, to].map(|at| Printed::allocation(at, Size::Quad));
        emitter.mov(Size::Quad, from, to);
    }

    fn call(emitter: &mut Emitter<'_>, callee: Callee) {
        match callee {
            Callee::Function(id) => {
                asm!(emitter.text, "call {}", emitter.unit.symbols.function(id))
            }
            Callee::Routine(symbol) => asm!(emitter.text, "call {symbol}"),
            Callee::Table(table) => {
                let index = abi::name(abi::ABI.callable_index, Size::Quad);
                if emitter.unit.form == OutputKind::Object {
                    asm!(emitter.text, "shlq $3, %{index}");
                    asm!(emitter.text, "addq .Lcallables{table}-8(%rip), %{index}");
                    asm!(emitter.text, "call *(%{index})");
                } else {
                    asm!(emitter.text, "call *.Lcallables{table}(,%{index},8)");
                }
            }
            Callee::C(call) => emitter.call_c(call),
            Callee::Kernel => asm!(emitter.text, "syscall"),
        }
    }

    fn trap(emitter: &mut Emitter<'_>, routine: &'static str) {
        Self::call(emitter, Callee::Routine(routine));
    }

    fn unreachable(emitter: &mut Emitter<'_>) {
        asm!(emitter.text, "ud2");
    }

    fn instruction(emitter: &mut Emitter<'_>, inst: &Inst, site: Site, at: &Operands<'_>) {
        emitter.instruction(inst, site, at);
    }

    fn detour(
        emitter: &mut Emitter<'_>,
        WideDivision { signed, divisor }: WideDivision,
        label: &str,
    ) {
        emitter.wide_division(signed, divisor, label);
    }
}
