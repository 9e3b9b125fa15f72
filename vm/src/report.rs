//! What the VM says about a trap, or when a program asks where it stands.

use std::collections::VecDeque;
use std::fmt;

use north_format::syscalls::MOST_CALLS_LEFT_OUT;
use north_format::{Printable, Program, Trap};
use north_ir::Origin;

use crate::system::kernel;

/// A backtrace shows this many calls from each end.
const CALLS_SHOWN: usize = 10;

/// A trap, its place and the calls that led there. It displays as the lines for standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    trap: Trap,
    backtrace: Backtrace,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Backtrace {
    place: Option<String>,
    lines: Vec<String>,
}

impl Backtrace {
    /// `frames` holds the trapping instruction, then each call in progress from the innermost out.
    /// There may be millions, and inlining can make each stand for dozens of calls. So only the
    /// ends are kept, and a run of equal frames in between is counted once.
    /// The innermost `left_out` calls are not shown at all.
    pub fn new<Frame: Copy + PartialEq, Calls: Iterator<Item = Origin>>(
        program: &Program,
        left_out: usize,
        mut frames: impl Iterator<Item = Frame>,
        calls: impl Fn(Frame) -> Calls,
    ) -> Self {
        let inner: Vec<_> = frames.by_ref().take(CALLS_SHOWN + left_out).collect();
        let mut outer: VecDeque<_> = frames.by_ref().take(CALLS_SHOWN).collect();
        let (mut skipped, mut last_counted) = (0, None);
        for frame in frames {
            outer.push_back(frame);
            let Some(middle) = outer.pop_front() else { continue };
            last_counted.take_if(|(last, _)| *last != middle);
            skipped += last_counted.get_or_insert_with(|| (middle, calls(middle).count())).1;
        }
        let origins: Vec<_> =
            inner.into_iter().chain(outer).flat_map(&calls).skip(left_out).collect();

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
        let lines = (inner.iter().map(describe))
            .chain(
                (hidden + skipped > 0).then(|| format!("... {} more calls ...", hidden + skipped)),
            )
            .chain(outer[hidden..].iter().map(describe))
            .collect();
        let place = origins.first().and_then(location).map(|place| place.to_string());
        Self { place, lines }
    }

    /// Answers the call [`WHEREABOUTS`](north_format::syscalls::WHEREABOUTS), given its arguments
    /// and a way to make a backtrace that leaves out so many calls.
    pub fn tell(program: &Program, [part, left_out]: [i64; 2], make: impl FnOnce(usize) -> Self) {
        if program.debug.is_some() {
            let backtrace = make((left_out as usize).min(MOST_CALLS_LEFT_OUT));
            let text = if part == 0 { backtrace.prefix() } else { backtrace.calls() };
            // As with any message, there is nowhere to say that it was lost.
            let _ = kernel::write_all(libc::STDERR_FILENO, text.as_bytes());
        }
    }

    fn prefix(&self) -> String {
        self.place.iter().map(|place| format!("{place}: ")).collect()
    }

    fn calls(&self) -> String {
        self.lines.iter().map(|line| format!("    {line}\n")).collect()
    }
}

impl Report {
    /// A `detail` is shown before the calls.
    pub(crate) fn new(trap: Trap, detail: Option<String>, mut backtrace: Backtrace) -> Self {
        backtrace.lines.splice(..0, detail);
        Self { trap, backtrace }
    }

    /// The parts of a report, one on a line, for another process to [decode](Self::decode).
    pub(crate) fn encode(&self) -> String {
        let head = [self.trap.words(), self.backtrace.place.as_deref().unwrap_or_default()];
        let lines: Vec<_> =
            head.into_iter().chain(self.backtrace.lines.iter().map(|call| &**call)).collect();
        lines.join("\n")
    }

    pub(crate) fn decode(text: &str) -> Option<Self> {
        let mut lines = text.split('\n');
        let words = lines.next()?;
        let trap = Trap::ALL.into_iter().find(|trap| trap.words() == words)?;
        let place = lines.next().filter(|place| !place.is_empty()).map(String::from);
        Some(Self {
            trap,
            backtrace: Backtrace { place, lines: lines.map(String::from).collect() },
        })
    }

    /// What went wrong.
    pub fn trap(&self) -> Trap {
        self.trap
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}trap: {}\n{}",
            self.backtrace.prefix(),
            self.trap.words(),
            self.backtrace.calls()
        )
    }
}
