//! Writes an allocated function as text: its blocks and labels, and the rare paths that follow its
//! body. The back end spells the instructions.

use north_format::Trap;
use north_ir::{FuncId, Module, Site};
use regalloc2::{Allocation, Block, Edit, Function, InstOrEdit, Operand, Output, PReg};

use super::backend::{Backend, Emit};
use super::code::{Callee, Control, Instruction, VirtualCode};
use super::debug::Debug;
use super::frame::Frame;
use super::marks::{Blame, Marks, Unwinding, trap_name};
use super::order::Order;
use super::output::OutputKind;
use super::symbols::Symbols;
use super::text::{Quoted, asm, put};
use super::unit::Unit;

/// Padding and the lengths of jumps depend on each other, which costs the assembler many passes.
const MOST_BLOCKS_TO_GROW: usize = 20_000;

/// A unit's functions as text, and the tables that point into it.
pub struct Listing<'a> {
    pub text: String,
    pub marks: Marks<'a>,
    pub debug: Debug<'a>,
}

pub fn write_function<'a, B: Backend>(
    listing: &mut Listing<'a>,
    unit: &Unit<'a>,
    id: FuncId,
    code: &VirtualCode<B::Inst>,
    output: &Output,
    frame: &Frame,
) {
    let control = |inst| code.instruction(inst).0.control();
    let calls_itself = |&inst: &_| matches!(control(inst), Some(&Control::Call { callee, .. }) if callee == Callee::Function(id));
    let recursion = (0..code.num_insts()).map(regalloc2::Inst::new).find(calls_itself);
    let Listing { text, marks, debug } = listing;
    let mut blame = |text: &mut String, blame, unwinding| marks.mark(text, blame, unwinding);
    // The support is kept small.
    let may_grow = unit.runtime.is_some() && code.num_blocks() <= MOST_BLOCKS_TO_GROW;
    let order = &Order::new(code, output, frame, may_grow);
    let emitter = Emitter::<B> {
        text,
        unit,
        code,
        output,
        frame,
        order,
        id,
        position: 0,
        block: code.entry_block(),
        next: None,
        is_framed: false,
        blame: &mut blame,
        recursion: recursion.map(|call| code.instruction(call).1),
        jumped_to: vec![false; code.num_blocks()],
        has_table: vec![false; code.num_blocks()],
        detours: Vec::new(),
    };
    emitter.function(may_grow, debug);
}

pub struct Emitter<'a, B: Emit> {
    pub text: &'a mut String,
    pub unit: &'a Unit<'a>,
    pub code: &'a VirtualCode<B::Inst>,
    pub output: &'a Output,
    pub frame: &'a Frame,
    pub order: &'a Order,
    id: FuncId,
    /// How far the writing has come in the order.
    position: usize,
    /// The block that is being written, and the one that will follow it.
    pub block: Block,
    pub next: Option<Block>,
    /// Whether the frame stands at this point of the text.
    pub is_framed: bool,
    blame: &'a mut dyn FnMut(&mut String, Blame, Unwinding),
    /// A call of the function by itself: the best place to name if its prologue overflows the stack.
    recursion: Option<Site>,
    jumped_to: Vec<bool>,
    has_table: Vec<bool>,
    detours: Vec<Detour<B>>,
}

/// A rare path, kept out of the way of the others.
struct Detour<B: Emit> {
    work: Rare<B::Detour>,
    site: Site,
    is_framed: bool,
}

pub enum Rare<Other> {
    Trap(Trap),
    Other(Other),
}

/// Writes a directive for debuggers, unless the image is stripped.
macro_rules! cfi {
    ($emitter:expr, $($line:tt)+) => {
        if $emitter.unit.has_call_frames {
            $crate::native::text::asm!($emitter.text, $($line)+);
        }
    };
}
pub(super) use cfi;

