//! What the VM says about a trap.

use std::fmt;

use north_format::{Printable, Program, Trap};
use north_ir::Origin;

/// A backtrace shows this many calls from each end.
const CALLS_SHOWN: usize = 10;

/// A trap, its place and the calls that led there. It displays as the lines for standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    trap: Trap,
    place: Option<String>,
    backtrace: Vec<String>,
}

impl Report {
    /// `origins` holds the trapping instruction, then each call in progress from the innermost out.
    pub(crate) fn new(program: &Program, trap: Trap, origins: &[Origin]) -> Self {
        let location = |origin: &Origin| program.location(origin.function, origin.instruction);
        let describe =
            |origin: &Origin| match (program.function_name(origin.function), location(origin)) {
                (Some(name), Some(place)) => format!("in {} at {place}", Printable(name)),
                _ => {
                    format!("in function {} at instruction {}", origin.function, origin.instruction)
                }
            };
        let hidden = origins.len().saturating_sub(2 * CALLS_SHOWN);
        let (inner, outer) = origins.split_at(origins.len().min(CALLS_SHOWN));
        let backtrace = (inner.iter().map(describe))
            .chain((hidden > 0).then(|| format!("... {hidden} more calls ...")))
            .chain(outer[hidden..].iter().map(describe))
            .collect();
        let place = origins.first().and_then(location).map(|place| place.to_string());
        Self { trap, place, backtrace }
    }

    /// What went wrong.
    pub fn trap(&self) -> Trap {
        self.trap
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        writeln!(f, "trap: {}", self.trap.words())?;
        self.backtrace.iter().try_for_each(|call| writeln!(f, "    {call}"))
    }
}
