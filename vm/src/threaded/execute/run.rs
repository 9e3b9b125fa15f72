//! A run of threaded code: its stacks, and the loop that starts the handlers.

use north_format::{Program, Trap};
use north_ir::{FuncId, Module, Stacks};

use super::machine::{CELL, Machine, Stop};
use super::registers::{Frame, Ip, Registers};
use crate::Error;
use crate::memory::access::Witness;
use crate::memory::{Purpose, StackMemory};
use crate::system::System;
use crate::threaded::form::{CALLER_FRAME, RETURN_ADDRESS};

const SLACK: usize = Module::STACK_SLACK_CELLS * CELL;

/// Why a run has stopped.
pub enum Event {
    Exited(u8),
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
    system: &'s mut System<'f>,
    calls: StackMemory,
    cells: StackMemory,
    buffers: StackMemory,
    memory_limit: u64,
    registers: Registers,
    culprit: Witness,
}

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
        Self { system, calls, cells, buffers, memory_limit, registers, culprit: [0; 2] }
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
        self.culprit = match stop {
            Ok(Stop::Exited) => return Event::Exited(machine.status),
            Ok(Stop::WantsFunction) => return Event::WantsFunction(machine.wanted),
            Ok(Stop::WantsAllFunctions) => return Event::WantsAllFunctions,
            Ok(Stop::AsksWhereabouts) => {
                self.culprit = std::mem::take(&mut machine.culprit);
                return Event::AsksWhereabouts(machine.question);
            }
            Err(fault) if machine.culprit == [0; 2] => fault.witness,
            Ok(Stop::Trapped | Stop::Paused) | Err(_) => machine.culprit,
        };
        Event::Trapped(machine.trap)
    }

    /// An address within the operation that trapped, and one within each call in progress. The
    /// program may have written over its frames, so each link is checked before it is followed.
    pub fn backtrace(&self) -> impl Iterator<Item = usize> {
        let [ip, mut frame] = self.culprit;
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
