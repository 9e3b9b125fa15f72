//! The ways in to the checked engine, and what it keeps from one program to the next.

use north_format::{FunctionId, Program};

use super::memory::Memory;
use super::stack::Stack;
use super::{Machine, Stop};
use crate::system::System;
use crate::{Error, Outcome, Report};

/// An instruction that has just run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The function that holds it.
    pub function: FunctionId,
    /// Its position there.
    pub instruction: u32,
    /// The function that runs next: another after a call or a return.
    pub next_function: FunctionId,
    /// The stack as it has left it, deepest cell first.
    pub stack: &'a [i64],
}

/// What can outlast one program.
#[derive(Default)]
pub struct State {
    memory: Memory,
    stack: Stack,
    /// Those of the entry function.
    locals: Vec<i64>,
}

impl State {
    pub fn stack(&self) -> &[i64] {
        self.stack.cells()
    }

    /// Gives no outcome if the program reaches its end. A trap undoes all but changes to memory.
    pub fn run(
        &mut self,
        program: &Program,
        system: &mut System<'_>,
        watch: impl FnMut(&Step<'_>),
    ) -> Result<Option<Outcome>, Error> {
        self.memory.admit(program)?;
        let (stack, locals) = (self.stack.clone(), self.locals.clone());
        let mut machine =
            Machine { stack, locals, ..Machine::new(program, system, &mut self.memory) };
        let Err(stop) = machine.run(Program::ENTRY, watch);
        Ok(match stop {
            Stop::End => {
                (self.stack, self.locals) = (machine.stack, machine.locals);
                None
            }
            Stop::Exit(status) => Some(Outcome::Exited(status)),
            Stop::Trap(trap) => {
                // They may have taken all the memory that there is, and the report needs some.
                (machine.stack, machine.locals) = Default::default();
                let report = Report::new(program, trap, machine.backtrace(), std::iter::once);
                Some(Outcome::Trapped(report))
            }
        })
    }

    /// Calls one function on some cells, and gives the top cell if it returns.
    pub fn apply(
        &mut self,
        program: &Program,
        system: &mut System<'_>,
        function: FunctionId,
        cells: impl Iterator<Item = i64>,
    ) -> Option<i64> {
        self.memory.admit(program).ok()?;
        let mut machine = Machine::new(program, system, &mut self.memory);
        cells.for_each(|cell| machine.stack.push(cell));
        let Err(Stop::End) = machine.run(function, |_| {}) else { return None };
        machine.stack.cells().last().copied()
    }
}
