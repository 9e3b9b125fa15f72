//! Running one program after another on the same stack and memory, as a prompt does.

use std::ffi::OsString;

use north_format::Verified;

use crate::checked::State;
use crate::memory::Turn;
use crate::system::System;
use crate::{Error, Outcome};

/// A series of programs on the checked engine. Each finds the stack, the objects and the entry's
/// locals as the last left them, so it must number its objects, callables and locals as that did.
pub struct Dialogue<'a, 'f> {
    system: &'a mut System<'f>,
    state: State,
}

impl Dialogue<'_, '_> {
    /// Holds a dialogue in this process for as long as `work` takes.
    ///
    /// # Safety
    /// Each program that `work` runs must be one that [`run_in_process`](crate::run_in_process)
    /// may be given.
    pub unsafe fn hold_in_process<T>(
        arguments: &[OsString],
        work: impl FnOnce(&mut Dialogue<'_, '_>) -> T,
    ) -> Result<T, Error> {
        crate::with_system(Turn::wait(), arguments, |system| {
            Ok(work(&mut Dialogue { system, state: State::default() }))
        })
    }

    /// As [`Self::hold_in_process`], whose conditions the caller must meet all the same.
    #[deprecated = "a program can corrupt this process; use `hold_in_process`, which says so"]
    pub fn hold<T>(
        arguments: &[OsString],
        work: impl FnOnce(&mut Dialogue<'_, '_>) -> T,
    ) -> Result<T, Error> {
        // SAFETY: not assured, which is why this function is deprecated.
        unsafe { Self::hold_in_process(arguments, work) }
    }

    /// Runs the next program. There is no outcome if it reaches its end. A trap leaves the stack
    /// and the locals as they were before.
    pub fn run(&mut self, program: &Verified) -> Result<Option<Outcome>, Error> {
        let outcome = self.state.run(program, self.system, None, false)?;
        Ok(self.system.conclude(outcome))
    }

    /// As [`Self::run`], but asks `is_interrupted` after each instruction. Once that holds, the
    /// program exits with status 130, and leaves the stack and the locals as a trap does.
    pub fn run_until(
        &mut self,
        program: &Verified,
        is_interrupted: fn() -> bool,
    ) -> Result<Option<Outcome>, Error> {
        self.system.is_interrupted = is_interrupted;
        let outcome = self.state.run(program, self.system, Some(&mut |_| {}), false)?;
        Ok(self.system.conclude(outcome))
    }

    /// The stack, deepest cell first.
    pub fn stack(&self) -> &[i64] {
        self.state.stack()
    }
}
