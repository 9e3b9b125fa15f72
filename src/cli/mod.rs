//! The three commands. Each has a file here with its arguments and its `main`; `build` holds the
//! steps that the two compilers share, and each larger mode has a file of its own.
//!
//! The binaries are entered as C programs are. Rust's own start-up would ignore `SIGPIPE` and open
//! any closed standard descriptor, and a program in the VM must find the process as it was given.
//! All output goes through `stream`.

mod build;
mod depfile;
mod fmt;
mod libraries;
pub mod north;
pub mod northc;
pub mod northvm;
mod output;
mod parallel;
mod prompt;
mod stream;
mod test;
mod toolchain;
mod tools;
mod watch;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use north_format::{Program, Trap, Verified};
use north_vm::{Engine, Outcome};

use self::stream::Stream;
use crate::source::show;

/// A process's exit status.
pub type Status = u8;

const SUCCESS: Status = 0;
const FAILURE: Status = 1;
const MISUSE: Status = 2;

/// Why a command ends with status 1.
enum Failure {
    /// One line, to follow the command's name.
    Message(String),
    /// A compiler's report, with its colours.
    Report(String),
}

type Fallible<T = ()> = Result<T, Failure>;

impl Failure {
    fn about(path: &Path, complaint: impl Display) -> Self {
        Self::Message(format!("{}: {complaint}", show(path)))
    }

    fn cannot(verb: &str, path: &Path, cause: impl Display) -> Self {
        Self::Message(format!("cannot {verb} `{}`: {cause}", show(path)))
    }

    fn unwritten(stream: Stream, cause: io::Error) -> Self {
        Self::Message(format!("cannot write to {}: {cause}", stream.name()))
    }
}

impl From<north_vm::Error> for Failure {
    fn from(error: north_vm::Error) -> Self {
        Self::Message(error.to_string())
    }
}

/// Turns the outcome of a command into its exit status.
fn conclude(command: &str, outcome: Fallible<Status>) -> Status {
    outcome.unwrap_or_else(|failure| {
        complain(&match failure {
            Failure::Message(message) => format!("{command}: error: {message}\n"),
            Failure::Report(report) => report,
        });
        FAILURE
    })
}

/// If standard error fails, nothing is left to tell of that but the status.
fn complain(text: &str) {
    let _ = Stream::Error.write_styled(text);
}

/// Shows what a command line gives instead of arguments: a mistake in it, the help or the version.
fn explain(answer: clap::Error) -> Fallible<Status> {
    let text = answer.render().ansi().to_string();
    if answer.use_stderr() {
        complain(&text);
        return Ok(MISUSE);
    }
    Stream::Output.write_styled(&text).map_err(|why| Failure::unwritten(Stream::Output, why))?;
    Ok(SUCCESS)
}

/// Says what is wrong with a word after the source of a program that will not run.
fn surplus(word: &OsString) -> String {
    let path = Path::new(word);
    if !crate::Language::has_a_source_name(path) {
        return "the program has arguments, but without -r it will not run".into();
    }
    format!("`{}` is a second source; give one file, which includes the others", show(path))
}

/// Whether a path stands for standard input or output.
fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether a path is no file in a folder, so that nothing can be put beside it or named after it.
fn is_stream(path: &Path) -> bool {
    is_dash(path) || crate::source::is_stream(path)
}

fn read(path: &Path) -> Fallible<Vec<u8>> {
    if is_dash(path) {
        return crate::source::read_bounded(Stream::Input, 0)
            .map_err(|why| Failure::Message(format!("cannot read standard input: {why}")));
    }
    crate::source::read_file(path).map_err(|error| Failure::cannot("read", path, error))
}

fn load(path: &Path, image: &[u8]) -> Fallible<Verified> {
    north_format::load(image).map_err(|error| Failure::about(path, error))
}

fn amend(program: Verified, change: impl FnOnce(&mut Program)) -> Fallible<Verified> {
    let mut program = program.into_program();
    change(&mut program);
    north_format::verify(program).map_err(|error| Failure::Message(error.to_string()))
}

/// Runs a program in this process. The first of `arguments` is the program's name.
fn interpret(program: &Verified, engine: Engine, arguments: Vec<OsString>) -> Fallible<Status> {
    let options = north_vm::Options { engine, arguments };
    #[allow(unsafe_code)]
    // SAFETY: the process has one thread, and has nothing left to do but run the program.
    let outcome = unsafe { north_vm::run_in_process(program, &options) }?;
    Ok(leave_c_alone(program, status_of(outcome)))
}

/// Ends the process at once if the program calls C. If it has reached its end, C's exit handlers
/// have run; and after an exit or a trap they must not, as they would not in an executable.
fn leave_c_alone(program: &Program, status: Status) -> Status {
    if !north_format::foreign::Interface::of(program).imports.is_empty() {
        crate::process::end_at_once(status);
    }
    status
}

/// Reports a trap, if that is the outcome.
fn status_of(outcome: Outcome) -> Status {
    match outcome {
        Outcome::Exited(status) => status,
        Outcome::Trapped(report) => {
            let _ = write(Stream::Error, format_args!("{}\n", report.to_string().trim_end()));
            Trap::STATUS
        }
    }
}

fn print(text: impl Display) -> Fallible {
    write(Stream::Output, text)
}

fn write(stream: Stream, text: impl Display) -> Fallible {
    let mut buffer = BufWriter::new(stream);
    let outcome = write!(buffer, "{text}").and_then(|()| buffer.flush());
    outcome.map_err(|why| Failure::unwritten(stream, why))
}

/// Writes an account of work that is done for its own sake, so a closed stream does not stop it.
fn narrate(stream: Stream, text: impl Display) -> Fallible {
    if stream.is_open() { write(stream, text) } else { Ok(()) }
}
