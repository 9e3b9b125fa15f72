//! Where things lie in memory, and which cells stand for functions.
//!
//! Every engine uses these answers, so the distance between two variables is the same on all. A gap
//! follows each object and buffer: the checked engine traps on an access that strays into it.

use crate::{CallableId, Function, Object, Program};

/// One of the three stretches of static memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Segment {
    /// Objects that refuse stores.
    ReadOnly,
    /// Writable objects with initial bytes.
    Data,
    /// Writable objects that start as zero.
    Zeroed,
}

/// Where an object lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    /// Its segment.
    pub segment: Segment,
    /// Its distance in bytes from the start of the segment.
    pub offset: u64,
}

/// The arrangement of a verified program's objects.
#[derive(Clone, Debug)]
pub struct StaticLayout {
    /// One for each object.
    pub placements: Vec<Placement>,
    sizes: [u64; 3],
}

/// A segment starts at a multiple of this, and so does every object that is as large.
pub const SEGMENT_ALIGNMENT: u64 = 64;
const ALIGNMENT: u64 = 16;
const LEAST_GAP: u64 = 16;

pub(crate) fn is_zeroed(object: &Object) -> bool {
    object.writable && object.bytes.is_empty()
}

impl StaticLayout {
    /// Lays out each segment from its smallest object to its largest. So scalars share cache
    /// lines, an array that overruns misses them, and only huge objects lie far away.
    pub fn new(Program { objects, .. }: &Program) -> Self {
        let mut order: Vec<usize> = (0..objects.len()).collect();
        order.sort_by_key(|&index| objects[index].size);
        let mut placements = vec![Placement { segment: Segment::Zeroed, offset: 0 }; objects.len()];
        let mut sizes = [0; 3];
        for index in order {
            let object = &objects[index];
            let (segment, gap) = match object.writable {
                _ if is_zeroed(object) => (Segment::Zeroed, object.size.clamp(48, 1024)),
                true => (Segment::Data, LEAST_GAP),
                false => (Segment::ReadOnly, LEAST_GAP),
            };
            let alignment =
                if object.size >= SEGMENT_ALIGNMENT { SEGMENT_ALIGNMENT } else { ALIGNMENT };
            let size = &mut sizes[segment as usize];
            let offset = LEAST_GAP.max(*size).next_multiple_of(alignment);
            placements[index] = Placement { segment, offset };
            *size = offset + object.size + gap;
        }
        Self { placements, sizes }
    }

    /// The length of a segment in bytes, gaps included.
    pub fn size(&self, segment: Segment) -> u64 {
        self.sizes[segment as usize]
    }
}

/// The arrangement of one call's buffers.
#[derive(Clone, Debug, Default)]
pub struct BufferLayout {
    /// Each buffer's distance from the start of the call's memory.
    pub offsets: Vec<u64>,
    /// The bytes that a call takes, gaps included.
    pub size: u64,
}

impl BufferLayout {
    /// Lays out a verified function's buffers in order.
    pub fn new(function: &Function) -> Self {
        let mut layout = Self::default();
        for &bytes in &function.buffers {
            layout.offsets.push(layout.size);
            layout.size += Self::bytes_for(bytes);
        }
        layout
    }

    /// The bytes that a buffer of this size takes, with the gap after it.
    #[inline]
    pub const fn bytes_for(size: u64) -> u64 {
        (size + LEAST_GAP).next_multiple_of(ALIGNMENT)
    }
}

/// The cell of the first callable. It is no valid address and no likely number.
pub const CALLABLE_BASE: i64 = 0x4E42_4300_0000_0000;
/// The cells of callables lie two to this power apart, so that a slip of arithmetic hits none.
pub const CALLABLE_SHIFT: u32 = 20;

/// The cell that stands for a callable.
pub const fn callable_cell(callable: CallableId) -> i64 {
    CALLABLE_BASE + ((callable as i64) << CALLABLE_SHIFT)
}

/// The inverse of [`callable_cell`]. Any other cell gives an index past every callable table.
#[inline(always)]
pub const fn callable_index(cell: i64) -> u64 {
    (cell.wrapping_sub(CALLABLE_BASE) as u64).rotate_right(CALLABLE_SHIFT)
}
