//! The handlers, and the machine on which they run.

mod compute;
mod control;
mod kinds;
mod machine;
mod operand;
mod registers;
mod services;
mod table;

pub use self::machine::{Ending, execute};
pub use self::table::{handler, takes_immediates};
