//! The program's variables and strings, mapped as [`north_format::layout`] arranges them.

use north_format::layout::{Placement, Segment, StaticLayout};
use north_format::{ObjectId, Program};

use super::{Region, page_bytes};
use crate::Error;

const PURPOSE: &str = "the program's variables";
/// Wide, since a program may run off a variable in long strides.
const GUARD_BYTES: usize = 1 << 20;

pub struct Statics {
    pub region: Region,
    addresses: Vec<usize>,
}

impl Statics {
    pub fn new(program: &Program) -> Result<Self, Error> {
        Self::after(&[], program)
    }

    /// The same, where the first objects already live at the `known` addresses.
    pub fn after(known: &[usize], program: &Program) -> Result<Self, Error> {
        let layout = StaticLayout::new(program);
        let [read_only, data, zeroed] = [Segment::ReadOnly, Segment::Data, Segment::Zeroed]
            .map(|segment| (layout.size(segment) as usize).next_multiple_of(page_bytes()));
        let region = Region::with_guards(PURPOSE, read_only + data + zeroed, GUARD_BYTES)?;
        let offset = |placement: &Placement| {
            [0, read_only, read_only + data][placement.segment as usize] + placement.offset as usize
        };
        let offsets: Vec<usize> = layout.placements.iter().map(offset).collect();
        let mut addresses: Vec<usize> =
            offsets.iter().map(|offset| region.start() + offset).collect();
        addresses[..known.len()].copy_from_slice(known);

        for (object, offset) in program.objects.iter().zip(offsets).skip(known.len()) {
            region.write(offset, &object.bytes);
            for pointer in &object.pointers {
                let target = addresses[pointer.target as usize];
                region.write(offset + pointer.offset as usize, &target.to_le_bytes());
            }
        }
        region.protect(0..read_only, libc::PROT_READ).map_err(|source| Error::Memory {
            purpose: PURPOSE,
            bytes: read_only,
            source,
        })?;
        Ok(Self { region, addresses })
    }

    #[inline]
    pub fn address(&self, object: ObjectId) -> i64 {
        self.addresses[object as usize] as i64
    }
}
