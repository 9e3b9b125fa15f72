//! Front ends for four sibling languages. Each reads its files through [`source`](crate::source)
//! and builds its image through [`emit`](crate::emit), and stops at its first error.
//!
//! `classic_corth` is the smallest, and the place to start reading.

pub mod classic_corth;
pub mod corth;
pub mod foresee;
mod shared;
pub mod skorpio;

pub use shared::{FrontEnd, translate};

/// How the error for a missing `main` starts. In an editor it is none, since the file may be a library.
pub(crate) const NO_MAIN: &str = "the program has no";
