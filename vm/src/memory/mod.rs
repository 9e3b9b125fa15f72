//! The program's memory: mapping it, touching it, and surviving a bad address.

pub mod access;
mod fault;
mod region;
mod stack;
mod statics;
mod stretch;

pub use self::fault::{FaultHandler, Turn};
pub use self::region::{Region, page_bytes, without_new_mappings};
pub use self::stack::StackMemory;
pub use self::statics::Statics;
pub use self::stretch::{Purpose, Stretch};
