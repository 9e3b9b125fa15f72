//! The state that does not fit in registers, and the loop that starts the handlers.

use std::cell::UnsafeCell;
use std::ops::Range;
use std::ptr;

use north_format::{Trap, limits};
use north_ir::Module;

use super::registers::{Frame, Ip, Registers};
use crate::Error;
use crate::memory::access::Witness;
use crate::memory::{self, Region};
use crate::system::System;
use crate::threaded::form::{Code, PINS};

pub const CELL: usize = size_of::<i64>();
/// The slots of a frame's header.
pub const RETURN_ADDRESS: usize = 0;
pub const CALLER_FRAME: usize = 1;

const CALL_STACK_BYTES: Range<usize> = 128 << 20..4 << 30;

/// Why the handlers gave control back.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Stop {
    Paused,
    Exited,
    Trapped,
}

pub enum Ending {
    Exited(u8),
    /// With an address within the operation that trapped, and one within each call in progress.
    Trapped(Trap, Vec<usize>),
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
    pub culprit: Witness,
    pub status: u8,
    trap: Trap,
    paused: Option<Registers>,
    system: *mut System<'static>,
}

/// A fixed address costs no register, which is one more for the program's values.
static MACHINE: Shared = Shared(UnsafeCell::new(Machine::IDLE));

struct Shared(UnsafeCell<Machine>);

// SAFETY: only a run touches it, and a run holds the fault handler, of which there is one.
unsafe impl Sync for Shared {}

impl Machine {
    const IDLE: Self = Self {
        stack_top: 0,
        stack: 0..0,
        buffers: 0..0,
        last_frame: 0,
        culprit: [0; 2],
        status: 0,
        trap: Trap::InvalidAccess,
        paused: None,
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
        // SAFETY: `execute` lends its system for as long as handlers run, one at a time.
        unsafe { &mut *Self::get().system }
    }

    pub fn pause(registers: Registers) -> Stop {
        Self::get().paused = Some(registers);
        Stop::Paused
    }

    #[cold]
    #[inline(never)]
    pub fn trap(ip: Ip, frame: Frame, trap: Trap) -> Stop {
        let machine = Self::get();
        (machine.culprit, machine.trap) = ([ip.0, frame.0], trap);
        // Were the result known, a handler would call this and return a constant, not jump here.
        std::hint::black_box(Stop::Trapped)
    }
}

pub fn execute(code: &Code, system: &mut System<'_>) -> Result<Ending, Error> {
    let recursion = limits::CALL_DEPTH * code.frames.largest_recursive;
    let call_bytes =
        recursion.clamp(CALL_STACK_BYTES.start, CALL_STACK_BYTES.end) + code.frames.total;
    let calls = Region::new("the call stack", call_bytes + code.frames.largest)?;
    let slack = Module::STACK_SLACK_CELLS * CELL;
    let stack = Region::new("the data stack", slack + limits::DATA_STACK_CELLS * CELL)?;
    let buffers = memory::map_buffers()?;
    let faults = system.faults;
    *Machine::get() = Machine {
        stack_top: stack.start() + slack,
        stack: stack.start() + slack..stack.end(),
        buffers: buffers.start()..buffers.start() + limits::BUFFER_BYTES as usize,
        last_frame: calls.start() + call_bytes,
        system: ptr::from_mut(system).cast(),
        ..Machine::IDLE
    };

    let entry = Ip(code.words.as_ptr().expose_provenance() + code.entry * size_of::<usize>());
    let stop = faults.catch(|| {
        let mut stop = Registers::new(entry, Frame(calls.start()), [0; PINS]).dispatch();
        while let Some(registers) = Machine::get().paused.take() {
            stop = registers.dispatch();
        }
        stop
    });

    let machine = std::mem::replace(Machine::get(), Machine::IDLE);
    let culprit = match stop {
        Ok(Stop::Exited) => return Ok(Ending::Exited(machine.status)),
        Err(fault) if machine.culprit == [0; 2] => fault.witness,
        _ => machine.culprit,
    };
    Ok(Ending::Trapped(machine.trap, backtrace(culprit, &calls)))
}

/// The program may have written over its frames, so each link is checked before it is followed.
fn backtrace([ip, mut frame]: Witness, calls: &Region) -> Vec<usize> {
    let mut addresses = vec![ip];
    let mut ceiling = calls.end() - CELL;
    while (calls.start() + 1..ceiling).contains(&frame) && frame % CELL == 0 {
        addresses.push((Frame(frame).get(RETURN_ADDRESS) as usize).wrapping_sub(CELL));
        (ceiling, frame) = (frame, Frame(frame).get(CALLER_FRAME) as usize);
    }
    addresses
}
