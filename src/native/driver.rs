//! The order of the work, for a whole program and for each function.

use north_format::Verified;
use north_ir::{FuncId, Module, Stacks, Target};
use regalloc2::PRegSet;

use super::backend::Backend;
use super::code::VirtualCode;
use super::debug::{Debug, SourceLines};
use super::emit::{self, Listing};
use super::entrances::write_entrances;
use super::foreign::Foreign;
use super::frame::Frame;
use super::isolate::isolate_fixed_operands;
use super::locals::Shadows;
use super::marks::{Blame, Marks};
use super::output::OutputKind;
use super::park::park_values;
use super::runtime::{self, Runtime};
use super::select;
use super::symbols::Symbols;
use super::text::{asm, put};
use super::unit::Unit;

pub fn translate<'a, B: Backend>(
    program: &'a Verified,
    form: OutputKind,
    shadows: Shadows,
    source: SourceLines<'a>,
) -> String {
    let module = north_ir::compile(program, Target::Machine);
    let foreign = Foreign::new(program, &module);
    let symbols = Symbols::new(program, &module, B::is_keyword, &foreign.symbols(form));
    let mut unit = Unit { foreign, shadows, ..Unit::new::<B>(program, &module, form, symbols) };
    let (mut needs, has_marks) = (Needs::default(), program.debug.is_some());

    // The support goes first, so that the program knows which registers a call of it spoils.
    let runtime = Runtime::new(&unit, B::HOST, &B::ADDRESSES);
    let support = runtime.unit::<B>(&unit);
    let mut support_listing = listing(&support, &|_, _| None, has_marks);
    let clobbers = write_functions::<B>(&mut support_listing, &support, &mut needs);
    unit.runtime = Some(runtime.exports(&clobbers));

    let source: SourceLines<'_> = &|file, line| source(file, line);
    let mut listing = listing(&unit, source, has_marks);
    write_functions::<B>(&mut listing, &unit, &mut needs);
    let Listing { text: code, marks, debug } = listing;

    let mut text = String::from("# A North program, translated from its bytecode.\n\n");
    runtime::write_settings(&mut text, &unit, &B::ADDRESSES);
    unit.statics.write_mapped_symbols(&mut text, &unit.symbols);
    debug.write_file_numbers(&mut text);
    asm!(text, ".cfi_sections .debug_frame");
    put!(text, "\n\t.text\n.Lcode:\n{code}.Lcode_end:\n");
    put!(text, "# The run-time support.\n{}", support_listing.text);
    // The routines in assembly have no frames.
    support_listing.marks.mark(&mut text, Blame::Unchanged, B::unwinding(None));
    runtime::write_assembly(&mut text, B::SUPPORT);
    if unit.meets_c() {
        // A fault from here on counts as one in C.
        text += B::SUPPORT_FOR_C;
        write_entrances::<B>(&mut text, &unit);
    }
    put!(text, ".Lentrances_end:");
    if unit.meets_c() {
        unit.foreign.write_tables(&mut text);
    }
    runtime::write_layout(&mut text, &unit, &needs.stacks, needs.largest_frame);
    write_call_tables(&mut text, &unit);
    marks.write_tables(&mut text, &support_listing.marks);
    support.statics.write_segments(&mut text, &support.symbols, support.label_prefix());
    unit.statics.write_segments(&mut text, &unit.symbols, unit.label_prefix());
    debug.write_compilation_unit(&mut text);
    put!(text, "\n\t.section .note.GNU-stack, \"\", @progbits");
    text
}

/// What the functions written so far need of the stacks.
#[derive(Default)]
struct Needs {
    stacks: Stacks,
    largest_frame: u64,
}

fn listing<'a>(unit: &Unit<'a>, source: SourceLines<'a>, has_marks: bool) -> Listing<'a> {
    let (program, sites) = (unit.program, &unit.module.sites);
    let (marks, debug) = (
        Marks::new(program, sites, has_marks.then_some(unit.label_prefix())),
        Debug::new(program, sites, source),
    );
    Listing { text: String::new(), marks, debug }
}

/// Gives the registers that a call of each function spoils. Callees go first, so that a call
/// spoils only those that they are known to use.
fn write_functions<'a, B: Backend>(
    listing: &mut Listing<'a>,
    unit: &Unit<'a>,
    needs: &mut Needs,
) -> Vec<PRegSet> {
    let machine = B::ABI.machine(unit.uses_memory_stack);
    let mut clobbers = vec![B::ABI.spoiled(); unit.module.functions.len()];
    // The support has an entry only to name what it offers.
    let is_wanted = |&id: &FuncId| id != Module::ENTRY || unit.runtime.is_some();
    for id in unit.module.callees_first().filter(is_wanted) {
        let mut selected = select::select::<B>(unit, id, &clobbers);
        B::polish(&mut selected);
        park_values(&mut selected);
        isolate_fixed_operands(&mut selected);
        let code = VirtualCode::new(selected);
        let output = code.allocate(&machine);
        let never_returns = id == Module::ENTRY;
        let to_preserve =
            if never_returns { PRegSet::empty() } else { B::ABI.callee_saved | B::ABI.link };
        let frame = Frame::new(&code, &output, to_preserve);
        emit::write_function::<B>(listing, unit, id, &code, &output, &frame);

        clobbers[id.index()] = frame.touched & B::ABI.spoiled();
        let frame_bytes = B::frame_bytes(&frame) as u64;
        needs.stacks.note(&unit.module.functions[id.index()], frame_bytes);
        needs.largest_frame = needs.largest_frame.max(frame_bytes);
    }
    clobbers
}

fn write_call_tables(mut text: &mut String, unit: &Unit<'_>) {
    put!(text, "\n\t.section {}\n\t.balign 8", unit.form.section_for_addresses());
    for (number, table) in unit.module.tables.iter().enumerate() {
        if unit.form == OutputKind::Object {
            // For a call that has no register to spare for the table's address.
            asm!(text, ".quad .Lcallables{number}");
        }
        put!(text, ".Lcallables{number}:");
        for &function in table {
            asm!(text, ".quad {}", unit.symbols.function(function));
        }
    }
}
