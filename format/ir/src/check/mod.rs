//! Checks what the passes and the back ends take for granted of the IR.
//!
//! It runs after each pass in a debug build or with the feature `check`, and panics with the name of
//! the pass at fault. Any other build holds none of it.

mod flow;
mod linkage;
#[cfg(test)]
mod tests;
mod values;

pub use self::linkage::Calls;
use crate::Function;

pub const IS_ON: bool = cfg!(any(debug_assertions, feature = "check"));

/// What a function must live up to, besides being in SSA form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Promise {
    /// Nothing: its edges have just changed, and unreachable blocks may hold anything.
    Untidy,
    /// Its blocks are in [order](crate::analysis::reorder), and know their loop depths.
    Ordered,
    /// It is ordered, and each pure operation has a use.
    Pruned,
    /// It is ordered, and has the edges of a finished [`Function`].
    LaidOut,
}

/// What is wrong, if anything.
type Verdict<T = ()> = Result<T, String>;

macro_rules! ensure {
    ($condition:expr, $($complaint:tt)+) => {
        if !$condition {
            return Err(format!($($complaint)+));
        }
    };
}
use ensure;

#[inline]
pub fn after(pass: &str, function: &Function, promise: Promise) {
    if IS_ON && let Err(complaint) = examine(function, promise) {
        panic!(
            "broken IR after `{pass}`, in function {}: {complaint}\n{function}",
            function.source
        );
    }
}

fn examine(function: &Function, promise: Promise) -> Verdict {
    let dominance = flow::Dominance::new(function)?;
    values::definitions_reach_uses(function, &dominance)?;
    if promise != Promise::Untidy {
        flow::is_ordered(function, &dominance)?;
    }
    match promise {
        Promise::Untidy | Promise::Ordered => Ok(()),
        Promise::Pruned => values::all_are_used(function),
        Promise::LaidOut => flow::is_laid_out(function),
    }
}
