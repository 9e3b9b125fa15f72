//! The run-time support of an executable. Most of it is North, compiled with each program as a unit
//! of its own, and only what that program reaches.
//!
//! A back end adds the rest in assembly: `_start`, the entrances that hand a return address or a
//! signal's context to North, and the routines of [`Select::routine`](super::backend::Select).

mod exports;

use std::collections::BTreeSet;
use std::fmt::Write;

use north_format::output::{CAUSES, COMPLAINT};
use north_format::syscalls::{MOST_CALLS_LEFT_OUT, WHEREABOUTS};
use north_format::{Program, Trap, Verified, limits};
use north_ir::{Function, Module, Op, Room, Service, Stacks, Target, Value};
use north_vm::host::{Host, Route};
use regalloc2::PRegSet;

pub use self::exports::Exports;
use self::exports::ROUTE_SYSCALL;
use super::backend::Backend;
use super::marks::trap_name;
use super::output::OutputKind;
use super::statics::AddressSpace;
use super::symbols::Symbols;
use super::text::{asm, put};
use super::unit::Unit;
use crate::source::File;

const SOURCE: &str = concat!(
    include_str!("output.nth"),
    include_str!("start.nth"),
    include_str!("calls.nth"),
    include_str!("traps.nth"),
    include_str!("foreign.nth"),
    include_str!("syscalls.nth"),
);

/// The symbols that the assembly calls, whatever the program does.
const ALWAYS_CALLED: [&str; 2] = ["north.trap", "north.fault"];
const CALLED_WITHOUT_LIBC: [&str; 2] = ["north.start", "north.finish"];
const CALLED_FOR_C: [&str; 3] = ["north.start_in_c", "north.flush", "north.refuse_caller"];

/// A multiple of every page size.
const GRANULE: u64 = 1 << 16;
const SIGNAL_STACK_BYTES: u64 = 1 << 16;
/// What a thread usually has, and a margin for the entrances.
const C_STACK_BYTES: u64 = (8 << 20) + GRANULE;
/// The kernel's gap under a stack, on which C's large frames rely.
const C_GUARD_BYTES: u64 = 1 << 20;
/// In the table of routes, beside the host's numbers.
const REFUSED: i16 = -1;
const ADAPTED: i16 = -2;

/// What the top level calls at its end.
pub fn finish(form: OutputKind) -> &'static str {
    if form == OutputKind::Static { "north.finish" } else { "north.end" }
}

