//! `northvm`: loads an image and runs it. Nothing here may call the compiler, so that the linker
//! leaves it out of this command.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use north_vm::Engine;

use super::{Failure, Fallible};

/// Run a North image.
#[derive(Parser)]
#[command(name = "northvm", version)]
struct Arguments {
    /// Use the checked engine, which is slow and traps at the exact word
    #[arg(long)]
    checked: bool,

    /// -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "1"])]
    optimisation: Option<String>,

    /// The image, then the program's own arguments
    #[arg(required = true, trailing_var_arg = true, value_names = ["IMAGE", "ARGUMENTS"])]
    #[arg(num_args = 1..)]
    command: Vec<OsString>,
}

/// Runs the command on the arguments of this process.
pub fn main() -> ExitCode {
    super::conclude("northvm", run(Arguments::parse()))
}

fn run(Arguments { checked, optimisation, command }: Arguments) -> Fallible<ExitCode> {
    let path = Path::new(&command[0]);
    let image = super::read(path)?;
    if !north_format::is_image(&image) && path.extension().is_some_and(|end| end == "nth") {
        let hint = "this is source, not an image; compile it with `northc`, or use `north -s`";
        return Err(Failure::about(path, hint));
    }
    let mut program = super::load(path, &image)?;
    if let Some(level) = optimisation {
        program = super::amend(program, |program| program.unoptimised = level == "0")?;
    }
    super::interpret(&program, if checked { Engine::Checked } else { Engine::Threaded }, command)
}
