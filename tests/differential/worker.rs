//! The process in which programs are compiled, interpreted and translated.
//!
//! One worker serves thousands of programs, so they cost no process each. If it panics, crashes or
//! hangs, its parent is still there to name the program and to shrink it.
//!
//! A request is an engine's number as a digit, the source, and a NUL. The reply is the program's
//! output (its assembly, for a native engine), [`SEPARATOR`], how it ended, and a NUL.

use std::io::{self, BufRead, Write};

use north::source::File;
use north_format::{Instruction, Program, Trap, Verified};
use north_vm::Outcome;

use crate::engines::{ENGINES, Engine, Way, processor};

pub const FLAG: &str = "--serve-as-worker";
pub const SEPARATOR: &[u8] = b"\n-- the worker's verdict follows --\n";
pub const TRANSLATED: &str = "translated";

pub fn serve() -> io::Result<()> {
    for request in io::stdin().lock().split(0) {
        let request = request?;
        let engine = &ENGINES[usize::from(request[0] - b'0')];
        let verdict = match compile(&request[1..], engine) {
            Ok(program) => run(&program, engine)?,
            Err(why) => format!("refused: {why}"),
        };
        let mut stdout = io::stdout();
        stdout.write_all(&[SEPARATOR, verdict.as_bytes(), b"\0"].concat())?;
        stdout.flush()?;
    }
    Ok(())
}

/// How a run ended, in the form that all engines are compared in.
pub fn verdict(status: i32, errors: &str) -> String {
    format!("status {status} {}", errors.lines().next().unwrap_or_default())
}

fn compile(source: &[u8], engine: &Engine) -> Result<Verified, String> {
    let compiled = north::compile(File::new("generated.nth", source), &Default::default());
    let program = compiled.program.map_err(|errors| errors.render(&compiled.sources))?;
    if !only_writes_and_exits(&program) {
        return Err("a system call may be other than `write` to standard output or `exit`".into());
    }
    let program = Program { unoptimised: !engine.optimises, ..program.into_program() };
    north_format::verify(program).map_err(|why| why.to_string())
}

/// Whether each system call has its number, and a `write` its descriptor, pushed just before it.
fn only_writes_and_exits(program: &Program) -> bool {
    use Instruction::{Push, Syscall};
    program.functions.iter().all(|function| {
        let code = &function.code;
        (0..code.len()).all(|at| {
            let pushes = match code[..=at] {
                [.., Push(60 | 231), Syscall(_)] => 1,
                [.., Push(1), Push(1), Syscall(3..)] => 2,
                [.., Syscall(_) | Instruction::CallC(..)] => return false,
                _ => return true,
            };
            let mut targets = code.iter().filter_map(|instruction| instruction.target());
            !targets.any(|target| (at + 1 - pushes..=at).contains(&(target as usize)))
        })
    })
}

fn run(program: &Verified, engine: &Engine) -> io::Result<String> {
    let Way::Interpreted(engine) = engine.way else {
        io::stdout().write_all(processor().translate(program, &|_, _| None).as_bytes())?;
        return Ok(TRANSLATED.into());
    };
    let mut options = north_vm::Options { engine, ..Default::default() };
    options.arguments.push("generated".into());
    #[allow(unsafe_code)]
    // SAFETY: the worker exists to run programs, which can only write and exit.
    let outcome = unsafe { north_vm::run_in_process(program, &options) };
    Ok(match outcome.map_err(io::Error::other)? {
        Outcome::Exited(status) => verdict(status.into(), ""),
        Outcome::Trapped(report) => verdict(Trap::STATUS.into(), &report.to_string()),
    })
}
