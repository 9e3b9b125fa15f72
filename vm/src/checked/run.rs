//! One run of the checked engine: it starts the machine, and makes the calls of C that stop it.

use std::mem::{replace, take};

use north_format::foreign::MOST_PARAMETERS;
use north_format::{CallableId, FunctionId, ObjectId, Program, Trap};

use super::memory::CheckedMemory;
use super::{Call, DataStack, Locals, Machine, Step, Stop, Watcher};
use crate::foreign::{Callback, Cells, Linked};
use crate::memory::FaultHandler;
use crate::system::{Exit, System};

/// How a run stops short of its end.
pub enum Ending {
    Exit(u8),
    Trap(Trap),
}

impl From<Trap> for Ending {
    fn from(trap: Trap) -> Self {
        Self::Trap(trap)
    }
}

impl From<Exit> for Ending {
    fn from(Exit(status): Exit) -> Self {
        Self::Exit(status)
    }
}

pub struct Run<'a, 'f, 'w> {
    program: &'a Program,
    system: &'a mut System<'f>,
    memory: &'a mut CheckedMemory,
    watch: Option<Watcher<'w>>,
    pub stack: DataStack,
    pub locals: Locals,
    pub call: Call,
    pub callers: Vec<Call>,
}

impl<'a, 'f, 'w> Run<'a, 'f, 'w> {
    pub fn new(
        program: &'a Program,
        system: &'a mut System<'f>,
        memory: &'a mut CheckedMemory,
        function: FunctionId,
        watch: Option<Watcher<'w>>,
    ) -> Self {
        let (stack, locals, callers) = Default::default();
        let call = Call { function, ..Call::default() };
        Self { program, system, memory, watch, stack, locals, call, callers }
    }

    /// Runs the current call until it returns.
    pub fn finish(&mut self) -> Result<(), Ending> {
        let floor = self.callers.len();
        loop {
            match self.resume(floor) {
                Stop::End => return Ok(()),
                Stop::Exit(status) => return Err(Ending::Exit(status)),
                Stop::Trap(trap) => return Err(trap.into()),
                Stop::CallC(import) => self.call_c(import)?,
            }
        }
    }

    pub fn exit_handlers(&mut self) -> Result<(), Ending> {
        if self.system.linked.has_imports() { self.in_c(Linked::run_exit_handlers) } else { Ok(()) }
    }

    #[inline(never)]
    fn resume(&mut self, floor: usize) -> Stop {
        let Self { program, system, memory, watch, call, callers, .. } = self;
        let (stack, locals) = (take(&mut self.stack), take(&mut self.locals));
        let code = &program.functions[call.function as usize].code;
        let mut machine =
            Machine { program, system, memory, stack, locals, call: *call, code, callers, floor };
        // The loop is compiled twice, so that a run which nobody watches never asks.
        let Err(stop) = match watch {
            Some(watch) => machine.run(Some(watch)),
            None => machine.run(None),
        };
        (self.stack, self.locals, *call) = (machine.stack, machine.locals, machine.call);
        stop
    }

    fn call_c(&mut self, import: ObjectId) -> Result<(), Ending> {
        let linked = self.system.linked.clone();
        let (prototype, mut cells) = (linked.prototype(import), [0; MOST_PARAMETERS]);
        for (cell, kind) in cells.iter_mut().zip(&prototype.passed).rev() {
            *cell = kind.to_c(self.stack.pop()?);
        }
        let bits =
            self.in_c(|linked, faults, callback| linked.call(faults, import, &cells, callback))?;
        if let Some(kind) = prototype.declaration.result {
            self.stack.push(kind.to_cell(bits))?;
        }
        if let Some(watch) = &mut self.watch {
            let (function, instruction) = (self.call.function, self.call.next as u32 - 1);
            watch(&Step {
                function,
                instruction,
                next_function: function,
                stack: self.stack.all(),
            });
        }
        Ok(())
    }

    fn in_c<T>(
        &mut self,
        work: impl FnOnce(&Linked, &FaultHandler, &mut Callback<'_>) -> Result<T, Trap>,
    ) -> Result<T, Ending> {
        self.system.yield_to_c()?;
        let (linked, faults, mut ending) = (self.system.linked.clone(), self.system.faults, None);
        let outcome = work(&linked, faults, &mut |export, callable, cells| {
            self.call_back(&linked, export, callable, cells).map_err(|why| ending = Some(why)).ok()
        });
        ending.map_or_else(|| Ok(outcome?), Err)
    }

    /// A callback has a stack of its own, with nothing on it but its arguments.
    fn call_back(
        &mut self,
        linked: &Linked,
        export: ObjectId,
        callable: CallableId,
        cells: Cells,
    ) -> Result<i64, Ending> {
        let declaration = &linked.prototype(export).declaration;
        let outer = take(&mut self.stack);
        for (kind, bits) in declaration.params.iter().zip(cells) {
            self.stack.push(kind.to_cell(bits))?;
        }
        let function = self.program.callables[callable as usize];
        let inner = Call { function, first_local: self.locals.depth(), ..Call::default() };
        self.callers.push(replace(&mut self.call, inner));
        self.finish()?;
        let result = declaration
            .result
            .map_or(Ok(0), |kind| self.stack.pop().map(|cell| kind.to_c(cell)))?;

        self.locals.truncate(self.call.first_local);
        self.memory.release(self.call.buffers);
        (self.stack, self.call) = (outer, self.callers.pop().expect("it was pushed above"));
        self.system.yield_to_c()?;
        Ok(result)
    }
}
