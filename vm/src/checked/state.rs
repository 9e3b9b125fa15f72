//! The ways in to the checked engine, and what it keeps from one program to the next.

use north_format::{FunctionId, Program};

use super::memory::Memory;
use super::{Call, DataStack, Locals, Machine, Stop, backtrace};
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

/// Is shown each instruction of a run.
pub type Watcher<'a> = &'a mut dyn FnMut(&Step<'_>);

/// What can outlast one program.
#[derive(Default)]
pub struct State {
    memory: Memory,
    stack: DataStack,
    /// Those of the entry function.
    locals: Locals,
}

impl State {
    pub fn stack(&self) -> &[i64] {
        self.stack.all()
    }

    /// Gives no outcome if the program reaches its end. A trap undoes all but changes to memory.
    pub fn run(
        &mut self,
        program: &Program,
        system: &mut System<'_>,
        watch: Option<Watcher<'_>>,
    ) -> Result<Option<Outcome>, Error> {
        self.memory.admit(program)?;
        let entry = &program.functions[Program::ENTRY as usize];
        self.locals.truncate(self.locals.depth().min(entry.locals as usize));
        let cells = (self.stack.clone(), self.locals.clone());
        let mut callers = Vec::new();
        let (stop, cells, call) =
            self.call(program, system, Program::ENTRY, cells, &mut callers, watch);
        Ok(match stop {
            Stop::End => {
                (self.stack, self.locals) = cells;
                None
            }
            Stop::Exit(status) => Some(Outcome::Exited(status)),
            Stop::Trap(trap) => {
                // They may have taken all the memory that there is, and the report needs some.
                drop(cells);
                let overrun = self.memory.describe_overrun(program);
                let backtrace = backtrace(program, 0, call, &callers);
                Some(Outcome::Trapped(Report::new(trap, overrun, backtrace)))
            }
        })
    }

    /// Calls one function on some cells, and gives the top cell if it returns.
    pub fn apply(
        &mut self,
        program: &Program,
        system: &mut System<'_>,
        function: FunctionId,
        mut cells: impl Iterator<Item = i64>,
    ) -> Option<i64> {
        self.memory.admit(program).ok()?;
        let mut stack = DataStack::default();
        cells.try_for_each(|cell| stack.push(cell)).ok()?;
        let cells = (stack, Locals::default());
        match self.call(program, system, function, cells, &mut Vec::new(), None) {
            (Stop::End, (mut stack, _), _) => stack.pop().ok(),
            _ => None,
        }
    }

    /// Runs a function until it stops. Gives the cells and the call in progress as they then are.
    #[inline(never)]
    fn call(
        &mut self,
        program: &Program,
        system: &mut System<'_>,
        function: FunctionId,
        (stack, locals): (DataStack, Locals),
        callers: &mut Vec<Call>,
        watch: Option<Watcher<'_>>,
    ) -> (Stop, (DataStack, Locals), Call) {
        let (memory, call) = (&mut self.memory, Call { function, ..Call::default() });
        let mut machine =
            Machine { program, system, memory, stack, locals, call, code: &[], callers };
        // The loop is compiled twice, so that a run which nobody watches never asks.
        let Err(stop) = if watch.is_some() { machine.run(watch) } else { machine.run(None) };
        (stop, (machine.stack, machine.locals), machine.call)
    }
}
