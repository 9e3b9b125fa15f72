//! The state that does not fit in registers, and the loop that starts the handlers.

use std::cell::UnsafeCell;
use std::ops::Range;
use std::ptr;

use north_format::{Program, Trap};
use north_ir::Module;

use super::registers::{Frame, Ip, Registers};
use crate::Error;
use crate::memory::access::Witness;
use crate::memory::{Buffers, Region};
use crate::system::{Exit, System};
use crate::threaded::form::{Code, PINS};

pub const CELL: usize = size_of::<i64>();
/// The slots of a frame's header.
pub const RETURN_ADDRESS: usize = 0;
pub const CALLER_FRAME: usize = 1;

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
    Trapped(Trap, Backtrace),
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
    status: u8,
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
    pub fn exit(Exit(status): Exit) -> Stop {
        Self::get().status = status;
        std::hint::black_box(Stop::Exited)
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

pub fn execute(program: &Program, code: &Code, system: &mut System<'_>) -> Result<Ending, Error> {
    // The last frame that may start must fit whole.
    let (calls, call_bytes) =
        Region::for_stack("the call stack", code.stacks.calls(), code.largest_frame)?;
    let slack = Module::STACK_SLACK_CELLS * CELL;
    let (stack, stack_bytes) = match code.stacks.cells() {
        room if room.most == 0 => Default::default(),
        room => Region::for_stack("the data stack", room, slack)?,
    };
    let buffers = Buffers::new(code.stacks.buffers(), program)?;
    let (faults, bottom) = (system.faults, stack.start() + slack);
    *Machine::get() = Machine {
        stack_top: bottom,
        stack: bottom..bottom + stack_bytes / CELL * CELL,
        buffers: buffers.usable.clone(),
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
    Ok(Ending::Trapped(machine.trap, Backtrace { culprit, calls }))
}

/// The call stack as a trap has left it.
pub struct Backtrace {
    culprit: Witness,
    calls: Region,
}

impl Backtrace {
    /// An address within the operation that trapped, and one within each call in progress. The
    /// program may have written over its frames, so each link is checked before it is followed.
    pub fn addresses(&self) -> impl Iterator<Item = usize> {
        let [ip, mut frame] = self.culprit;
        let mut ceiling = self.calls.end() - CELL;
        std::iter::once(ip).chain(std::iter::from_fn(move || {
            let is_sound = (self.calls.start() + 1..ceiling).contains(&frame) && frame % CELL == 0;
            let header = is_sound.then_some(Frame(frame))?;
            (ceiling, frame) = (frame, header.get(CALLER_FRAME) as usize);
            Some((header.get(RETURN_ADDRESS) as usize).wrapping_sub(CELL))
        }))
    }
}
