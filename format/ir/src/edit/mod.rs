//! Edits of SSA form that several passes need.

mod copy;
mod substitution;
mod variables;

pub use copy::{Copier, Duplicator};
pub use substitution::Substitution;
pub use variables::Variables;
