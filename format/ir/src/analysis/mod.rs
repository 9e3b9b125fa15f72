//! Facts about functions and programs, for the passes to act on.

mod calls;
mod lists;
mod order;
mod range;

pub use calls::{CallGraph, postorder};
pub use lists::Lists;
pub use order::reorder;
pub use range::Range;
