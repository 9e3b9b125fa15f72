//! What the program's code must know to call the run-time support.

use std::collections::HashMap;

use regalloc2::PRegSet;

pub const ROUTE_SYSCALL: &str = "north.route_syscall";

/// The functions that the support offers, with the registers that a call of each spoils.
pub struct Exports(pub(super) HashMap<&'static str, PRegSet>);

impl Exports {
    /// The symbol to call, and what that spoils.
    pub fn entrance(&self, symbol: &'static str) -> (&'static str, PRegSet) {
        // The call may ask where the program stands, so that is noted on the way.
        let entrance = if symbol == ROUTE_SYSCALL { "north.route_for_caller" } else { symbol };
        (entrance, self.0[symbol])
    }
}
