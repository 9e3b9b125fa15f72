//! `northvm`: loads an image and runs it. Nothing here may call the compiler, so that the linker
//! leaves it out of this command.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Parser;
use north_format::foreign::Interface;
use north_vm::{Engine, Sandbox};

use super::watch::Watch;
use super::{Failure, Fallible, SUCCESS, Status, print};
use crate::Language;
use crate::source::Text;

const EXAMPLES: &str = "Examples:
  northvm prog.nbc one two                      Run it with two arguments
  northvm --trace prog.nbc                      See each word and the stack
  northvm --sandbox --allow-read data prog.nbc  Run it confined";

/// Run a North image.
#[derive(Default, Parser)]
#[command(name = "northvm", version, after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Use the checked engine, which is slow, and traps when an access runs off a variable
    #[arg(long)]
    checked: bool,

    #[command(flatten)]
    watch: Watch,

    /// List the threaded code instead of running it
    #[arg(long, conflicts_with_all = ["checked", "trace", "profile", "folded", "sandbox"])]
    threaded_code: bool,

    /// -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "1"])]
    optimisation: Option<String>,

    /// Let the program use only its standard streams, memory, the clock and randomness
    #[arg(long)]
    sandbox: bool,

    /// In the sandbox, let it read this file or what is in this folder
    #[arg(long, value_name = "PATH", requires = "sandbox")]
    allow_read: Vec<PathBuf>,

    /// In the sandbox, let it read and change this file or what is in this folder
    #[arg(long, value_name = "PATH", requires = "sandbox")]
    allow_write: Vec<PathBuf>,

    /// The image, then the program's own arguments
    #[arg(required = true, trailing_var_arg = true, value_names = ["IMAGE", "ARGUMENTS"])]
    #[arg(num_args = 1..)]
    command: Vec<OsString>,
}

/// Runs the command on the arguments of this process.
pub fn main() -> Status {
    super::conclude("northvm", parse().map_or_else(super::explain, run))
}

/// With no option before the image there is nothing to parse, which is a tenth of a short run.
fn parse() -> Result<Arguments, clap::Error> {
    let command: Vec<OsString> = std::env::args_os().skip(1).collect();
    match command.first() {
        Some(image) if !image.as_encoded_bytes().starts_with(b"-") => {
            Ok(Arguments { command, ..Arguments::default() })
        }
        _ => Arguments::try_parse(),
    }
}

fn run(arguments: Arguments) -> Fallible<Status> {
    let Arguments {
        checked,
        watch,
        threaded_code,
        optimisation,
        sandbox,
        allow_read,
        allow_write,
        command,
    } = arguments;
    let path = Path::new(&command[0]);
    let image = super::read(path)?;
    if !north_format::is_image(&image) && (Language::has_a_source_name(path) || is_text(&image)) {
        let hint = "this is source, not an image; compile it with `northc`, or use `north -s`";
        return Err(Failure::about(path, hint));
    }
    if sandbox {
        let sandbox = Sandbox { readable: allow_read, writable: allow_write };
        #[allow(unsafe_code)]
        // SAFETY: this command holds no open file, and has neither changed nor borrowed the environment.
        let outcome = unsafe { sandbox.confine() };
        outcome.map_err(|error| Failure::Message(error.to_string()))?;
    }
    let mut program = super::load(path, &image)?;
    if sandbox && let Some((_, import)) = Interface::of(&program).imports.first() {
        let why = format!("the sandbox cannot confine C, and this image calls `{}`", import.symbol);
        return Err(Failure::about(path, &why));
    }
    if let Some(level) = optimisation {
        program = super::amend(program, |program| program.unoptimised = level == "0")?;
    }
    if threaded_code {
        print(north_vm::list_threaded_code(&program)?)?;
        return Ok(SUCCESS);
    } else if watch.is_wanted() {
        return watch.run(&program, &command);
    }
    super::interpret(&program, if checked { Engine::Checked } else { Engine::Threaded }, command)
}

/// Even a damaged image has a zero among its first bytes, unless it is cut off inside its magic.
fn is_text(file: &[u8]) -> bool {
    let start = Text::decode(&file[..file.len().min(1024)]);
    !start.bytes().contains(&0) && file.first().is_some_and(|&byte| byte != north_format::MAGIC[0])
}
