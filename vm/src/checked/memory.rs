//! Memory for the checked engine: an access that starts near an object must lie within it.

use std::ops::Range;

use north_format::layout::BufferLayout;
use north_format::{Function, ObjectId, Printable, Program, Trap};
use north_ir::Room;

use crate::Error;
use crate::memory::{StackMemory, Statics};
use crate::system::kernel;

pub struct CheckedMemory {
    /// One for each program that has brought new objects.
    statics: Vec<Statics>,
    /// The addresses of each object, by its id.
    placed: Vec<Range<usize>>,
    /// The addresses of every object, in rising order.
    objects: Vec<Range<usize>>,
    per_call: StackMemory,
    /// The addresses of every buffer of the calls in progress, in rising order.
    buffers: Vec<Range<usize>>,
    overruns_buffers: bool,
    /// The bytes of the access that was refused, if one was.
    refused: Option<Range<usize>>,
    /// The object that an instruction touched last, by a hash of the instruction. Most touch the
    /// same one again, which saves the search.
    recent: [Range<usize>; 512],
}

/// The number of buffers before a call, and so where that call's buffers start.
#[derive(Clone, Copy, Default)]
pub struct Mark(u32);

impl Default for CheckedMemory {
    fn default() -> Self {
        let (statics, placed, objects, buffers, overruns_buffers, refused) = Default::default();
        let recent = [const { 0..0 }; _];
        let per_call = StackMemory::for_buffers();
        Self { statics, placed, objects, per_call, buffers, overruns_buffers, refused, recent }
    }
}

impl CheckedMemory {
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
        if room.most > 0 {
            self.per_call.grow_buffers(room, program, kernel::memory_limit())?;
        }
        self.overruns_buffers = program.overruns_buffers;
        self.release(Mark::default());
        Ok(())
    }

    #[inline]
    pub fn object(&self, object: ObjectId) -> i64 {
        self.placed[object as usize].start as i64
    }

    #[inline]
    pub fn buffer(&self, call: Mark, buffer: u32) -> i64 {
        self.buffers[(call.0 + buffer) as usize].start as i64
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.buffers.len() as u32)
    }

    /// Sets aside the buffers of one call.
    pub fn reserve(&mut self, function: &Function) -> Result<(), Trap> {
        self.buffers.try_reserve(function.buffers.len()).map_err(|_| Trap::StackOverflow)?;
        let end_of = |buffer: &Range<usize>| {
            buffer.start + BufferLayout::bytes_for(buffer.len() as u64) as usize
        };
        let mut free = self.buffers.last().map_or(self.per_call.usable().start, end_of);
        for &size in &function.buffers {
            self.buffers.push(extent(free, size));
            free = end_of(&extent(free, size));
        }
        if free <= self.per_call.usable().end { Ok(()) } else { Err(Trap::StackOverflow) }
    }

    #[inline]
    pub fn release(&mut self, mark: Mark) {
        self.buffers.truncate(mark.0 as usize);
    }

    /// Whether an instruction, known by any number, may touch some bytes.
    #[inline(always)]
    pub fn check(&mut self, address: i64, length: i64, instruction: usize) -> Result<(), Trap> {
        let hash = instruction % self.recent.len();
        let Range { start, end } = self.recent[hash];
        let is_as_before =
            (start..end).contains(&(address as usize)) && length as usize <= end - address as usize;
        if is_as_before { Ok(()) } else { self.search(address as usize, length, hash) }
    }

    /// Memory that the program got from the kernel passes: only the kernel knows its bounds.
    /// Names what the refused access ran off: the nearest object or buffer.
    pub fn describe_overrun(&mut self, program: &Program) -> Option<String> {
        let access = self.refused.take()?;
        let objects = (0..).zip(&self.placed).map(|(id, extent)| (Some(id), extent));
        let candidates = objects.chain(self.buffers.iter().map(|extent| (None, extent)));
        let gap = |it: &Range<usize>| {
            access.start.saturating_sub(it.end).max(it.start.saturating_sub(access.start))
        };
        let (id, nearest) = candidates.min_by_key(|(_, extent)| gap(extent))?;
        let what = match id.map(|id| program.object_name(id)) {
            Some(Some(name)) => format!("`{}`", Printable(name)),
            Some(None) => "an unnamed string or variable".into(),
            None => "a call's own memory".into(),
        };
        let (bytes, offset) = (access.len(), access.start.wrapping_sub(nearest.start) as isize);
        Some(format!(
            "{what} has size {}, and this access has offset {offset} and size {bytes}",
            nearest.len()
        ))
    }

    #[inline(never)]
    fn search(&mut self, address: usize, length: i64, hash: usize) -> Result<(), Trap> {
        let mut holder = |extents: &[Range<usize>]| {
            let earlier = &extents[..extents.partition_point(|extent| extent.start <= address)];
            let nearest = earlier.last().filter(|extent| address + length as usize <= extent.end);
            self.refused = nearest.is_none().then(|| extent(address, length as u64));
            nearest.cloned().ok_or(Trap::InvalidAccess)
        };
        if length <= 0 {
            return Ok(());
        } else if self.statics.iter().any(|statics| statics.region.contains(address)) {
            self.recent[hash] = holder(&self.objects)?;
        } else if (self.per_call.mapped()).contains(&address) && !self.overruns_buffers {
            holder(&self.buffers)?;
        }
        Ok(())
    }
}

fn extent(start: usize, size: u64) -> Range<usize> {
    start..start + size as usize
}
