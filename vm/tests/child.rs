//! `run_in_child`, from a process that has other threads, memory and descriptors to lose.

use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use north_format::Instruction::{self, *};
use north_format::{Function, Program, Trap};
use north_vm::{ChildOutcome, Engine, Options, run_in_child};

fn outcomes(code: &[Instruction]) -> [ChildOutcome; 2] {
    let functions = vec![Function { code: [code, &[Return]].concat(), ..Function::default() }];
    let program = north_format::verify(Program { functions, ..Program::default() }).unwrap();
    [Engine::Threaded, Engine::Checked]
        .map(|engine| run_in_child(&program, &Options { engine, ..Options::default() }).unwrap())
}

fn both(outcome: ChildOutcome) -> [ChildOutcome; 2] {
    [outcome.clone(), outcome]
}

#[test]
fn the_callers_memory_stays_as_it_was() {
    let cell = AtomicI64::new(5);
    let address = cell.as_ptr().expose_provenance() as i64;
    let code = [Push(9), Push(address), Store64, Push(address), Load64, Push(60), Syscall(1)];
    assert_eq!(outcomes(&code), both(ChildOutcome::Exited(9)));
    assert_eq!(cell.load(Relaxed), 5);
}

#[test]
fn the_callers_descriptors_are_out_of_reach() {
    let (mut reader, mut writer) = std::io::pipe().unwrap();
    let close =
        [Push(writer.as_raw_fd().into()), Push(3), Syscall(1), Negate, Push(60), Syscall(1)];
    assert_eq!(outcomes(&close), both(ChildOutcome::Exited(libc::EBADF as u8)));
    writer.write_all(b"x").unwrap();
    reader.read_exact(&mut [0]).unwrap();
}

#[test]
fn a_trap_comes_back_whole() {
    for outcome in outcomes(&[Push(1), Argc, Div]) {
        let ChildOutcome::Trapped(report) = outcome else { panic!("{outcome:?}") };
        assert_eq!(report.trap(), Trap::DivisionByZero);
        assert_eq!(
            report.to_string(),
            "trap: division by zero\n    in function 0 at instruction 2\n"
        );
    }
}

#[test]
fn a_signal_is_told_from_a_status() {
    let kill_itself = [Push(libc::SIGKILL.into()), Push(39), Syscall(0), Push(62), Syscall(2)];
    assert_eq!(outcomes(&kill_itself), both(ChildOutcome::Killed(libc::SIGKILL)));
}
