//! Instructions that other front ends use: per-call memory and indirect calls.

use north_format::Instruction::{self, *};
use north_format::{Function, Program};

use crate::outcomes_of;

fn function(code: &[Instruction], buffers: &[u64]) -> Function {
    Function { code: code.into(), buffers: buffers.into(), locals: 0 }
}

/// Runs a program in which every function but the first is callable, and which ends in a trap.
#[track_caller]
fn assert_run(functions: Vec<Function>, stdout: &str, stderr: &str) {
    let callables = (1..functions.len() as u32).collect();
    let program = Program { functions, callables, ..Program::default() };
    for outcome in outcomes_of(&program) {
        assert_eq!((&*outcome.stdout, &*outcome.stderr), (stdout, stderr));
    }
}

#[test]
fn each_call_has_its_own_buffer_until_there_is_no_room() {
    #[rustfmt::skip]
    let countdown = [
        Dup, Buffer(0), Store64, Dup, JumpIfZero(8), Decrement, Call(1), Push(0),
        Drop, Buffer(0), Load64, Print, Return,
    ];
    let main = [Push(2), Call(1), Push(2), Call(1), Push(4), Call(1), Return];
    let functions = vec![function(&main, &[]), function(&countdown, &[300 << 20])];
    assert_run(functions, "0\n1\n2\n0\n1\n2\n", "trap: stack overflow\n");
}

#[test]
fn only_a_callable_cell_can_be_called() {
    let cell_after_first = [Callable(1), Callable(0), Sub, Argc, Mul, Callable(0), Add];
    let rest = [CallCell, Print, Push(1), Callable(0), Argc, Add, CallCell, Return];
    let main = [&[Push(20)][..], &cell_after_first, &rest].concat();
    let functions = [&main[..], &[Increment, Return], &[Dup, Add, Return]];
    let trap = "trap: invalid memory access: the called cell is not a function\n";
    assert_run(functions.map(|code| function(code, &[])).into(), "40\n", trap);
}
