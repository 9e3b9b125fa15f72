//! Running a program in a process of its own, where it cannot harm the caller's memory.
//!
//! The child leaves word of its end in a shared page, since the program may close any descriptor.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::{io, process, ptr};

use north_format::{Trap, Verified};

use crate::memory::{FaultHandler, Turn};
use crate::system::{Arguments, System, kernel};
use crate::{Engine, Error, Options, Outcome, Report};

/// More than any report, whose lines and names are bounded.
const MAILBOX_BYTES: usize = 1 << 18;
const FAILURE: u8 = 1;

/// How a run in a child process ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChildOutcome {
    /// The program reached its end or asked to exit, with this status.
    Exited(u8),
    /// The program trapped.
    Trapped(Report),
    /// This signal ended the process.
    Killed(i32),
}

/// Runs a program in a copy of this process, and waits for its end.
///
/// The program has the three standard streams and no other descriptor. It is not confined: it can
/// do whatever a command could that this process started.
pub fn run_in_child(program: &Verified, options: &Options) -> io::Result<ChildOutcome> {
    let mailbox = Mailbox::new()?;
    // Both take a lock, which in the child another thread might hold for ever.
    let (arguments, turn) = (Arguments::new(&options.arguments), Turn::wait());
    // SAFETY: the child only allocates, which the C library keeps possible, and never returns.
    match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        0 => {
            let run = || be_the_child(program, options.engine, arguments, turn, &mailbox);
            let status = catch_unwind(AssertUnwindSafe(run)).unwrap_or(FAILURE);
            // SAFETY: it ends the child without running the caller's destructors or exit handlers.
            unsafe { libc::_exit(status.into()) }
        }
        child => {
            drop(turn);
            let status = wait_for(child);
            mailbox.outcome().unwrap_or_else(|| status.map(outcome_of))
        }
    }
}

fn be_the_child(
    program: &Verified,
    engine: Engine,
    arguments: Arguments,
    turn: Turn,
    mailbox: &Mailbox,
) -> u8 {
    close_other_descriptors();
    let first_process = process::id();
    let outcome: Result<Outcome, Error> = FaultHandler::install(turn)
        .and_then(|faults| crate::run_on(engine, program, &mut System::new(arguments, &faults)));
    let (status, word) = match &outcome {
        Ok(Outcome::Exited(status)) => (*status, format!("exited {status}")),
        Ok(Outcome::Trapped(report)) => (Trap::STATUS, format!("trapped {}", report.encode())),
        Err(error) => (FAILURE, format!("failed {error}")),
    };
    if process::id() == first_process {
        mailbox.write(&word);
    } else if let Ok(Outcome::Trapped(report)) = outcome {
        // A process that the program has forked answers to the program, as an executable's would.
        let _ = kernel::write_all(libc::STDERR_FILENO, report.to_string().as_bytes());
    }
    status
}

fn close_other_descriptors() {
    if kernel::call(libc::SYS_close_range, [3, u32::MAX.into()]) != 0 {
        // SAFETY: it only reads a limit. Linux has had `close_range` since 5.9.
        let count = unsafe { libc::sysconf(libc::_SC_OPEN_MAX) };
        (3..count).for_each(|descriptor| _ = kernel::call(libc::SYS_close, [descriptor]));
    }
}

/// If `SIGCHLD` is ignored this fails, but only once the child has ended.
fn wait_for(child: libc::pid_t) -> io::Result<i32> {
    let mut status = 0;
    // SAFETY: it writes only the status.
    while unsafe { libc::waitpid(child, &mut status, 0) } == -1 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(status)
}

fn outcome_of(wait_status: i32) -> ChildOutcome {
    match libc::WIFSIGNALED(wait_status) {
        true => ChildOutcome::Killed(libc::WTERMSIG(wait_status)),
        false => ChildOutcome::Exited(libc::WEXITSTATUS(wait_status) as u8),
    }
}

/// Memory that both processes see, with text up to its first zero. The program may write it too.
struct Mailbox(*mut [AtomicU8; MAILBOX_BYTES]);

impl Mailbox {
    fn new() -> io::Result<Self> {
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_SHARED | libc::MAP_ANONYMOUS;
        // SAFETY: a new anonymous mapping at an address of the kernel's choice replaces nothing.
        match unsafe { libc::mmap(ptr::null_mut(), MAILBOX_BYTES, protection, flags, -1, 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            mapping => Ok(Self(mapping.cast())),
        }
    }

    fn bytes(&self) -> &[AtomicU8] {
        // SAFETY: the mapping lives as long as this does, and any bytes are valid atomics.
        unsafe { &*self.0 }
    }

    fn write(&self, text: &str) {
        self.bytes().iter().zip(text.bytes()).for_each(|(cell, byte)| cell.store(byte, Relaxed));
    }

    /// Nothing if the child was killed, or has become another program.
    fn outcome(&self) -> Option<io::Result<ChildOutcome>> {
        let bytes =
            self.bytes().iter().map(|cell| cell.load(Relaxed)).take_while(|&byte| byte != 0);
        let text = String::from_utf8(bytes.collect()).ok()?;
        Some(match text.split_once(' ')? {
            ("exited", status) => Ok(ChildOutcome::Exited(status.parse().ok()?)),
            ("trapped", report) => Ok(ChildOutcome::Trapped(Report::decode(report)?)),
            (_, cause) => Err(io::Error::new(io::ErrorKind::OutOfMemory, cause)),
        })
    }
}

impl Drop for Mailbox {
    fn drop(&mut self) {
        // SAFETY: this is the whole of the mapping that `new` made.
        unsafe { libc::munmap(self.0.cast(), MAILBOX_BYTES) };
    }
}
