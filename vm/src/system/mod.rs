//! What a program sees of the world, on either engine: output, arguments and system calls.

mod adapter;
mod arguments;
mod heap;
pub mod kernel;
mod output;

use std::rc::Rc;

use north_format::Program;
use north_format::syscalls::{EXITS, REFUSAL, WHEREABOUTS};

use self::adapter::Adapter;
pub use self::arguments::Arguments;
use self::heap::Heap;
use self::kernel::failure;
use self::output::Output;
use crate::foreign::Linked;
use crate::host::{Host, Route};
use crate::memory::FaultHandler;
use crate::{Error, Outcome};

/// The calls that the VM has a hand in, as an image numbers them.
const READ: i64 = 0;
const WRITE: i64 = 1;
const OPEN: i64 = 2;
const CLOSE: i64 = 3;
const STAT: i64 = 4;
const FSTAT: i64 = 5;
const LSTAT: i64 = 6;
const BRK: i64 = 12;

/// Whether an engine must tell its [`Backtrace`](crate::report::Backtrace) after a call with this number.
#[inline(always)]
pub fn asks_whereabouts(number: i64) -> bool {
    i64::from(number as i32) == WHEREABOUTS
}

/// Whether the VM may be unable to get memory after a call with this number.
#[inline(always)]
pub fn may_forbid_allocation(number: i64) -> bool {
    const MLOCKALL: i32 = 151;
    const PRCTL: i32 = 157;
    const SETRLIMIT: i32 = 160;
    const PRLIMIT: i32 = 302;
    const SECCOMP: i32 = 317;
    matches!(number as i32, MLOCKALL | PRCTL | SETRLIMIT | PRLIMIT | SECCOMP)
}

/// The end of a run, with its status: the program has asked for that, or its output is lost.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Exit(pub u8);

pub struct System<'a> {
    pub output: Output,
    pub arguments: Arguments,
    pub faults: &'a FaultHandler,
    /// Shared, since a call of C borrows it while a callback has the rest.
    pub linked: Rc<Linked>,
    /// Asked after each instruction of a run that is watched.
    pub is_interrupted: fn() -> bool,
    heap: Heap,
    /// Loaded by the first call that needs it.
    adapter: Option<Box<Adapter>>,
    /// While the adapter runs, the calls are its own, and go to the kernel as they are.
    is_adapting: bool,
}

impl<'a> System<'a> {
    pub fn new(arguments: Arguments, faults: &'a FaultHandler) -> Self {
        Self {
            output: Output::new(),
            arguments,
            faults,
            linked: Rc::default(),
            is_interrupted: || false,
            heap: Heap::default(),
            adapter: None,
            is_adapting: false,
        }
    }

    /// Loads what a program needs of C.
    pub fn link(&mut self, program: &Program) -> Result<(), Error> {
        Rc::get_mut(&mut self.linked).expect("no call of C is in progress").admit(program)
    }

    /// Writes what is pending, as C may write too, or replace the descriptor.
    pub fn yield_to_c(&mut self) -> Result<(), Exit> {
        self.output.forget_descriptor();
        self.output.flush()
    }

    /// Gives the result of a system call.
    pub fn call(&mut self, number: i64, arguments: [i64; 6]) -> Result<i64, Exit> {
        if self.is_adapting {
            return Ok(kernel::call(number, arguments));
        }
        self.output.flush()?;
        // The kernel reads only the low half of the number.
        let number = i64::from(number as i32);
        if !matches!(number, READ | WRITE) {
            self.output.forget_descriptor();
        }
        let [first, second, ..] = arguments;
        Ok(match number {
            _ if EXITS.contains(&number) => return Err(Exit(first as u8)),
            // Only the engine knows, so it goes on to answer.
            WHEREABOUTS => 0,
            BRK => self.heap.brk(first as usize) as i64,
            STAT | LSTAT => match self.route(number, arguments) {
                denied if denied == failure(libc::EPERM) => {
                    self.stat_by_opening(number, first, second)
                }
                result => result,
            },
            _ => self.route(number, arguments),
        })
    }

    /// Writes what a run has left pending. If that is lost, the run has not ended well.
    pub fn conclude(&mut self, outcome: Option<Outcome>) -> Option<Outcome> {
        match (self.output.flush(), outcome) {
            (Err(Exit(status)), None | Some(Outcome::Exited(_))) => Some(Outcome::Exited(status)),
            (_, outcome) => outcome,
        }
    }

    fn route(&mut self, number: i64, arguments: [i64; 6]) -> i64 {
        match Host::CURRENT.route(number) {
            Route::Direct(number) => kernel::call(number.into(), arguments),
            Route::Refused => REFUSAL,
            Route::Adapted => {
                let mut adapter = self.adapter.take().unwrap_or_else(|| Box::new(Adapter::new()));
                self.is_adapting = true;
                let result = adapter.call(self, number, arguments);
                (self.adapter, self.is_adapting) = (Some(adapter), false);
                result.unwrap_or(failure(libc::ENOMEM))
            }
        }
    }

    /// The sandbox denies `stat`, which the kernel cannot confine to folders. It does confine
    /// `open`, but a link itself cannot be opened, and so stays denied.
    fn stat_by_opening(&mut self, number: i64, path: i64, buffer: i64) -> i64 {
        const NO_WAIT_AND_NO_TERMINAL: i64 = 0o4000 | 0o400;
        const NO_FOLLOW: i64 = 0o400_000;
        let flags = NO_WAIT_AND_NO_TERMINAL | if number == LSTAT { NO_FOLLOW } else { 0 };
        let descriptor = self.route(OPEN, [path, flags, 0, 0, 0, 0]);
        if number == LSTAT && descriptor == failure(libc::ELOOP) {
            return failure(libc::EPERM);
        } else if descriptor < 0 {
            return descriptor;
        }
        let result = self.route(FSTAT, [descriptor, buffer, 0, 0, 0, 0]);
        self.route(CLOSE, [descriptor, 0, 0, 0, 0, 0]);
        result
    }
}
