//! How much address space a program's three stacks need, for every engine.
//!
//! Without recursion each function is on a stack at most once, so the sum over the functions is
//! enough. With it, a stack must hold [`limits::CALL_DEPTH`] of its largest recursive entry.

use north_format::layout::BufferLayout;
use north_format::{Program, limits};

use crate::{Function, Op};

/// A recursive program gets at least the first, however small its frames. The second bounds what
/// an endless recursion can touch before it traps.
const RECURSIVE_CALL_BYTES: [u64; 2] = [128 << 20, 8 << 30];
/// Mapped past the buffers of a program that does not mean to overrun them.
const BUFFER_MARGIN_BYTES: u64 = 64 << 10;

/// The size of one stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Room {
    /// The bytes that a run needs before it recurses or piles up cells.
    pub least: u64,
    /// The bytes at which the limits of the format are reached. Zero if the stack is unused.
    pub most: u64,
}

impl Room {
    /// Under a limit on memory, a stack takes no more of it than one part in this many. The rest is
    /// for the other stacks and for what the program maps itself.
    pub const SHARES: u64 = 8;

    /// The bytes to ask for, if the process may have `limit` in all.
    pub fn under(self, limit: u64) -> u64 {
        self.most.min(self.least.max(limit / Self::SHARES))
    }

    /// Per-call memory for an engine that runs the bytecode as it stands.
    pub fn for_buffers_of(program: &Program) -> Self {
        let sizes = program.functions.iter().map(|function| BufferLayout::new(function).size);
        let least = sizes.sum::<u64>().min(limits::BUFFER_BYTES);
        Self { least, most: if least == 0 { 0 } else { limits::BUFFER_BYTES } }
    }

    /// What stays mapped beyond per-call memory, for the buffers at its end to overrun.
    pub fn past_buffers_of(program: &Program) -> Self {
        let most = match program.overruns_buffers {
            true => limits::BUFFER_SPARE_BYTES,
            false => BUFFER_MARGIN_BYTES,
        };
        Self { least: BUFFER_MARGIN_BYTES, most }
    }
}

/// The needs of the functions that have been [noted](Self::note).
#[derive(Clone, Debug, Default)]
pub struct Stacks {
    frame_bytes: u64,
    largest_recursive_frame: Option<u64>,
    buffer_bytes: u64,
    /// Present if a recursive function takes per-call memory.
    most_recursive_spill: Option<u64>,
    uses_memory_stack: bool,
}

impl Stacks {
    /// Counts a function, of which each call takes `frame_bytes` of the call stack.
    pub fn note(&mut self, function: &Function, frame_bytes: u64) {
        self.frame_bytes += frame_bytes;
        self.uses_memory_stack |= function.uses_memory_stack();
        let reserved =
            |value| if let Op::Reserve(bytes) = function[value] { bytes.into() } else { 0 };
        let buffer_bytes: u64 = function.operations().map(reserved).sum();
        self.buffer_bytes += buffer_bytes;
        if function.may_recurse {
            self.largest_recursive_frame = self.largest_recursive_frame.max(Some(frame_bytes));
            let spill = (buffer_bytes > 0).then_some(function.spilled_local_bytes.into());
            self.most_recursive_spill = self.most_recursive_spill.max(spill);
        }
    }

    /// The call stack.
    pub fn calls(&self) -> Room {
        let [smallest, largest] = RECURSIVE_CALL_BYTES;
        let recursion = self
            .largest_recursive_frame
            .map_or(0, |frame| (frame * limits::CALL_DEPTH as u64).clamp(smallest, largest));
        Room { least: self.frame_bytes, most: self.frame_bytes + recursion }
    }

    /// Per-call memory. The locals that the lifter has put there do not count against the limit.
    pub fn buffers(&self) -> Room {
        let least = self.buffer_bytes.min(limits::BUFFER_BYTES);
        let most = self.most_recursive_spill.map_or(least, |spill| {
            limits::BUFFER_BYTES + (spill * limits::CALL_DEPTH as u64).min(RECURSIVE_CALL_BYTES[1])
        });
        Room { least, most }
    }

    /// The memory stack, without its slack.
    pub fn cells(&self) -> Room {
        let cells = if self.uses_memory_stack { limits::DATA_STACK_CELLS as u64 } else { 0 };
        Room { least: 0, most: 8 * cells }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn function(may_recurse: bool) -> Function {
        let mut function = Function::with_capacity(0, 0);
        function.may_recurse = may_recurse;
        function
    }

    fn calls(frames: &[(u64, bool)]) -> Room {
        let mut stacks = Stacks::default();
        for &(bytes, may_recurse) in frames {
            stacks.note(&function(may_recurse), bytes);
        }
        stacks.calls()
    }

    #[test]
    fn only_recursive_frames_are_multiplied() {
        assert_eq!(calls(&[(100_000, false), (16, false)]), Room { least: 100_016, most: 100_016 });
        assert_eq!(calls(&[(100_000, false), (16, true), (6000, true)]).most >> 20, 6000);
    }

    #[test]
    fn a_limit_takes_away_only_the_room_for_recursion() {
        assert_eq!(calls(&[(16, true)]).under(64 << 20), 8 << 20);
        assert_eq!(calls(&[(20 << 20, false), (16, true)]).under(64 << 20), (20 << 20) + 16);
    }
}
