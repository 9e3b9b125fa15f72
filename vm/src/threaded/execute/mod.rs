//! The handlers, and the machine on which they run.

mod compute;
mod control;
mod floats;
mod kinds;
mod machine;
mod operand;
mod registers;
mod run;
mod services;
mod table;
#[cfg(test)]
mod tests;

pub use self::run::{Event, Run, Suspension};
pub use self::table::{append, handler, takes_immediates};
