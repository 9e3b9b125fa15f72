//! Each rule of the verifier, with a program that breaks it and nothing else.

use north_format::Instruction::{self, *};
use north_format::{DebugInfo, Function, FunctionDebug, Object, Pointer, Program, limits, verify};

/// An entry with this code, two locals and a buffer; and one callable function and one object.
fn program(code: &[Instruction]) -> Program {
    let entry = Function { code: code.to_vec(), locals: 2, buffers: vec![8] };
    Program {
        functions: vec![entry, Function { code: vec![Return], ..Function::default() }],
        objects: vec![Object { size: 16, writable: true, bytes: vec![0; 16], pointers: vec![] }],
        callables: vec![1],
        ..Program::default()
    }
}

#[track_caller]
fn refuses(program: Program, complaint: &str) {
    let error = verify(program).unwrap_err().to_string();
    assert!(error.contains(complaint), "{error}");
}

#[test]
fn each_operand_is_held_to_its_bound() {
    for (last_good, first_bad) in [
        (Jump(1), Jump(2)),
        (GetLocal(1), GetLocal(2)),
        (SetLocal(1), SetLocal(2)),
        (Loop(0, 0), Loop(1, 0)),
        (StepLoop(0, 1), StepLoop(0, 2)),
        (Call(1), Call(2)),
        (Call(1), Call(Program::ENTRY)),
        (Callable(0), Callable(1)),
        (Address(0), Address(1)),
        (Buffer(0), Buffer(1)),
        (Syscall(6), Syscall(7)),
    ] {
        assert!(verify(program(&[last_good, Return])).is_ok(), "{last_good}");
        refuses(program(&[first_bad, Return]), "operand out of range");
    }
}

#[test]
fn code_may_not_run_off_its_end() {
    for code in [&[][..], &[Dup], &[JumpIfZero(0)]] {
        refuses(program(code), "runs off its end");
    }
}

#[test]
fn a_loop_has_one_entrance() {
    let nested = [JumpIfZero(1), Dup, JumpIfZero(5), JumpIfZero(2), Jump(1), Return];
    assert!(verify(program(&nested)).is_ok());
    refuses(program(&[JumpIfZero(2), Dup, Dup, Jump(1)]), "middle of a loop");
}

#[test]
fn stack_depth_is_left_to_the_engines() {
    assert!(verify(program(&[Drop, Push(1), Push(1), Jump(0)])).is_ok());
}

#[test]
fn tables_must_be_whole_and_within_limits() {
    fn pointer(offset: u64, target: u32) -> Pointer {
        Pointer { offset, target }
    }
    fn debug(functions: usize, objects: usize) -> Option<DebugInfo> {
        let functions = vec![FunctionDebug::default(); functions];
        Some(DebugInfo { files: vec![], functions, objects: vec![String::new(); objects] })
    }
    type Damage = fn(&mut Program);
    let faults: [(Damage, &str); 13] = [
        (|p| p.functions.clear(), "no entry function"),
        (|p| p.functions[0].locals = limits::LOCALS + 1, "locals"),
        (|p| p.functions[0].buffers = vec![u64::MAX, 2], "buffers exceed"),
        (|p| p.callables[0] = Program::ENTRY, "no function 0 to call"),
        (|p| p.objects[0].size = 15, "more bytes than its size"),
        (|p| p.objects[0].size = u64::MAX, "static memory"),
        (|p| p.objects[0].size = limits::INITIALISED_BYTES + 1, "initialised memory"),
        (|p| p.objects[0].pointers = vec![pointer(9, 0)], "outside its bytes"),
        (|p| p.objects[0].pointers = vec![pointer(0, 1)], "no target"),
        (|p| p.objects[0].pointers = vec![pointer(0, 0), pointer(7, 0)], "overlap"),
        (|p| p.debug = debug(1, 1), "names and functions"),
        (|p| p.debug = debug(2, 0), "names and objects"),
        (|p| p.debug = debug(2, 1), "line table"),
    ];
    for (damage, complaint) in faults {
        let mut program = program(&[Return]);
        damage(&mut program);
        refuses(program, complaint);
    }
}
