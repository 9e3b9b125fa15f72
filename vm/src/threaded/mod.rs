//! The threaded engine.
//!
//! Code is an array of words: the address of a handler, that handler's operands, and so on. Each
//! handler ends by jumping to the next, and passes along the instruction pointer, the frame and
//! four of the program's values as arguments, which keeps them in machine registers.
//!
//! [`lower`] turns the IR into such code; [`execute`] holds the handlers. They meet in [`form`].
//! A function is lowered when it is first called, and [`code`] keeps what has been.

mod code;
mod execute;
mod form;
mod lower;

use north_format::Verified;
use north_ir::Module;

use self::code::Code;
use self::execute::{Event, Run};
use crate::memory::without_new_mappings;
use crate::report::Backtrace;
use crate::system::{System, kernel};
use crate::{Error, Outcome, Report};

pub fn prepare(program: &Verified) -> Result<(), Error> {
    Code::new(program).map(|mut code| code.complete())
}

pub fn run(program: &Verified, system: &mut System<'_>) -> Result<Outcome, Error> {
    let (mut code, memory_limit) = (Code::new(program)?, kernel::memory_limit());
    let mut run = Run::new(system, memory_limit);
    run.go_to(code.entry(Module::ENTRY));
    // Under a limit, the program may have taken all the memory by the time that it calls another.
    if memory_limit != u64::MAX {
        code.complete();
        run.note_that_no_stub_is_left();
    }
    loop {
        run.make_room(program, &code.stacks, code.largest_frame)?;
        match run.resume() {
            Event::WantsFunction(id) => run.go_to(without_new_mappings(|| code.entry(id))),
            Event::WantsAllFunctions => {
                without_new_mappings(|| code.complete());
                run.note_that_no_stub_is_left();
            }
            Event::Exited(status) => return Ok(Outcome::Exited(status)),
            Event::AsksWhereabouts(question) => without_new_mappings(|| {
                Backtrace::tell(program, question, |left_out| {
                    Backtrace::new(program, left_out, run.backtrace(), |at| code.origins(at))
                });
            }),
            Event::Trapped(trap) => {
                let backtrace = Backtrace::new(program, 0, run.backtrace(), |at| code.origins(at));
                return Ok(Outcome::Trapped(Report::new(trap, None, backtrace)));
            }
        }
    }
}
