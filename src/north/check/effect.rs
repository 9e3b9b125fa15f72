//! What a call does to the depth of the stack, as far as the checker can tell.

use super::stack::{Bounds, UNBOUNDED};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    /// How many of its caller's cells its paths touch; `None` while no path is known to end.
    pub takes: Option<Bounds>,
    /// How much deeper it leaves the stack; `None` if it never returns.
    pub net: Option<Bounds>,
}

impl Effect {
    pub const NONE_YET: Self = Self { takes: None, net: None };
    pub const UNKNOWN: Self =
        Self { takes: Some(Bounds { least: 0, most: UNBOUNDED }), net: Some(Bounds::UNKNOWN) };

    pub fn combined(self, other: Self, combine: fn(Bounds, Bounds) -> Bounds) -> Self {
        let either = |a: Option<Bounds>, b| a.into_iter().chain(b).reduce(combine);
        Self { takes: either(self.takes, other.takes), net: either(self.net, other.net) }
    }
}
