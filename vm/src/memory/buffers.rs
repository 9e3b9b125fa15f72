//! Per-call memory: the region from which calls take their buffers, from the bottom up.

use std::ops::Range;

use north_format::Program;
use north_ir::Room;

use super::Region;
use crate::Error;
use crate::system::kernel;

#[derive(Default)]
pub struct Buffers {
    pub region: Region,
    /// What calls may take. The rest of the region is there to be overrun.
    pub usable: Range<usize>,
}

impl Buffers {
    pub fn new(room: Room, program: &Program) -> Result<Self, Error> {
        if room.most == 0 {
            return Ok(Self::default());
        }
        let spare = Room::past_buffers_of(program).under(kernel::memory_limit());
        let (region, bytes) = Region::for_stack("per-call memory", room, spare as usize)?;
        Ok(Self { usable: region.start()..region.start() + bytes, region })
    }
}
