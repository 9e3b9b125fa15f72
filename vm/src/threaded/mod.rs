//! The threaded engine: direct threading, over a register machine.
//!
//! Code is an array of words: the address of a handler, that handler's operands, and so on. There is
//! no loop that fetches and decodes. Each handler ends by jumping to the next, so each has a branch of
//! its own for the processor to predict. It passes along the instruction pointer, the frame and some of
//! the program's values as arguments, which keeps them in machine registers. Those values are the *pins*;
//! any other lives in a *slot* of the frame.
//!
//! [`lower`] turns the IR into such code; [`execute`] holds the handlers. They meet in [`form`].
//! A function is lowered when it is first called, and [`code`] keeps what has been.

mod code;
mod driver;
mod execute;
mod form;
mod listing;
mod lower;

use north_format::Verified;

use self::code::ThreadedCode;
pub use self::driver::run;
use crate::Error;

pub fn prepare(program: &Verified) -> Result<(), Error> {
    ThreadedCode::new(program, None).map(|mut code| code.complete())
}

pub fn list(program: &Verified) -> Result<String, Error> {
    ThreadedCode::new(program, None).map(ThreadedCode::list)
}
