//! Every handler must end in a jump. One that ends in a call overflows the native stack in a long
//! run, so each is run here before a probe that measures that stack.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use north_format::layout::callable_cell;
use north_format::{Comparison, FloatOperator, Function, Instruction, Operator, Program, Width};
use north_ir::{Service, Stacks, Target};

use super::machine::Stop;
use super::operand::Storages;
use super::registers::{Frame, Ip};
use super::run::{Event, Run};
use super::table::{append, handler};
use crate::memory::{FaultHandler, Region, Turn};
use crate::system::{self, System};
use crate::threaded::form::Storage::{Absent, Immediate, Pin, Slot};
use crate::threaded::form::{Access, Form, Mode, Order, Storage};

const SLOT: u32 = 9;
const GETPID: i64 = 39;
const FRAME_BYTES: i64 = 128;
const NO_OPERANDS: Storages = [Absent; 4];

static PROBED_DEPTH: AtomicUsize = AtomicUsize::new(0);

extern "C" fn probe(
    _: Ip,
    _: Frame,
    _: i64,
    _: i64,
    _: i64,
    _: i64,
    _: f64,
    _: f64,
    _: f64,
) -> Stop {
    let local = 0u8;
    PROBED_DEPTH.store(std::hint::black_box(&raw const local).addr(), Relaxed);
    Stop::Exited
}

/// Each form with the words that follow its inputs: its constants, and its number of targets.
fn forms(memory: i64, probe_operation: i64, table: i64) -> Vec<(Form, Vec<i64>, usize)> {
    use Form::*;
    let mut forms = vec![
        (Require, vec![1], 0),
        (Reserve, vec![16], 0),
        (Release, vec![0], 0),
        (Syscall, vec![i64::from(SLOT) + 1, 1], 0),
        (Switch, vec![0, 0, table], 0),
        (Continues, vec![SLOT.into(), 3], 0),
        (CompareAndSwap, vec![i64::from(SLOT) + 2, 3], 0),
        (Call, vec![FRAME_BYTES, probe_operation, 0], 0),
        (CallCell, vec![FRAME_BYTES, 1, table, 0], 0),
    ];
    let stack = [Move, Push, Pop, Pull, Depth, Pick, Roll, Copy, Fill, Return];
    let system = [ResultOfC, Print, PrintUnsigned, Emit, Type, Flush, Fence];
    let arguments = [Service::Argc, Service::Argv, Service::Envp].map(Arguments);
    forms.extend([&stack[..], &system, &arguments].concat().into_iter().map(|f| (f, vec![], 0)));
    forms.extend([Jump, MoveAndJump, StepLoop(true), StepLoop(false)].map(|f| (f, vec![], 1)));
    forms.extend([(Choose, vec![-1, 1, 0], 0), (AddIf, vec![1, -1, 1, 0], 0)]);
    forms.extend([BranchOn, BranchOnAndMove].map(|form| (form, vec![-1, 1, 0], 1)));
    forms.extend(Comparison::ALL.map(|test| (Flag(test), vec![1, 0], 0)));
    let orders = [Comparison::ALL.map(Order::Exact), Comparison::ALL.map(Order::Wrapped)].concat();
    for &order in &orders {
        forms.extend([(Branch(order), vec![], 1), (Step(order), vec![], 1)]);
    }
    for operator in Operator::ALL {
        forms.extend([
            (Binary(operator), vec![], 0),
            (DivideByConstant(operator), vec![3, 1, 1], 0),
            (BranchOnResult(operator), vec![-1, 0, 0], 1),
        ]);
        forms.extend(Operator::ALL.map(|second| (Chain(operator, second), vec![], 0)));
    }
    forms.push((FloatSubtractProduct, vec![], 0));
    for &operator in FloatOperator::ALL {
        forms.push((Float(operator), vec![], 0));
        forms.extend([true, false].map(|wanted| (FloatBranch(operator, wanted), vec![], 1)));
        forms
            .extend(FloatOperator::ALL.iter().map(|&then| (FloatChain(operator, then), vec![], 0)));
    }
    let modes = [Mode::Offset, Mode::Sum, Mode::Scaled, Mode::ScaledSum];
    for access in Width::ALL.into_iter().flat_map(|width| modes.map(|mode| Access { width, mode }))
    {
        forms.extend(orders.iter().map(|&order| (CompareMemory(order, access), vec![memory], 1)));
        forms.extend(
            [Load(access), Store(access), AddToMemory(access)].map(|f| (f, vec![memory], 0)),
        );
        forms.extend(Operator::ALL.map(|operator| (LoadInto(operator, access), vec![memory], 0)));
        forms.extend(
            FloatOperator::ALL.iter().map(|&it| (FloatLoadInto(it, access), vec![memory], 0)),
        );
        forms.push((StoreSum(access), vec![memory, 1], 0));
        forms.push((SwitchOnLoad(access), vec![memory, 0, 0, table], 0));
        // Both cells that it can read here are zero, which is no address without the second constant.
        forms.push((LoadThrough(access.width), vec![memory + 64, memory], 0));
        forms.push((BranchOnLoad(access), vec![memory, -1, 0, 0], 1));
    }
    forms
}

