//! The state that does not fit in registers.

use std::cell::UnsafeCell;
use std::ops::Range;
use std::ptr;

use north_format::Trap;
use north_ir::{FuncId, Module};

use super::registers::{Frame, Ip, Registers};
use crate::memory::access::FaultCookie;
use crate::system::{Exit, System};

pub const CELL: usize = size_of::<i64>();

/// Why the handlers gave control back.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Stop {
    Paused,
    Exited,
    Trapped,
    WantsFunction,
    WantsAllFunctions,
    AsksWhereabouts,
    CallsC,
    ReturnedToC,
    Ended,
}

pub struct Machine {
    /// The address just past the top cell of the memory stack.
    pub stack_top: usize,
    pub stack: Range<usize>,
    /// The free part of per-call memory.
    pub buffers: Range<usize>,
    /// No frame may start past this address.
    pub last_frame: usize,
    /// The operation that trapped, or that is in a routine which may fault; otherwise zero.
    pub trapped_at: FaultCookie,
    pub status: u8,
    pub trap: Trap,
    /// Where the run goes on.
    pub paused: Option<Registers>,
    /// The function whose stub was reached.
    pub wanted: FuncId,
    /// The arguments with which the program has asked where it stands.
    pub question: [i64; 2],
    /// The slots that hold the operands of a call of C, and then its result.
    pub staged: Range<usize>,
    pub result: i64,
    /// Whether any stub may be left.
    pub may_want_functions: bool,
    pub system: *mut System<'static>,
}

/// A fixed address costs no register, which is one more for the program's values.
static MACHINE: Shared = Shared(UnsafeCell::new(Machine::IDLE));

struct Shared(UnsafeCell<Machine>);

// SAFETY: only a run touches it, and a run holds the fault handler, of which there is one.
unsafe impl Sync for Shared {}

impl Machine {
    pub const IDLE: Self = Self {
        stack_top: 0,
        stack: 0..0,
        buffers: 0..0,
        last_frame: 0,
        trapped_at: [0; 2],
        status: 0,
        trap: Trap::InvalidAccess,
        paused: None,
        wanted: Module::ENTRY,
        question: [0; 2],
        staged: 0..0,
        result: 0,
        may_want_functions: false,
        system: ptr::null_mut(),
    };

    /// The machine of the run in progress. No result may be used after the next call of this.
    #[inline(always)]
    pub fn get() -> &'static mut Self {
        // SAFETY: one thread at a time runs, and it uses one such reference at a time.
        unsafe { &mut *MACHINE.0.get() }
    }

    #[inline(always)]
    pub fn system() -> &'static mut System<'static> {
        // SAFETY: a run lends its system for as long as handlers run, one at a time.
        unsafe { &mut *Self::get().system }
    }

    pub fn pause(registers: Registers) -> Stop {
        Self::get().paused = Some(registers);
        Stop::Paused
    }

    #[cold]
    #[inline(never)]
    pub extern "C" fn exit(Exit(status): Exit) -> Stop {
        Self::get().status = status;
        std::hint::black_box(Stop::Exited)
    }

    #[cold]
    #[inline(never)]
    #[allow(
        improper_ctypes_definitions,
        reason = "only handlers call it, and by their convention they can jump"
    )]
    pub extern "C" fn trap(ip: Ip, frame: Frame, trap: Trap) -> Stop {
        let machine = Self::get();
        (machine.trapped_at, machine.trap) = ([ip.0, frame.0], trap);
        // Were the result known, a handler would call this and return a constant, not jump here.
        std::hint::black_box(Stop::Trapped)
    }
}
