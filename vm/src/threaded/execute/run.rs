//! A run of threaded code: its stacks, and the loop that starts the handlers.

use std::ops::Range;

use north_format::{ObjectId, Program, Trap};
use north_ir::{FuncId, Module, Stacks};

use super::machine::{CELL, Machine, Stop};
use super::registers::{Frame, Ip, Registers};
use super::table::append;
use crate::Error;
use crate::foreign::Cells;
use crate::memory::access::FaultCookie;
use crate::memory::{Purpose, StackMemory};
use crate::system::System;
use crate::threaded::form::{
    CALLER_FRAME, FRAME_HEADER_SLOTS, Form, PINNED_ARGUMENTS, RETURN_ADDRESS, Storage,
};

const SLACK: usize = Module::STACK_SLACK_CELLS * CELL;

/// Why a run has stopped.
pub enum Event {
    /// The entry function has returned.
    Ended,
    Exited(u8),
    /// It calls this import, and goes on once it has been given the result.
    CallsC(ObjectId, Cells),
    /// The function that C has called has returned this.
    ReturnedToC(i64),
    Trapped(Trap),
    /// It has called this function, which has no code yet. It goes on at the start of that code.
    WantsFunction(FuncId),
    /// It is about to make a system call after which the VM may get no more memory.
    WantsAllFunctions,
    /// It has asked where it stands, with these arguments. The backtrace tells.
    AsksWhereabouts([i64; 2]),
}

/// Owns the [`Machine`], until it is dropped.
pub struct Run<'s, 'f> {
    pub system: &'s mut System<'f>,
    calls: StackMemory,
    cells: StackMemory,
    buffers: StackMemory,
    memory_limit: u64,
    registers: Registers,
    trapped_at: FaultCookie,
    /// What a callback returns to: the slot for its result, and the operation that stops the run.
    return_to_c: Vec<usize>,
}

/// Where a run stood when it called C.
#[derive(Clone, Copy)]
pub struct Suspension(Registers);

impl<'s, 'f> Run<'s, 'f> {
    /// A run that has no room on its stacks yet, and stands nowhere.
    pub fn new(system: &'s mut System<'f>, memory_limit: u64) -> Self {
        let calls = StackMemory::new("the call stack", Purpose::Calls);
        let cells = StackMemory::new("the data stack", Purpose::Cells);
        let buffers = StackMemory::for_buffers();
        let bottom = cells.usable().start + SLACK;
        *Machine::get() = Machine {
            stack_top: bottom,
            stack: bottom..bottom,
            buffers: buffers.usable(),
            may_want_functions: true,
            ..Machine::IDLE
        };
        let registers = Registers::new(Ip(0), Frame(calls.usable().start), [0; _], [0.0; _]);
        let mut return_to_c = vec![RETURN_ADDRESS];
        append(&mut return_to_c, Form::ReturnToC, &[Storage::Absent; 4], &[]);
        Self {
            return_to_c,
            system,
            calls,
            cells,
            buffers,
            memory_limit,
            registers,
            trapped_at: [0; 2],
        }
    }

    /// Grows the stacks to what the functions so far need.
    pub fn make_room(
        &mut self,
        program: &Program,
        stacks: &Stacks,
        largest_frame: usize,
    ) -> Result<(), Error> {
        // The last frame that may start must fit whole.
        self.calls.grow(stacks.calls(), largest_frame, self.memory_limit)?;
        self.cells.grow(stacks.cells(), SLACK, self.memory_limit)?;
        self.buffers.grow_buffers(stacks.buffers(), program, self.memory_limit)?;
        let machine = Machine::get();
        machine.last_frame = self.calls.usable().end;
        machine.stack.end = machine.stack.start + self.cells.usable().len() / CELL * CELL;
        machine.buffers.end = self.buffers.usable().end;
        Ok(())
    }

    pub fn go_to(&mut self, address: usize) {
        self.registers = self.registers.at(Ip(address));
    }

    pub fn note_that_no_stub_is_left(&mut self) {
        Machine::get().may_want_functions = false;
    }

