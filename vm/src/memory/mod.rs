//! The program's memory: mapping it, touching it, and surviving a bad address.

pub mod access;
mod fault;
mod region;
mod statics;

use north_format::limits;

pub use self::fault::FaultHandler;
pub use self::region::{PAGE, Region};
pub use self::statics::Statics;
use crate::Error;

/// The region from which calls take their buffers, from the bottom up.
pub fn map_buffers() -> Result<Region, Error> {
    Region::new("per-call memory", (limits::BUFFER_BYTES + limits::BUFFER_SPARE_BYTES) as usize)
}
