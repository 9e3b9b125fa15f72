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
    /// `frames` holds the trapping instruction, then each call in progress from the innermost out.
    /// Inlining can make each of millions stand for dozens of calls, so only the ends are expanded.
    pub(crate) fn new<Frame: Copy + PartialEq, Calls: Iterator<Item = Origin>>(
        program: &Program,
        trap: Trap,
        frames: &[Frame],
        calls: impl Fn(Frame) -> Calls,
    ) -> Self {
        let (inner, rest) = frames.split_at(frames.len().min(CALLS_SHOWN));
        let (middle, outer) = rest.split_at(rest.len().saturating_sub(CALLS_SHOWN));
        let origins: Vec<_> = inner.iter().chain(outer).flat_map(|&frame| calls(frame)).collect();
        let runs = middle.chunk_by(Frame::eq);
        let skipped: usize = runs.map(|run| run.len() * calls(run[0]).count()).sum();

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
            .chain(
                (hidden + skipped > 0).then(|| format!("... {} more calls ...", hidden + skipped)),
            )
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