    pub fn resume(&mut self) -> Event {
        let (faults, mut registers) = (self.system.faults, self.registers);
        Machine::get().system = std::ptr::from_mut(self.system).cast();
        let stop = faults.catch(|| {
            loop {
                let stop = registers.dispatch();
                registers = Machine::get().paused.unwrap_or(registers);
                if stop != Stop::Paused {
                    return stop;
                }
            }
        });
        let machine = Machine::get();
        self.registers = machine.paused.unwrap_or(self.registers);
        self.trapped_at = match stop {
            Ok(Stop::Exited) => return Event::Exited(machine.status),
            Ok(Stop::Ended) => return Event::Ended,
            Ok(Stop::ReturnedToC) => return Event::ReturnedToC(machine.result),
            Ok(Stop::CallsC) => {
                let (frame, Range { start, end }) = (self.registers.frame, machine.staged.clone());
                let mut cells = [0; _];
                cells
                    .iter_mut()
                    .zip(start + 1..end)
                    .for_each(|(cell, slot)| *cell = frame.get(slot));
                return Event::CallsC(frame.get(start) as ObjectId, cells);
            }
            Ok(Stop::WantsFunction) => return Event::WantsFunction(machine.wanted),
            Ok(Stop::WantsAllFunctions) => return Event::WantsAllFunctions,
            Ok(Stop::AsksWhereabouts) => {
                self.trapped_at = std::mem::take(&mut machine.trapped_at);
                return Event::AsksWhereabouts(machine.question);
            }
            Err(fault) if machine.trapped_at == [0; 2] => fault.cookie,
            Ok(Stop::Trapped | Stop::Paused) | Err(_) => machine.trapped_at,
        };
        Event::Trapped(machine.trap)
    }

    pub fn suspend(&self) -> Suspension {
        Suspension(self.registers)
    }

    /// Goes back to a call of C, with its result.
    pub fn restore(&mut self, Suspension(registers): Suspension, result: i64) {
        (self.registers, Machine::get().result) = (registers, result);
    }

    /// Makes the backtrace that of a call of C.
    pub fn blame(&mut self, Suspension(registers): Suspension) {
        self.trapped_at = [registers.ip.0 - CELL, registers.frame.0];
    }

    /// Sets up a call from C, past the frame of the function that has called C.
    ///
    /// Two frames are made. The outer is only a header, which puts that call in a backtrace.
    pub fn enter_from_c(
        &mut self,
        Suspension(caller): Suspension,
        frame_bytes: usize,
        entry: usize,
        arguments: &[i64],
    ) -> Result<(), Trap> {
        let outer = Frame(caller.frame.0 + frame_bytes);
        let inner = Frame(outer.0 + FRAME_HEADER_SLOTS as usize * CELL);
        if inner.0 + (FRAME_HEADER_SLOTS as usize + arguments.len()) * CELL
            > self.calls.usable().end
        {
            return Err(Trap::StackOverflow);
        }
        let stop = self.return_to_c.as_ptr().expose_provenance() + CELL;
        for (frame, return_address, link) in
            [(outer, caller.ip.0, caller.frame), (inner, stop, outer)]
        {
            frame.set(RETURN_ADDRESS, return_address as i64);
            frame.set(CALLER_FRAME, link.0 as i64);
        }
        self.registers = Registers::new(Ip(entry), inner, [0; _], [0.0; _]);
        for (position, &cell) in arguments.iter().enumerate() {
            inner.set(FRAME_HEADER_SLOTS as usize + position, cell);
            if position < PINNED_ARGUMENTS {
                self.registers.pins[position + 1] = cell;
            }
        }
        Ok(())
    }

    /// An address within the operation that trapped, and one within each call in progress. The
    /// program may have written over its frames, so each link is checked before it is followed.
    pub fn backtrace(&self) -> impl Iterator<Item = usize> {
        let [ip, mut frame] = self.trapped_at;
        let calls = self.calls.mapped();
        let mut ceiling = calls.end - CELL;
        std::iter::once(ip).chain(std::iter::from_fn(move || {
            let is_sound = (calls.start + 1..ceiling).contains(&frame) && frame % CELL == 0;
            let header = is_sound.then_some(Frame(frame))?;
            (ceiling, frame) = (frame, header.get(CALLER_FRAME) as usize);
            Some((header.get(RETURN_ADDRESS) as usize).wrapping_sub(CELL))
        }))
    }
}

impl Drop for Run<'_, '_> {
    fn drop(&mut self) {
        *Machine::get() = Machine::IDLE;
    }
}