/// What does the work of a service.
pub enum Provider {
    /// A cell that the start-up code has set.
    Variable(&'static str),
    /// A function of the support, on the service's operands.
    Function(&'static str),
    /// One that takes six arguments and a number: this one, or else the program's own.
    SystemCall(&'static str, Option<u16>),
    /// A routine of the back end.
    Routine,
    /// The function that the first operand declares.
    C,
}

impl Provider {
    pub fn of(service: Service, operands: &[Value], function: &Function, host: &Host) -> Self {
        match service {
            Service::Argc => Self::Variable("north.argc"),
            Service::Argv => Self::Variable("north.argv"),
            Service::Envp => Self::Variable("north.envp"),
            Service::Print => Self::Function("north.print"),
            Service::PrintUnsigned => Self::Function("north.print_unsigned"),
            Service::Emit => Self::Function("north.emit"),
            Service::Type => Self::Function("north.type"),
            Service::Flush => Self::Function("north.flush"),
            Service::Syscall => {
                match function.constant(operands[0]).map(|number| host.route(number)) {
                    Some(Route::Direct(number)) => Self::SystemCall("north.syscall", Some(number)),
                    _ => Self::SystemCall(ROUTE_SYSCALL, None),
                }
            }
            Service::Move | Service::Fill | Service::Fence | Service::CompareAndSwap => {
                Self::Routine
            }
            Service::CallC => Self::C,
            Service::Depth | Service::Pick | Service::Roll => Self::Routine,
        }
    }
}

pub struct Runtime {
    named: Verified,
    /// Without its places, which mean nothing to a user.
    stripped: Program,
    module: Module,
    exported: Vec<&'static str>,
}

impl Runtime {
    /// The support that a program needs.
    pub fn new(program: &Unit<'_>, host: &Host, addresses: &AddressSpace) -> Self {
        let mut wanted = BTreeSet::from(ALWAYS_CALLED);
        wanted.extend(CALLED_WITHOUT_LIBC.iter().filter(|_| program.form == OutputKind::Static));
        wanted.extend(CALLED_FOR_C.iter().filter(|_| program.meets_c()));
        for function in &program.module.functions {
            for value in function.operations() {
                if let Op::Service(service, operands) = function[value]
                    && let Provider::Function(symbol) | Provider::SystemCall(symbol, _) =
                        Provider::of(service, &function[operands], function, host)
                {
                    wanted.insert(symbol);
                }
            }
        }
        let exported: Vec<_> = wanted.into_iter().collect();
        let definitions = definitions(host, addresses, program.form);
        let mut source = [host.adapter_source(), &definitions, SOURCE].concat();
        for symbol in &exported {
            _ = writeln!(source, "&{} drop", symbol.trim_start_matches("north.").replace('_', "-"));
        }
        let compiled =
            crate::compile(File::new("runtime.nth", source.as_bytes()), &Default::default());
        let named = compiled.program.unwrap_or_else(|errors| {
            panic!("the run-time support is sound:\n{}", errors.render(&compiled.sources))
        });
        let module = north_ir::compile_library(&named, Target::Machine);
        let stripped = Program { debug: None, ..(*named).clone() };
        Self { named, stripped, module, exported }
    }

    pub fn unit<B: Backend>(&self, program: &Unit<'_>) -> Unit<'_> {
        let symbols = Symbols::of_support(&self.named, &self.module);
        let unit = Unit::new::<B>(&self.stripped, &self.module, program.form, symbols);
        Unit { uses_memory_stack: program.uses_memory_stack, has_call_frames: true, ..unit }
    }

    /// `clobbers` has an entry for each function of the module.
    pub fn exports(&self, clobbers: &[PRegSet]) -> Exports {
        let spoiled = self.module.tables[0].iter().map(|function| clobbers[function.index()]);
        Exports(self.exported.iter().copied().zip(spoiled).collect())
    }
}

/// What the North half takes from the format and the host.
fn definitions(host: &Host, addresses: &AddressSpace, form: OutputKind) -> String {
    let route = |number: u16| match host.route(number.into()) {
        Route::Direct(number) => number as i16,
        Route::Adapted => ADAPTED,
        _ => REFUSED,
    };
    let mut text = String::new();
    for (name, number) in [
        ("TRAP_STATUS", Trap::STATUS.into()),
        ("OUTPUT_BYTES", limits::OUTPUT_BUFFER_BYTES as i64),
        ("SHARES", Room::SHARES as i64),
        ("GRANULE", GRANULE as i64),
        ("SIGNAL_STACK_BYTES", SIGNAL_STACK_BYTES as i64),
        ("STACK_BOTTOM", addresses.stack_bottom as i64),
        ("BREAK_AREA", addresses.break_area as i64),
        ("WITH_C", (form != OutputKind::Static).into()),
        ("IN_OBJECT", (form == OutputKind::Object).into()),
        ("KERNEL_munmap", route(11).into()),
        ("KERNEL_brk", route(12).into()),
        ("KERNEL_exit", route(60).into()),
        ("CALLS", Host::CALLS.into()),
        ("REFUSED", REFUSED.into()),
        ("WHEREABOUTS", WHEREABOUTS),
        ("MOST_CALLS_LEFT_OUT", MOST_CALLS_LEFT_OUT as i64),
        ("ADAPTED", ADAPTED.into()),
    ] {
        put!(text, ".const {name} {number} .endc");
    }
    let routes: Vec<u8> = (0..Host::CALLS).flat_map(|number| route(number).to_le_bytes()).collect();
    let pairs: String = (0..100).map(|pair| format!("{pair:02}")).collect();
    put!(text, ".macro ROUTES c{} .endm", literal(&routes));
    put!(text, ".macro DIGIT_PAIRS c\"{pairs}\" .endm");
    put!(text, ".macro COMPLAINT \"{COMPLAINT}\" .endm");
    put!(text, ".macro STACK_OVERFLOW {} .endm", trap_number(Trap::StackOverflow));
    put!(text, ".macro INVALID_ACCESS {} .endm", trap_number(Trap::InvalidAccess));

    let traps = (0..).zip(Trap::ALL).map(|(number, trap)| (number, trap.words()));
    put!(text, ".macro TRAP_WORDS c{} .endm", literal(&table(traps)));
    put!(text, ".macro CAUSES c{} .endm", literal(&table(CAUSES.iter().copied())));
    text
}

fn trap_number(trap: Trap) -> usize {
    Trap::ALL.iter().take_while(|&&other| other != trap).count()
}

fn literal(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes.escape_ascii())
}

/// What `lookup` in `output.nth` reads.
fn table(entries: impl Iterator<Item = (i32, &'static str)>) -> Vec<u8> {
    let entry = |(key, text): (i32, &'static str)| {
        [text.len() as u8, key as u8].into_iter().chain(text.bytes())
    };
    entries.flat_map(entry).chain([0]).collect()
}

/// Defines the numbers that a back end's assembly uses.
pub fn write_settings(mut text: &mut String, unit: &Unit<'_>, addresses: &AddressSpace) {
    let stack_bottom = if unit.uses_memory_stack { addresses.stack_bottom } else { 0 };
    asm!(text, ".set .Lstack_bottom, {stack_bottom:#x}");
    asm!(text, ".set .Lis_linked, {}", u8::from(unit.form == OutputKind::Linked));
    asm!(text, ".set .Lis_object, {}", u8::from(unit.form == OutputKind::Object));
}

/// Writes a back end's assembly, after the macros that it may use, and then its traps.
pub fn write_assembly(mut text: &mut String, support: &str) {
    put!(text, "{}{support}", include_str!("macros.s"));
    for trap in Trap::ALL {
        asm!(text, "trap {}, {}", trap_name(trap), trap_number(trap));
    }
    put!(text, ".Lsupport_end:");
}

/// Writes the structures `Layout` and `State` of `start.nth`, and the other memory of the support.
pub fn write_layout(mut text: &mut String, unit: &Unit<'_>, stacks: &Stacks, largest_frame: u64) {
    let (zeroed, zeroed_bytes) = unit.statics.mapping().unwrap_or_default();
    asm!(text, ".set north.top_level, {}", unit.symbols.function(Module::ENTRY));
    put!(text, "\n\t.section {}\n\t.balign 8", unit.form.section_for_addresses());
    put!(text, "north.variables:\t.quad .LZeroed\nnorth.plan:");
    asm!(text, ".quad .Lcode, .Lcode_end, .Lsupport_end, .Lentrances_end");
    asm!(text, ".quad north.marks, north.marks_end");
    asm!(text, ".quad north.on_signal, north.signal_stack, {zeroed:#x}, {zeroed_bytes}");
    let (guard_for_c, room_for_c) =
        if unit.form == OutputKind::Linked { (C_GUARD_BYTES, C_STACK_BYTES) } else { (0, 0) };
    // No frame can step over the guard.
    asm!(text, ".quad {}", (largest_frame + 1).next_multiple_of(GRANULE) + guard_for_c);
    let mut calls = stacks.calls();
    // The routines in assembly have no frames, but a call of one may push its return address.
    [calls.least, calls.most] =
        [calls.least, calls.most].map(|bytes| (bytes + 64 + room_for_c).next_multiple_of(GRANULE));
    for room in [calls, stacks.cells(), stacks.buffers(), Room::past_buffers_of(unit.program)] {
        asm!(text, ".quad {}, {}", room.least, room.most);
    }

    put!(text, "\t.bss\n\t.balign 16\nnorth.state:");
    for name in
        ["argc", "argv", "envp", "buffers_top", "buffers_limit", "caller_link", "caller_stack"]
    {
        put!(text, "north.{name}:\t.zero 8");
    }
    for name in ["c_site", "c_stack", "c_cells", "c_thread", "first_stack"] {
        put!(text, "north.{name}:\t.zero 8");
    }
    put!(text, "north.passed:\t.zero {}", 8 * Module::MOST_ARGUMENTS);
    put!(
        text,
        "\t.balign 16\nnorth.signal_stack:\t.zero {SIGNAL_STACK_BYTES}\nnorth.signal_stack_top:"
    );
}
