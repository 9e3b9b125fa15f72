//! The interpreters for North bytecode.
//!
//! [`Engine::Threaded`] is the fast one: it lowers the optimised IR to direct-threaded code.
//! [`Engine::Checked`] walks the bytecode itself, and is the definition that the others must match.
//!
//! A program's addresses and system calls are the host process's own. Running an image therefore
//! trusts it as much as running an executable does, unless the process is in a [`Sandbox`].
//!
//! ```
//! use north_format::{Function, Instruction::*, Program};
//! use north_vm::{Options, Outcome};
//!
//! let code = vec![Push(7), Push(60), Syscall(1), Return];
//! let functions = vec![Function { code, ..Function::default() }];
//! let program = north_format::verify(Program { functions, ..Program::default() })?;
//! assert_eq!(north_vm::run(&program, &Options::default())?, Outcome::Exited(7));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![allow(unsafe_code)]

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
compile_error!("the North VM runs on x86-64 Linux only");

mod checked;
mod dialogue;
mod memory;
mod report;
mod sandbox;
mod system;
mod threaded;

use std::ffi::OsString;
use std::io;

use north_format::Verified;

pub use crate::checked::Step;
pub use crate::dialogue::Dialogue;
use crate::memory::FaultHandler;
pub use crate::report::Report;
pub use crate::sandbox::{Sandbox, SandboxError};
use crate::system::System;

/// Which interpreter runs a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Optimised, direct-threaded register code.
    #[default]
    Threaded,
    /// A plain loop over the bytecode, which also traps on accesses that run off an object.
    Checked,
}

/// How to run a program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The interpreter.
    pub engine: Engine,
    /// What the program finds in `argv`, starting with its own name.
    pub arguments: Vec<OsString>,
}

/// How a run ended. Either way, all that it printed has been written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The program reached its end or asked to exit, with this status.
    Exited(u8),
    /// The program trapped.
    Trapped(Report),
}

/// Why a run could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The kernel refused to map memory.
    #[error("cannot reserve {bytes} bytes for {purpose}: {source}")]
    Memory {
        /// What the memory was for.
        purpose: &'static str,
        /// How much was asked for.
        bytes: usize,
        /// The kernel's answer.
        source: io::Error,
    },
}

/// Does all that the threaded engine does before a run, and discards the result. Nothing of the
/// program runs, so this is safe for any image; it serves fuzzing and measuring the cost of a load.
pub fn prepare(program: &Verified) -> Result<(), Error> {
    threaded::prepare(program).map(drop)
}

/// Runs a program to its end. Runs in one process take turns.
///
/// If the program forks, this returns in both processes.
pub fn run(program: &Verified, options: &Options) -> Result<Outcome, Error> {
    with_system(&options.arguments, |system| match options.engine {
        Engine::Threaded => threaded::run(program, system),
        Engine::Checked => checked::run(program, system, |_| {}),
    })
}

/// Runs a program on the checked engine, and shows each instruction to `watch`.
pub fn watch(
    program: &Verified,
    arguments: &[OsString],
    watch: &mut dyn FnMut(&Step<'_>),
) -> Result<Outcome, Error> {
    with_system(arguments, |system| checked::run(program, system, watch))
}

fn with_system<T>(
    arguments: &[OsString],
    work: impl FnOnce(&mut System<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let faults = FaultHandler::install()?;
    let mut system = System::new(arguments, &faults);
    let outcome = work(&mut system);
    system.output.flush();
    outcome
}