impl<B: Backend> Emitter<'_, B> {
    fn function(mut self, aligns: bool, debug: &mut Debug<'_>) {
        let symbol = self.unit.symbols.function(self.id);
        let source = self.unit.module.functions[self.id.index()].source;
        put!(self.text, "");
        if let Some(name) = self.unit.program.function_name(source) {
            put!(self.text, "# function {}", Quoted(name.as_bytes()));
        }
        put!(self.text, "\t.p2align 4\n\t.type {symbol}, @function\n{symbol}:");
        cfi!(self, ".cfi_startproc");
        if self.id == Module::ENTRY {
            cfi!(self, ".cfi_undefined {}", B::RETURN_ADDRESS);
        }
        debug.begin_function(self.text, source);
        let Unit { shadows, symbols, .. } = self.unit;
        for (shadow, name) in shadows.names(source).iter().enumerate() {
            let slot = self.output.num_spillslots + shadow;
            match self.id {
                Module::ENTRY => {
                    debug.describe_static(name, symbols.object(shadows.object(shadow)))
                }
                _ => debug.describe_local(name, B::frame_bytes(self.frame) - 8 * slot),
            }
        }

        let blocks = &self.order.blocks;
        for (position, &block) in blocks.iter().enumerate() {
            if aligns && self.order.is_loop_top(block) && !self.order.is_copy(position) {
                B::align_loop(&mut self, &blocks[position..]);
            }
            self.position = position;
            (self.block, self.next) = (block, blocks.get(position + 1).copied());
            self.write_block(debug);
        }
        for (number, detour) in std::mem::take(&mut self.detours).into_iter().enumerate() {
            self.write_detour(number, detour, debug);
        }
        debug.end_function(self.text);
        cfi!(self, ".cfi_endproc");
        asm!(self.text, ".size {symbol}, . - {symbol}");
    }

    fn write_block(&mut self, debug: &mut Debug<'_>) {
        let block = self.block;
        let is_target = self.jumped_to[block.index()] || self.order.is_jumped_back_to(block);
        if is_target && !self.order.is_copy(self.position) {
            let label = self.label(block);
            put!(self.text, "{label}:");
        }
        let (_, first_site) = self.code.instruction(self.code.block_insns(block).first());
        debug.locate(self.text, first_site);
        if self.frame.is_built_in(self.code, block) {
            self.describe_frame(false);
            self.blame(self.recursion.unwrap_or(first_site));
            B::prologue(self);
            self.is_framed = true;
        }
        self.describe_frame(self.frame.stands_in(block));
        // The first touch of a slot may be what overflows the stack.
        if self.is_framed && self.frame.slots > 0 {
            self.mark(Blame::Unchanged);
        }

        for step in self.output.block_insts_and_edits(self.code, block) {
            match step {
                InstOrEdit::Edit(&Edit::Move { from, to }) => B::copy(self, from, to),
                InstOrEdit::Inst(inst) => self.write_instruction(inst, debug),
            }
        }
    }

    fn write_instruction(&mut self, inst: regalloc2::Inst, debug: &mut Debug<'_>) {
        let (instruction, site) = self.code.instruction(inst);
        if !matches!(instruction.control(), Some(Control::Jump)) {
            debug.locate(self.text, site);
        }
        match instruction.control() {
            Some(Control::Arguments(_)) => {}
            Some(&Control::Call { callee, .. }) => {
                self.blame(site);
                B::call(self, callee);
            }
            Some(Control::Jump) => self.jump(self.code.block_succs(self.block)[0]),
            Some(Control::Return(_)) => {
                B::epilogue(self);
                self.is_framed = false;
            }
            Some(Control::Unreachable) => B::unreachable(self),
            None => {
                let (operands, allocations) =
                    (self.code.inst_operands(inst), self.output.inst_allocs(inst));
                let (symbols, form) = (&self.unit.symbols, self.unit.form);
                let at = Operands { symbols, form, operands, allocations };
                B::instruction(self, instruction, site, &at);
            }
        }
    }

    /// Blames a site for traps from the next instruction on.
    pub fn blame(&mut self, site: Site) {
        self.mark(Blame::Site(site));
    }

    /// Blames a site if the next instruction can read its memory operand but not write it.
    pub fn blame_write(&mut self, site: Site) {
        self.mark(Blame::Write(site));
    }

    fn mark(&mut self, blame: Blame) {
        let unwinding = match self.id {
            Module::ENTRY => Unwinding::Outermost,
            _ => B::unwinding(Some(self.frame).filter(|_| self.is_framed)),
        };
        (self.blame)(self.text, blame, unwinding);
    }

    /// A label that belongs to this function.
    pub fn local_label(&self, name: impl std::fmt::Display) -> String {
        format!("{}{}_{name}", self.unit.label_prefix(), self.id.0)
    }

    pub fn label(&mut self, block: Block) -> String {
        let destination = self.order.destination(block).index();
        self.jumped_to[destination] = true;
        self.local_label(destination)
    }

    /// The most instructions and moves that a jump from the current block to another passes over.
    pub fn steps_to(&self, block: Block) -> usize {
        self.order.steps_between(self.position, block)
    }

    pub fn jump(&mut self, to: Block) {
        if Some(self.order.destination(to)) != self.next {
            let label = self.label(to);
            asm!(self.text, "{} {label}", B::JUMP);
        }
    }

    /// For a block that ends in a branch: whether to negate its test, where the conditional jump
    /// then goes, and where to go otherwise.
    pub fn branch_targets(&self) -> (bool, Block, Block) {
        let [yes, no] =
            [0, 1].map(|edge| self.order.destination(self.code.block_succs(self.block)[edge]));
        // If neither follows, the conditional jump goes to the earlier, which may close a loop.
        let inverts = Some(yes) == self.next || Some(no) != self.next && no < yes;
        if inverts { (true, no, yes) } else { (false, yes, no) }
    }

    /// For a block that ends in a switch: writes its table once, and gives the table's label and length.
    /// The default is the last successor. `directive` spells one address.
    pub fn write_cases(&mut self, directive: &str) -> (String, usize) {
        let (_, cases) =
            self.code.block_succs(self.block).split_last().expect("a switch has a default");
        let table = self.local_label(format_args!("{}_cases", self.block.index()));
        if !std::mem::replace(&mut self.has_table[self.block.index()], true) {
            let cases: Vec<_> = cases.iter().map(|&case| self.label(case)).collect();
            let section = self.unit.form.section_for_addresses();
            put!(self.text, "\t.section {section}\n\t.balign 8\n{table}:");
            cases.iter().for_each(|case| asm!(self.text, "{directive} {case}"));
            asm!(self.text, ".text");
        }
        (table, cases.len())
    }

    /// Tells debuggers whether the frame stands, where that differs from the code just above.
    fn describe_frame(&mut self, stands: bool) {
        if std::mem::replace(&mut self.is_framed, stands) != stands {
            B::describe_frame(self, stands);
        }
    }

    /// Gives the label at which the work will be written.
    pub fn defer(&mut self, work: Rare<B::Detour>, site: Site) -> String {
        self.detours.push(Detour { work, site, is_framed: self.is_framed });
        self.local_label(format_args!("rare{}", self.detours.len() - 1))
    }

    fn write_detour(&mut self, number: usize, detour: Detour<B>, debug: &mut Debug<'_>) {
        let label = self.local_label(format_args!("rare{number}"));
        put!(self.text, "{label}:");
        self.describe_frame(detour.is_framed);
        debug.locate(self.text, detour.site);
        match detour.work {
            Rare::Trap(trap) => {
                self.blame(detour.site);
                B::trap(self, trap_name(trap));
            }
            Rare::Other(work) => B::detour(self, work, &label),
        }
    }
}

/// Where the allocator has put the operands of one instruction.
pub struct Operands<'a> {
    pub symbols: &'a Symbols,
    pub form: OutputKind,
    operands: &'a [Operand],
    allocations: &'a [Allocation],
}

impl Operands<'_> {
    pub fn allocation(&self, operand: Operand) -> Allocation {
        match self.operands.iter().position(|&listed| listed == operand) {
            Some(position) => self.allocations[position],
            None => Allocation::reg(operand.as_fixed_nonallocatable().expect("unlisted operand")),
        }
    }

    pub fn register(&self, operand: Operand) -> PReg {
        self.allocation(operand).as_reg().expect("the operand is constrained to a register")
    }
}
