//! Runs the host's adapter, on a checked engine of its own.

use north_format::Verified;

use super::System;
use crate::checked::State;
use crate::host::Host;

pub struct Adapter {
    program: Verified,
    state: State,
}

impl Adapter {
    pub fn new() -> Self {
        let program = north_format::load(Host::CURRENT.adapter_image());
        Self { program: program.expect("the adapter is a sound image"), state: State::default() }
    }

    /// Nothing if there is no memory to run it in.
    pub fn call(
        &mut self,
        system: &mut System<'_>,
        number: i64,
        arguments: [i64; 6],
    ) -> Option<i64> {
        let adapt = self.program.callables[0];
        self.state.apply(&self.program, system, adapt, arguments.into_iter().chain([number]))
    }
}
