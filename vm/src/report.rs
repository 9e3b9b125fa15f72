//! What the VM says about a trap.

use std::collections::VecDeque;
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
    /// There may be millions, and inlining can make each stand for dozens of calls. So only the
    /// ends are kept, and a run of equal frames in between is counted once.
    pub(crate) fn new<Frame: Copy + PartialEq, Calls: Iterator<Item = Origin>>(
        program: &Program,
        trap: Trap,
        mut frames: impl Iterator<Item = Frame>,
        calls: impl Fn(Frame) -> Calls,
    ) -> Self {
        let inner: Vec<_> = frames.by_ref().take(CALLS_SHOWN).collect();
        let mut outer: VecDeque<_> = frames.by_ref().take(CALLS_SHOWN).collect();
        let (mut skipped, mut last_counted) = (0, None);
        for frame in frames {
            outer.push_back(frame);
            let Some(middle) = outer.pop_front() else { continue };
            last_counted.take_if(|(last, _)| *last != middle);
            skipped += last_counted.get_or_insert_with(|| (middle, calls(middle).count())).1;
        }
        let origins: Vec<_> = inner.into_iter().chain(outer).flat_map(&calls).collect();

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

    /// The parts of a report, one on a line, for another process to [decode](Self::decode).
    pub(crate) fn encode(&self) -> String {
        let head = [self.trap.words(), self.place.as_deref().unwrap_or_default()];
        let lines: Vec<_> =
            head.into_iter().chain(self.backtrace.iter().map(|call| &**call)).collect();
        lines.join("\n")
    }

    pub(crate) fn decode(text: &str) -> Option<Self> {
        let mut lines = text.split('\n');
        let words = lines.next()?;
        let trap = Trap::ALL.into_iter().find(|trap| trap.words() == words)?;
        let place = lines.next().filter(|place| !place.is_empty()).map(String::from);
        Some(Self { trap, place, backtrace: lines.map(String::from).collect() })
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
