//! The native translator: from a verified image to one file of assembly.
//!
//! The image goes through the shared IR. Each function then has its instructions selected, its
//! registers allocated by `regalloc2`, and its text written. What depends on the processor is in
//! `x86/`; the modules beside it would serve any other.

mod calls;
mod code;
mod debug;
mod frame;
mod isolate;
mod order;
mod park;
mod places;
mod statics;
mod symbols;
mod text;
mod trees;
mod x86;

use north_format::{Program, Trap, Verified, limits, syscalls};
use north_ir::{Function, Module, Op, Service, Target, Value};

use calls::{CallGraph, CallStack};
use debug::Debug;
use places::Places;
use statics::Statics;
use symbols::Symbols;
use text::{asm, put};

/// Translates a program to AT&T assembly for AMD64 Linux.
///
/// The text is complete: assembled and linked alone, with no options, it is a static executable.
pub fn translate(program: &Verified) -> String {
    translate_with_source(program, &|_, _| None)
}

/// Gives the text of a line, by the name that the image has for its file.
pub type SourceLines<'a> = &'a dyn Fn(&str, u32) -> Option<&'a [u8]>;

/// As [`translate`], with the source's lines as comments.
pub fn translate_with_source<'a>(program: &'a Verified, source: SourceLines<'a>) -> String {
    let module = north_ir::compile(program, Target::Machine);
    let unit = Unit::new(program, &module);
    let graph = CallGraph::new(&module);
    let mut places = Places::new(program, &module.sites);

    let source: SourceLines<'_> = &|file, line| source(file, line);
    let mut debug = Debug::new(program, &module.sites, source);

    let mut code = String::new();
    let frames =
        x86::write_functions(&mut code, &unit, graph.callees_first(), &mut places, &mut debug);

    let mut text = String::from("# A North program, translated from its bytecode.\n\n");
    unit.write_settings(&mut text, &graph.stack(&frames));
    unit.statics.write_mapped_symbols(&mut text, &unit.symbols);
    debug.write_file_numbers(&mut text);
    asm!(text, ".cfi_sections .debug_frame");
    put!(text, "\n\t.text\n.Lcode:\n{code}.Lcode_end:\n");
    text.push_str(x86::RUNTIME);
    unit.write_call_tables(&mut text);
    places.write_tables(&mut text);
    unit.statics.write_segments(&mut text, &unit.symbols);
    debug.write_compilation_unit(&mut text);
    put!(text, "\n\t.section .note.GNU-stack, \"\", @progbits");
    text
}

/// What the translation of each function knows of the whole program.
struct Unit<'a> {
    program: &'a Program,
    module: &'a Module,
    symbols: Symbols,
    statics: Statics<'a>,
    uses_memory_stack: bool,
}

impl<'a> Unit<'a> {
    fn new(program: &'a Program, module: &'a Module) -> Self {
        let uses_memory_stack = any_operation(module, |op| match op {
            Op::Service(service, _) => {
                matches!(service, Service::Depth | Service::Pick | Service::Roll)
            }
            _ => matches!(op, Op::Push(_) | Op::Pop | Op::Pull | Op::Require(_)),
        });
        let (symbols, statics) = (Symbols::new(program, module), Statics::new(program, module));
        Self { program, module, symbols, statics, uses_memory_stack }
    }

    /// Defines the numbers that the run-time support is assembled with.
    fn write_settings(&self, mut text: &mut String, call_stack: &CallStack) {
        let uses_buffers = any_operation(self.module, |op| matches!(op, Op::Reserve(_)));
        let (zeroed_address, zeroed_bytes) = self.statics.mapping().unwrap_or_default();
        let stack_cells = if self.uses_memory_stack { limits::DATA_STACK_CELLS } else { 0 };
        for (name, number) in [
            ("trap_status", Trap::STATUS.into()),
            ("output_bytes", limits::OUTPUT_BUFFER_BYTES as u64),
            ("passed_cells", Module::MOST_ARGUMENTS as u64),
            ("call_stack_bytes", call_stack.bytes),
            ("call_guard_bytes", call_stack.guard),
            ("stack_cells", stack_cells as u64),
            ("stack_slack_cells", Module::STACK_SLACK_CELLS as u64),
            ("buffer_bytes", if uses_buffers { limits::BUFFER_BYTES } else { 0 }),
            ("buffer_spare_bytes", limits::BUFFER_SPARE_BYTES),
            ("zeroed_address", zeroed_address),
            ("zeroed_bytes", zeroed_bytes),
            ("refusal_errno", syscalls::REFUSAL.unsigned_abs()),
            ("refused_clone_flags", syscalls::REFUSED_CLONE_FLAGS as u64),
            ("vfork_flags", syscalls::VFORK_FLAGS as u64),
        ] {
            asm!(text, ".set .L{name}, {number}");
        }
        asm!(text, ".macro for_refused_calls action");
        for number in syscalls::REFUSED {
            asm!(text, "\\action {number}");
        }
        asm!(text, ".endm");
    }

    fn write_call_tables(&self, mut text: &mut String) {
        put!(text, "\n\t.section .rodata\n\t.balign 8");
        for (number, table) in self.module.tables.iter().enumerate() {
            put!(text, ".Lcallables{number}:");
            for &function in table {
                asm!(text, ".quad {}", self.symbols.function(function));
            }
        }
    }
}

/// The operations that stand in a function's blocks, in order.
fn operations(function: &Function) -> impl DoubleEndedIterator<Item = Value> {
    function.blocks.iter().flat_map(|block| &block.body).copied()
}

fn any_operation(module: &Module, test: impl Fn(Op) -> bool) -> bool {
    module.functions.iter().any(|function| operations(function).any(|value| test(function[value])))
}
