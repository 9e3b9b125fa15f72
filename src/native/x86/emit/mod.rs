//! Writes an allocated function as text: its blocks and jumps, its frame, and the rare paths that
//! follow its body.

mod instructions;
mod operands;

use north_format::{Comparison, Trap};
use north_ir::{FuncId, Module, Site};
use regalloc2::{Block, Edit, Function, InstOrEdit, Output, PReg};

use super::instruction::{Callee, Inst, Size};
use super::{RETURN_ADDRESS_BYTES, abi};
use crate::native::Unit;
use crate::native::code::Code;
use crate::native::debug::Debug;
use crate::native::frame::Frame;
use crate::native::order::Order;
use crate::native::places::{Places, trap_name};
use crate::native::text::{Quoted, asm, put};
use operands::{Operands, Printed, condition_code};

const CACHE_LINE_BYTES: usize = 64;
const LIKELY_INSTRUCTION_BYTES: usize = 5;
/// Padding and the lengths of jumps depend on each other, which costs the assembler many passes.
const MOST_BLOCKS_TO_ALIGN: usize = 20_000;

pub fn write_function(
    text: &mut String,
    unit: &Unit<'_>,
    (places, debug): (&mut Places<'_>, &mut Debug<'_>),
    id: FuncId,
    code: &Code<Inst>,
    output: &Output,
    frame: &Frame,
) {
    let only_jumps = |block| {
        let mut steps = output.block_insts_and_edits(code, block);
        let starts_with_jump = matches!(steps.next(),
            Some(InstOrEdit::Inst(first)) if matches!(code.instruction(first).0, Inst::Jump));
        starts_with_jump && !frame.is_built_in(code, block)
    };
    let order = &Order::new(code, only_jumps);
    let recursion = (0..code.num_insts()).find_map(|index| {
        match code.instruction(regalloc2::Inst::new(index)) {
            (&Inst::Call { callee: Callee::Function(callee), .. }, site) if callee == id => {
                Some(site)
            }
            _ => None,
        }
    });
    let emitter = Emitter {
        text,
        unit,
        places,
        debug,
        id,
        code,
        output,
        frame,
        order,
        recursion,
        is_framed: false,
        jumped_to: vec![false; code.num_blocks()],
        detours: Vec::new(),
    };
    emitter.function();
}

struct Emitter<'a, 'p, 'd> {
    text: &'a mut String,
    unit: &'a Unit<'a>,
    places: &'a mut Places<'p>,
    debug: &'a mut Debug<'d>,
    id: FuncId,
    code: &'a Code<Inst>,
    output: &'a Output,
    frame: &'a Frame,
    order: &'a Order,
    /// A call of the function by itself: the best place to name if its prologue overflows the stack.
    recursion: Option<Site>,
    /// Whether the frame stands at this point of the text.
    is_framed: bool,
    jumped_to: Vec<bool>,
    detours: Vec<Detour>,
}

/// A rare path, kept out of the way of the others.
struct Detour {
    work: Rare,
    site: Site,
    is_framed: bool,
}

enum Rare {
    Trap(Trap),
    /// A division whose operands do not both fit in 32 bits.
    WideDivision {
        signed: bool,
        divisor: PReg,
    },
}

/// Writes a directive for debuggers, unless the image is stripped.
macro_rules! cfi {
    ($emitter:expr, $($line:tt)+) => {
        if $emitter.unit.program.debug.is_some() {
            asm!($emitter.text, $($line)+);
        }
    };
}

