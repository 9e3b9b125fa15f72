//! The memory of one of a run's stacks, which grows as more of the program becomes known.

use std::io;
use std::ops::Range;

use north_format::Program;
use north_ir::Room;

use super::{Purpose, Stretch};
use crate::Error;

/// A stack that cannot have this many bytes is not worth starting with.
const LEAST_BYTES: usize = 64 << 10;

pub struct StackMemory {
    name: &'static str,
    stretch: Stretch,
    /// The room and the extra bytes that were asked for last.
    asked: (Room, usize),
    bytes: usize,
}

impl StackMemory {
    pub fn new(name: &'static str, purpose: Purpose) -> Self {
        Self { name, stretch: Stretch::new(purpose), asked: Default::default(), bytes: 0 }
    }

    pub fn for_buffers() -> Self {
        Self::new("per-call memory", Purpose::Buffers)
    }

    /// Grows per-call memory, with what the program's buffers may overrun.
    pub fn grow_buffers(&mut self, room: Room, program: &Program, limit: u64) -> Result<(), Error> {
        self.grow(room, Room::past_buffers_of(program).under(limit) as usize, limit)
    }

    /// Grows to as much of `room` as can be had under a `limit` on all memory, and to `extra` bytes
    /// past that. With less than the most, a program traps sooner.
    pub fn grow(&mut self, room: Room, extra: usize, limit: u64) -> Result<(), Error> {
        if room.most == 0 || std::mem::replace(&mut self.asked, (room, extra)) == (room, extra) {
            return Ok(());
        }
        let mut bytes = self.bytes.max(room.under(limit) as usize);
        // Whole steps save most of the calls of the kernel.
        let length = |bytes: usize| (bytes + extra).next_multiple_of(LEAST_BYTES);
        while let Err(errno) = self.stretch.resize(length(bytes).max(self.mapped().len())) {
            if bytes <= self.bytes.max(LEAST_BYTES) {
                let source = io::Error::from_raw_os_error(errno);
                return Err(Error::Memory { purpose: self.name, bytes: bytes + extra, source });
            }
            bytes = self.bytes.max(bytes / 2);
        }
        self.bytes = bytes;
        Ok(())
    }

    /// What the program may take.
    pub fn usable(&self) -> Range<usize> {
        self.mapped().start..self.mapped().start + self.bytes
    }

    pub fn mapped(&self) -> Range<usize> {
        self.stretch.addresses()
    }
}
