//! Memory for the checked engine: an access that starts near an object must lie within it.

use std::ops::Range;

use north_format::layout::BufferLayout;
use north_format::{Function, ObjectId, Program, Trap};
use north_ir::Room;

use crate::Error;
use crate::memory::{Buffers, Statics};

#[derive(Default)]
pub struct Memory {
    /// One for each program that has brought new objects.
    statics: Vec<Statics>,
    /// The addresses of each object, by its id.
    placed: Vec<Range<usize>>,
    /// The addresses of every object, in rising order.
    objects: Vec<Range<usize>>,
    per_call: Buffers,
    /// The addresses of every buffer of the calls in progress, in rising order.
    buffers: Vec<Range<usize>>,
    buffer_bytes: u64,
    overruns_buffers: bool,
}

/// The state of per-call memory before a call, and so where that call's buffers start.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    buffers: usize,
    bytes: u64,
}

impl Memory {
    /// Maps a program's objects, except those that an earlier program has placed.
    pub fn admit(&mut self, program: &Program) -> Result<(), Error> {
        let sizes = self.placed.iter().zip(&program.objects);
        let kept = sizes.take_while(|(placed, object)| placed.len() as u64 == object.size).count();
        self.placed.truncate(kept);
        if kept < program.objects.len() {
            let known: Vec<_> = self.placed.iter().map(|placed| placed.start).collect();
            let statics = Statics::after(&known, program)?;
            let added = (0..).zip(&program.objects).skip(kept);
            self.placed.extend(
                added.map(|(id, object)| extent(statics.address(id) as usize, object.size)),
            );
            self.objects.extend_from_slice(&self.placed[kept..]);
            self.objects.sort_unstable_by_key(|object| object.start);
            self.statics.push(statics);
        }
        let room = Room::for_buffers_of(program);
        if (self.per_call.usable.len() as u64) < room.least {
            self.per_call = Buffers::new(room, program)?;
        }
        self.overruns_buffers = program.overruns_buffers;
        self.release(Mark::default());
        Ok(())
    }

    pub fn object(&self, object: ObjectId) -> i64 {
        self.placed[object as usize].start as i64
    }

    pub fn buffer(&self, call: Mark, buffer: u32) -> i64 {
        self.buffers[call.buffers + buffer as usize].start as i64
    }

    /// Sets aside the buffers of one call.
    pub fn reserve(&mut self, function: &Function) -> Result<Mark, Trap> {
        let mark = Mark { buffers: self.buffers.len(), bytes: self.buffer_bytes };
        let layout = BufferLayout::new(function);
        if mark.bytes + layout.size > self.per_call.usable.len() as u64 {
            return Err(Trap::StackOverflow);
        }
        super::make_room(&mut self.buffers, function.buffers.len())?;
        let base = self.per_call.usable.start + mark.bytes as usize;
        let sizes = layout.offsets.iter().zip(&function.buffers);
        self.buffers.extend(sizes.map(|(&offset, &size)| extent(base + offset as usize, size)));
        self.buffer_bytes += layout.size;
        Ok(mark)
    }

    pub fn release(&mut self, mark: Mark) {
        self.buffers.truncate(mark.buffers);
        self.buffer_bytes = mark.bytes;
    }

    /// Memory that the program got from the kernel passes: only the kernel knows its bounds.
    pub fn check(&self, address: i64, length: i64) -> Result<(), Trap> {
        let address = address as usize;
        let extents = if length <= 0 {
            return Ok(());
        } else if self.statics.iter().any(|statics| statics.region.contains(address)) {
            &self.objects
        } else if self.per_call.region.contains(address) && !self.overruns_buffers {
            &self.buffers
        } else {
            return Ok(());
        };
        let nearest = extents[..extents.partition_point(|extent| extent.start <= address)].last();
        let fits = nearest.is_some_and(|extent| address + length as usize <= extent.end);
        if fits { Ok(()) } else { Err(Trap::InvalidAccess) }
    }
}

fn extent(start: usize, size: u64) -> Range<usize> {
    start..start + size as usize
}
