//! The threaded engine.
//!
//! Code is an array of words: the address of a handler, that handler's operands, and so on. Each
//! handler ends by jumping to the next, and passes along the instruction pointer, the frame and
//! four of the program's values as arguments, which keeps them in machine registers.
//!
//! [`lower`] turns the IR into such code; [`execute`] holds the handlers. They meet in [`form`].

mod execute;
mod form;
mod lower;

use north_format::Verified;
use north_ir::Sites;

use self::execute::Ending;
use self::form::Code;
use crate::memory::Statics;
use crate::system::System;
use crate::{Error, Outcome, Report};

/// The code holds the addresses of the statics, so they must outlive its run.
pub fn prepare(program: &Verified) -> Result<(Statics, Code, Sites), Error> {
    let statics = Statics::new(program)?;
    let (code, sites) = lower::lower(program, &statics);
    Ok((statics, code, sites))
}

pub fn run(program: &Verified, system: &mut System<'_>) -> Result<Outcome, Error> {
    let (_statics, code, sites) = prepare(program)?;
    Ok(match execute::execute(program, &code, system)? {
        Ending::Exited(status) => Outcome::Exited(status),
        Ending::Trapped(trap, backtrace) => {
            let calls =
                |address| code.site(address).into_iter().flat_map(|site| sites.origins(site));
            Outcome::Trapped(Report::new(program, trap, backtrace.addresses(), calls))
        }
    })
}