fn all_storages(cell: i64) -> impl Iterator<Item = Storages> {
    let kind = move |number: usize| match number {
        0 => Absent,
        1 => Slot(SLOT),
        2 => Immediate(cell),
        _ => Pin(number as u8 - 3),
    };
    (0..10_000).map(move |n| [1, 10, 100, 1000].map(|digit| kind(n / digit % 10)))
}

/// Room on each of the three stacks.
fn stacks() -> Stacks {
    let code =
        vec![Instruction::Buffer(0), Instruction::Depth, Instruction::Roll, Instruction::Return];
    let functions = vec![Function { code, locals: 0, buffers: vec![4096] }];
    let program = north_format::verify(Program { functions, ..Program::default() }).unwrap();
    let mut stacks = Stacks::default();
    stacks.note(&north_ir::compile(&program, Target::Interpreter).functions[0], 1024);
    stacks
}

/// Runs `operation` in a call, with `cell` in every pin and slot. Gives the depth at the probe.
fn depth_after(
    run: &mut Run<'_, '_>,
    memory: i64,
    cell: i64,
    operation: impl Fn(&mut Vec<usize>),
) -> Option<usize> {
    let mut callee = Vec::new();
    let mut set = |cell, to: Storage| {
        append(&mut callee, Form::Move, &[Immediate(cell), Absent, Absent, to], &[])
    };
    [Pin(0), Pin(1), Pin(2), Pin(3), Slot(SLOT)].into_iter().for_each(|storage| set(cell, storage));
    set(GETPID, Slot(SLOT + 1));
    set(memory, Slot(SLOT + 4));
    (0..2).for_each(|_| append(&mut callee, Form::Push, &[Pin(0), Absent, Absent, Absent], &[]));
    operation(&mut callee);
    callee.push(probe as *const () as usize);

    let mut words = Vec::new();
    append(
        &mut words,
        Form::Call,
        &NO_OPERANDS,
        &[FRAME_BYTES, callee.as_ptr().expose_provenance() as i64, 0],
    );
    words.push(probe as *const () as usize);
    run.go_to(words.as_ptr().expose_provenance());
    matches!(run.resume(), Event::Exited(_)).then(|| PROBED_DEPTH.load(Relaxed))
}

#[test]
#[cfg_attr(not(sibling_calls), ignore = "only an optimised build has sibling calls")]
fn no_handler_grows_the_native_stack() {
    let faults = FaultHandler::install(Turn::wait()).unwrap();
    let mut system = System::new(system::Arguments::new(&[]), &faults);
    let mut run = Run::new(&mut system, u64::MAX);
    run.make_room(&Program::default(), &stacks(), 1024).unwrap();
    let memory = Region::new("the test", 4096).unwrap();
    let target = [probe as *const () as usize];
    let table = [target.as_ptr().expose_provenance()];
    let mut depths = Vec::new();
    for (form, constants, targets) in
        forms(memory.start() as i64, table[0] as i64, table.as_ptr().expose_provenance() as i64)
    {
        let cells = if form == Form::CallCell { [callable_cell(0); 2] } else { [0, 1] };
        let variants = all_storages(cells[0]).zip(all_storages(cells[1]));
        for (first, second) in variants.filter(|(storages, _)| handler(form, storages).is_some()) {
            let before = depths.len();
            for (cell, storages) in cells.into_iter().zip([first, second]) {
                depths.extend(depth_after(&mut run, memory.start() as i64, cell, |words| {
                    append(words, form, &storages, &constants);
                    words.extend(&table[..targets]);
                }));
            }
            assert!(depths.len() > before, "{form:?} on {first:?} always trapped");
            assert!(depths[before..].iter().all(|&d| d == depths[0]), "{form:?} on {first:?}");
        }
    }
    assert!(depths.len() > 10_000);
}

#[test]
fn every_form_that_goes_on_is_measured() {
    const STOP_THE_RUN: [&str; 4] = ["CallC", "Halt", "ReturnToC", "Stub"];
    let name = |text: &str| text.split(['(', ',']).next().unwrap().trim().to_owned();
    let measured: Vec<_> =
        forms(0, 0, 0).iter().map(|(form, ..)| name(&format!("{form:?}"))).collect();
    let (_, variants) = include_str!("../form.rs").split_once("pub enum Form {").unwrap();
    let lines = variants.lines().take_while(|&line| line != "}");
    let declared = lines.filter(|line| !line.is_empty() && !line.contains("///")).map(name);
    let mut missing: Vec<_> = declared.filter(|form| !measured.contains(form)).collect();
    missing.sort();
    assert_eq!(missing, STOP_THE_RUN, "add the new form to `forms`");
}

#[test]
fn every_operator_has_handlers_of_its_own() {
    let forms = Operator::ALL.map(Form::Binary).into_iter();
    for form in forms.chain(FloatOperator::ALL.iter().copied().map(Form::Float)) {
        assert!(super::takes_immediates(form, [false; 3]).is_some(), "`table.rs` lacks {form:?}");
    }
}
