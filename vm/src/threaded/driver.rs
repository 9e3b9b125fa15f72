//! Drives a run: starts the handlers, and does whatever they stop for.

use north_format::{ObjectId, Trap, Verified};
use north_ir::Module;

use super::code::ThreadedCode;
use super::execute::{Event, Run, Suspension};
use crate::foreign::{Callback, Cells, Linked};
use crate::memory::{FaultHandler, without_new_mappings};
use crate::report::Backtrace;
use crate::system::{Exit, System, kernel};
use crate::{Error, Outcome, Report};

pub fn run(program: &Verified, system: &mut System<'_>) -> Result<Outcome, Error> {
    system.link(program)?;
    let (code, memory_limit) =
        (ThreadedCode::new(program, Some(system.linked.clone()))?, kernel::memory_limit());
    let mut driver = Driver { program, code, run: Run::new(system, memory_limit) };
    driver.run.go_to(driver.code.entry(Module::ENTRY));
    // Under a limit, the program may have taken all the memory by the time that it calls another.
    if memory_limit != u64::MAX {
        driver.prepare_all();
    }
    match driver.run_program() {
        Ok(()) => Ok(Outcome::Exited(0)),
        Err(Ending::Exit(status)) => Ok(Outcome::Exited(status)),
        Err(Ending::Trap(trap)) => {
            Ok(Outcome::Trapped(Report::new(trap, None, driver.backtrace(0))))
        }
        Err(Ending::Error(error)) => Err(error),
    }
}

/// How a run stops short of its end.
enum Ending {
    Exit(u8),
    Trap(Trap),
    Error(Error),
}

struct Driver<'p, 's, 'f> {
    program: &'p Verified,
    code: ThreadedCode<'p>,
    run: Run<'s, 'f>,
}

impl Driver<'_, '_, '_> {
    fn run_program(&mut self) -> Result<(), Ending> {
        self.make_room()?;
        self.finish()?;
        if self.run.system.linked.has_imports() {
            self.in_c(Linked::run_exit_handlers)
        } else {
            Ok(())
        }
    }

    /// Runs until the entry function returns, or one that C has called. Gives the latter's result.
    fn finish(&mut self) -> Result<i64, Ending> {
        loop {
            match self.run.resume() {
                Event::Ended => return Ok(0),
                Event::ReturnedToC(result) => return Ok(result),
                Event::Exited(status) => return Err(Ending::Exit(status)),
                Event::Trapped(trap) => return Err(Ending::Trap(trap)),
                Event::WantsFunction(id) => {
                    self.run.go_to(without_new_mappings(|| self.code.entry(id)));
                    self.make_room()?;
                }
                Event::WantsAllFunctions => {
                    without_new_mappings(|| self.prepare_all());
                    self.make_room()?;
                }
                Event::AsksWhereabouts(question) => without_new_mappings(|| {
                    Backtrace::tell(self.program, question, |left_out| self.backtrace(left_out));
                }),
                Event::CallsC(import, cells) => {
                    let caller = self.run.suspend();
                    let result = self.in_c(|linked, faults, callback| {
                        linked.call(faults, import, &cells, callback)
                    })?;
                    self.run.restore(caller, result);
                }
            }
        }
    }

    fn in_c<T>(
        &mut self,
        work: impl FnOnce(&Linked, &FaultHandler, &mut Callback<'_>) -> Result<T, Trap>,
    ) -> Result<T, Ending> {
        self.yield_to_c()?;
        let (linked, faults) = (self.run.system.linked.clone(), self.run.system.faults);
        let (caller, mut ending) = (self.run.suspend(), None);
        let outcome = work(&linked, faults, &mut |export, _, cells| {
            self.call_back(caller, export, &cells).map_err(|why| ending = Some(why)).ok()
        });
        ending.map_or_else(|| outcome.map_err(|trap| self.blame(caller, trap)), Err)
    }

    fn call_back(
        &mut self,
        caller: Suspension,
        export: ObjectId,
        cells: &Cells,
    ) -> Result<i64, Ending> {
        let entrance = self.code.entrances[&export];
        if !self.code.has_code(entrance) {
            without_new_mappings(|| self.code.entry(entrance));
            self.make_room()?;
        }
        let arguments = &cells[..self.run.system.linked.prototype(export).passed.len()];
        let entry = self.code.entry(entrance);
        let entered = self.run.enter_from_c(caller, self.code.largest_frame, entry, arguments);
        entered.map_err(|trap| self.blame(caller, trap))?;
        let result = self.finish()?;
        self.yield_to_c().map(|()| result)
    }

    fn blame(&mut self, caller: Suspension, trap: Trap) -> Ending {
        self.run.blame(caller);
        Ending::Trap(trap)
    }

    fn yield_to_c(&mut self) -> Result<(), Ending> {
        self.run.system.yield_to_c().map_err(|Exit(status)| Ending::Exit(status))
    }

    fn prepare_all(&mut self) {
        self.code.complete();
        self.run.note_that_no_stub_is_left();
    }

    fn make_room(&mut self) -> Result<(), Ending> {
        self.run
            .make_room(self.program, &self.code.stacks, self.code.largest_frame)
            .map_err(Ending::Error)
    }

    fn backtrace(&self, left_out: usize) -> Backtrace {
        Backtrace::new(self.program, left_out, self.run.backtrace(), |at| self.code.origins(at))
    }
}