impl Emitter<'_, '_, '_> {
    fn function(mut self) {
        let symbol = self.unit.symbols.function(self.id);
        let source = self.unit.module.functions[self.id.index()].source;
        put!(self.text, "");
        if let Some(name) = self.unit.program.function_name(source) {
            put!(self.text, "# function {}", Quoted(name.as_bytes()));
        }
        put!(self.text, "\t.p2align 4\n\t.type {symbol}, @function\n{symbol}:");
        cfi!(self, ".cfi_startproc");
        if self.id == Module::ENTRY {
            cfi!(self, ".cfi_undefined %rip");
        }
        self.debug.begin_function(self.text, source);

        let blocks = &self.order.blocks;
        for (position, &block) in blocks.iter().enumerate() {
            if self.order.is_loop_top(block) && blocks.len() <= MOST_BLOCKS_TO_ALIGN {
                self.align_loop(&blocks[position..]);
            }
            self.block(block, blocks.get(position + 1).copied());
        }
        for (number, detour) in std::mem::take(&mut self.detours).into_iter().enumerate() {
            self.detour(number, detour);
        }
        self.debug.end_function(self.text);
        cfi!(self, ".cfi_endproc");
        asm!(self.text, ".size {symbol}, . - {symbol}");
    }

    fn label(&mut self, block: Block) -> String {
        let destination = self.order.destination(block).index();
        self.jumped_to[destination] = true;
        format!(".L{}_{destination}", self.id.0)
    }

    /// Aligns the loop that starts with the first of these blocks. A short one that straddles two
    /// cache lines can take three times as long, so it moves to the next line if it might.
    fn align_loop(&mut self, blocks: &[Block]) {
        let (mut bytes, mut loop_bytes) = (0, None);
        for &block in blocks {
            let steps = self.output.block_insts_and_edits(self.code, block).take(CACHE_LINE_BYTES);
            bytes += LIKELY_INSTRUCTION_BYTES * steps.count();
            if bytes > CACHE_LINE_BYTES * 5 / 4 {
                break;
            } else if self
                .code
                .block_succs(block)
                .iter()
                .any(|&to| self.order.destination(to) == blocks[0])
            {
                loop_bytes = Some(bytes.min(CACHE_LINE_BYTES - 1));
            }
        }
        match loop_bytes {
            Some(bytes) => asm!(self.text, ".p2align 6,,{bytes}"),
            None => asm!(self.text, ".p2align 4"),
        }
    }

    fn block(&mut self, block: Block, next: Option<Block>) {
        // Any other jump goes forward, and so is written by now.
        let may_be_jumped_back_to =
            self.order.is_loop_top(block) || self.code.block_preds(block).len() > 1;
        if may_be_jumped_back_to || self.jumped_to[block.index()] {
            let label = self.label(block);
            put!(self.text, "{label}:");
        }
        let (_, first_site) = self.code.instruction(self.code.block_insns(block).first());
        self.debug.locate(self.text, first_site);
        if self.frame.is_built_in(self.code, block) {
            self.describe_frame(false);
            self.places.blame(self.text, self.recursion.unwrap_or(first_site));
            self.prologue();
        }
        self.describe_frame(self.frame.stands_in(block));

        for step in self.output.block_insts_and_edits(self.code, block) {
            match step {
                InstOrEdit::Edit(&Edit::Move { from, to }) => {
                    let [from, to] = [from, to].map(|at| Printed::allocation(at, Size::Quad));
                    asm!(self.text, "movq {from}, {to}");
                }
                InstOrEdit::Inst(inst) => self.step(inst, block, next),
            }
        }
    }

    fn step(&mut self, inst: regalloc2::Inst, block: Block, next: Option<Block>) {
        let (instruction, site) = self.code.instruction(inst);
        let operands = Operands {
            symbols: &self.unit.symbols,
            operands: self.code.inst_operands(inst),
            allocations: self.output.inst_allocs(inst),
        };
        if !matches!(instruction, Inst::Jump) {
            self.debug.locate(self.text, site);
        }
        let successors = self.code.block_succs(block);
        match *instruction {
            Inst::Jump => self.jump(successors[0], next),
            Inst::Branch(test) => self.branch(test, successors[0], successors[1], next),
            Inst::Switch(index) => self.switch(operands.register(index), block),
            Inst::Return(_) => self.epilogue(),
            _ => self.instruction(instruction, site, &operands),
        }
    }

    fn jump(&mut self, to: Block, next: Option<Block>) {
        if Some(self.order.destination(to)) != next {
            let label = self.label(to);
            asm!(self.text, "jmp {label}");
        }
    }

    fn branch(&mut self, test: Comparison, yes: Block, no: Block, next: Option<Block>) {
        let [yes, no] = [yes, no].map(|block| self.order.destination(block));
        // If neither follows, the conditional jump goes to the earlier, which may close a loop.
        let inverts = Some(yes) == next || Some(no) != next && no < yes;
        let (test, yes, no) = if inverts { (test.negated(), no, yes) } else { (test, yes, no) };
        let label = self.label(yes);
        asm!(self.text, "j{} {label}", condition_code(test));
        self.jump(no, next);
    }

    fn switch(&mut self, index: PReg, block: Block) {
        let mut cases: Vec<_> =
            self.code.block_succs(block).iter().map(|&b| self.label(b)).collect();
        let default = cases.pop().expect("a switch has a last edge");
        let table = format!(".L{}_{}_cases", self.id.0, block.index());
        let index = abi::name(index, Size::Quad);
        asm!(self.text, "cmpq ${}, %{index}", cases.len());
        asm!(self.text, "jae {default}");
        asm!(self.text, "jmp *{table}(,%{index},8)");
        put!(self.text, "\t.section .rodata\n\t.balign 8\n{table}:");
        for case in cases {
            asm!(self.text, ".quad {case}");
        }
        asm!(self.text, ".text");
    }

    fn prologue(&mut self) {
        for &register in &self.frame.saved {
            let register = abi::name(register, Size::Quad);
            asm!(self.text, "pushq %{register}");
            cfi!(self, ".cfi_adjust_cfa_offset 8; .cfi_rel_offset %{register}, 0");
        }
        if let bytes @ 1.. = 8 * self.frame.slots {
            // Unlike `sub`, it keeps the flags, which the block may still need.
            asm!(self.text, "leaq -{bytes}(%rsp), %rsp");
            cfi!(self, ".cfi_adjust_cfa_offset {bytes}");
        }
        self.is_framed = true;
    }

    fn epilogue(&mut self) {
        if std::mem::take(&mut self.is_framed) {
            if let bytes @ 1.. = 8 * self.frame.slots {
                asm!(self.text, "addq ${bytes}, %rsp");
                cfi!(self, ".cfi_adjust_cfa_offset -{bytes}");
            }
            for &register in self.frame.saved.iter().rev() {
                let register = abi::name(register, Size::Quad);
                asm!(self.text, "popq %{register}");
                cfi!(self, ".cfi_adjust_cfa_offset -8; .cfi_restore %{register}");
            }
        }
        asm!(self.text, "ret");
    }

    /// Tells debuggers whether the frame stands, where that differs from the code just above.
    fn describe_frame(&mut self, is_framed: bool) {
        if std::mem::replace(&mut self.is_framed, is_framed) == is_framed {
            return;
        }
        let bytes = if is_framed { self.frame.bytes() } else { 0 };
        cfi!(self, ".cfi_def_cfa_offset {}", bytes + RETURN_ADDRESS_BYTES);
        for (position, &register) in (1..).zip(&self.frame.saved) {
            let register = abi::name(register, Size::Quad);
            if is_framed {
                cfi!(self, ".cfi_offset %{register}, -{}", RETURN_ADDRESS_BYTES + 8 * position);
            } else {
                cfi!(self, ".cfi_restore %{register}");
            }
        }
    }

    fn detour_label(&self, number: usize) -> String {
        format!(".L{}_rare{number}", self.id.0)
    }

    /// Gives the label at which the work will be written.
    fn defer(&mut self, work: Rare, site: Site) -> String {
        self.detours.push(Detour { work, site, is_framed: self.is_framed });
        self.detour_label(self.detours.len() - 1)
    }

    fn detour(&mut self, number: usize, Detour { work, site, is_framed }: Detour) {
        let label = self.detour_label(number);
        put!(self.text, "{label}:");
        self.describe_frame(is_framed);
        self.debug.locate(self.text, site);
        match work {
            Rare::Trap(trap) => {
                self.places.blame(self.text, site);
                asm!(self.text, "call north.trap.{}", trap_name(trap));
            }
            Rare::WideDivision { signed, divisor } => self.wide_division(signed, divisor, &label),
        }
    }
}
