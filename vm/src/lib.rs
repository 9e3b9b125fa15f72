//! The interpreters for North bytecode.
//!
//! [`Engine::Threaded`] is the fast one: it lowers the optimised IR to direct-threaded code.
//! [`Engine::Checked`] walks the bytecode itself, and is the definition that the others must match.
//!
//! A program's addresses and system calls are its process's own. [`run_in_child`] gives it a
//! process, and is safe. [`run_in_process`] hands it this one, as `northvm` does. Either way an image
//! is trusted as much as an executable is, unless the process is in a [`Sandbox`].
//!
//! ```
//! use north_format::{Function, Instruction::*, Program};
//! use north_vm::{ChildOutcome, Options};
//!
//! let code = vec![Push(7), Push(60), Syscall(1), Return];
//! let functions = vec![Function { code, ..Function::default() }];
//! let program = north_format::verify(Program { functions, ..Program::default() })?;
//! assert_eq!(north_vm::run_in_child(&program, &Options::default())?, ChildOutcome::Exited(7));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![allow(unsafe_code)]

#[cfg(not(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_endian = "little",
    target_os = "linux"
)))]
compile_error!("the North VM runs on x86-64 and AArch64 Linux only");

mod checked;
mod child;
mod dialogue;
mod foreign;
#[doc(hidden)]
pub mod host;
mod memory;
mod report;
mod sandbox;
mod system;
mod threaded;

use std::ffi::OsString;
use std::io;

use north_format::Verified;

use crate::checked::State;
pub use crate::checked::Step;
pub use crate::child::{ChildOutcome, run_in_child};
pub use crate::dialogue::Dialogue;
use crate::memory::{FaultHandler, Turn};
pub use crate::report::Report;
pub use crate::sandbox::{Sandbox, SandboxError};
use crate::system::{Arguments, System};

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

/// How a run ended. All that it printed has been written; or else the cause has been reported on
/// standard error, and the status is that of a trap.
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
    /// A library or a C function that the program needs is not to be had.
    #[error("{0}")]
    Link(String),
}

/// Makes the threaded code of every function, and discards the result. Nothing of the
/// program runs, so this is safe for any image; it serves fuzzing and measuring the cost of a load.
#[doc(hidden)]
pub fn prepare(program: &Verified) -> Result<(), Error> {
    threaded::prepare(program)
}

/// The threaded code of every function, as text for people. Nothing of the program runs.
#[doc(hidden)]
pub fn list_threaded_code(program: &Verified) -> Result<String, Error> {
    threaded::list(program)
}

/// Runs a program to its end. Runs in one process take turns.
///
/// If the program forks, this returns in both processes. If it calls C and reaches its end, the
/// process's exit handlers are run.
///
/// # Safety
/// The program can read and write any address and make any system call. It must leave alone the
/// memory and the descriptors that others in this process own, and must not fork while there are
/// other threads. That is no matter for a process that exists only to run it, and ends with it.
pub unsafe fn run_in_process(program: &Verified, options: &Options) -> Result<Outcome, Error> {
    with_system(Turn::wait(), &options.arguments, |system| run_on(options.engine, program, system))
}

/// Runs a program on the checked engine, and shows each instruction to `watch`.
///
/// # Safety
/// As for [`run_in_process`].
pub unsafe fn watch_in_process(
    program: &Verified,
    arguments: &[OsString],
    watch: &mut dyn FnMut(&Step<'_>),
) -> Result<Outcome, Error> {
    with_system(Turn::wait(), arguments, |system| {
        let outcome = State::default().run(program, system, Some(watch), true)?;
        Ok(system.conclude(outcome).unwrap_or(Outcome::Exited(0)))
    })
}

/// As [`run_in_process`], whose conditions the caller must meet all the same.
#[deprecated = "a program can corrupt this process; use `run_in_child` or `run_in_process`"]
pub fn run(program: &Verified, options: &Options) -> Result<Outcome, Error> {
    // SAFETY: not assured, which is why this function is deprecated.
    unsafe { run_in_process(program, options) }
}

/// As [`watch_in_process`], whose conditions the caller must meet all the same.
#[deprecated = "a program can corrupt this process; use `watch_in_process`, which says so"]
pub fn watch(
    program: &Verified,
    arguments: &[OsString],
    watch: &mut dyn FnMut(&Step<'_>),
) -> Result<Outcome, Error> {
    // SAFETY: not assured, which is why this function is deprecated.
    unsafe { watch_in_process(program, arguments, watch) }
}

fn run_on(engine: Engine, program: &Verified, system: &mut System<'_>) -> Result<Outcome, Error> {
    let outcome = match engine {
        Engine::Threaded => {
            Some(threaded::run(program, system).inspect_err(|_| _ = system.conclude(None))?)
        }
        Engine::Checked => State::default().run(program, system, None, true)?,
    };
    Ok(system.conclude(outcome).unwrap_or(Outcome::Exited(0)))
}

fn with_system<T>(
    turn: Turn,
    arguments: &[OsString],
    work: impl FnOnce(&mut System<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let faults = FaultHandler::install(turn)?;
    work(&mut System::new(Arguments::new(arguments), &faults))
}
