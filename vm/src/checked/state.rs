//! The ways in to the checked engine, and what it keeps from one program to the next.

use north_format::{FunctionId, Program};

use super::memory::Memory;
use super::stack::Stack;
use super::{Machine, Stop};
use crate::system::System;
use crate::{Error, Outcome, Report};

pub fn run(
    program: &Program,
    system: &mut System<'_>,
    watch: impl FnMut(&Step<'_>),
) -> Result<Outcome, Error> {
    Ok(State::new()?.run(program, system, watch)?.unwrap_or(Outcome::Exited(0)))
}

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
pub struct State {
    memory: Memory,
    stack: Stack,
    /// Those of the entry function.
    locals: Vec<i64>,
}

impl State {
    pub fn new() -> Result<Self, Error> {
        Ok(Self { memory: Memory::new()?, stack: Stack::default(), locals: Vec::new() })
    }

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
        let (call, callers) = Default::default();
        let mut machine =
            Machine { program, system, memory: &mut self.memory, stack, locals, call, callers };
        let Err(stop) = machine.run(watch);
        Ok(match stop {
            Stop::End => {
                (self.stack, self.locals) = (machine.stack, machine.locals);
                None
            }
            Stop::Exit(status) => Some(Outcome::Exited(status)),
            Stop::Trap(trap) => Some(Outcome::Trapped(Report::new(
                program,
                trap,
                &machine.backtrace(),
                std::iter::once,
            ))),
        })
    }
}
