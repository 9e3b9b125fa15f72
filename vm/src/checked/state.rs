//! The ways in to the checked engine, and what it keeps from one program to the next.

use north_format::{FunctionId, Program};

use super::memory::CheckedMemory;
use super::run::{Ending, Run};
use super::watch::Watcher;
use super::{DataStack, Locals, backtrace};
use crate::system::System;
use crate::{Error, Outcome, Report};

/// What can outlast one program.
#[derive(Default)]
pub struct State {
    memory: CheckedMemory,
    stack: DataStack,
    /// Those of the entry function.
    locals: Locals,
}

impl State {
    pub fn stack(&self) -> &[i64] {
        self.stack.all()
    }

    /// Gives no outcome if the program reaches its end. A trap undoes all but changes to memory.
    /// After the last program, C's exit handlers run.
    pub fn run(
        &mut self,
        program: &Program,
        system: &mut System<'_>,
        watch: Option<Watcher<'_>>,
        is_last: bool,
    ) -> Result<Option<Outcome>, Error> {
        self.memory.admit(program)?;
        system.link(program)?;
        let entry = &program.functions[Program::ENTRY as usize];
        self.locals.truncate(self.locals.depth().min(entry.locals as usize));
        let mut run = Run::new(program, system, &mut self.memory, Program::ENTRY, watch);
        (run.stack, run.locals) = (self.stack.clone(), self.locals.clone());
        let ending = run.finish().and_then(|()| if is_last { run.exit_handlers() } else { Ok(()) });
        let Run { stack, locals, call, callers, .. } = run;
        Ok(match ending {
            Ok(()) => {
                (self.stack, self.locals) = (stack, locals);
                None
            }
            Err(Ending::Exit(status)) => Some(Outcome::Exited(status)),
            Err(Ending::Trap(trap)) => {
                // They may have taken all the memory that there is, and the report needs some.
                drop((stack, locals));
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
        let mut run = Run::new(program, system, &mut self.memory, function, None);
        cells.try_for_each(|cell| run.stack.push(cell)).ok()?;
        run.finish().ok()?;
        run.stack.pop().ok()
    }
}
