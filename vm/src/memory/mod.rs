//! The program's memory: mapping it, touching it, and surviving a bad address.

pub mod access;
mod buffers;
mod fault;
mod region;
mod statics;

pub use self::buffers::Buffers;
pub use self::fault::{FaultHandler, Turn};
pub use self::region::{Region, page_bytes};
pub use self::statics::Statics;
