//! Facts about functions and programs, for the passes to act on.

mod calls;
mod induction;
mod lists;
mod memory;
mod order;
mod range;
mod reach;
mod shape;

pub use calls::{CallGraph, postorder};
pub use induction::Induction;
pub use lists::Lists;
pub use memory::{AliasAnalysis, Clobber, Extent, lies_within};
pub use order::reorder;
pub use range::Range;
pub use reach::live_edges;
pub use shape::{Entrance, Loop, Loops, dominator_tree, entrances, has_loops};
