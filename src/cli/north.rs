//! `north`: the one-step command, which simulates a program or builds its executable. It is
//! also the way in to the prompt and the tools.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{ArgGroup, CommandFactory, FromArgMatches, Parser};
use north_vm::Engine;

use super::build::{Build, BuildOptions};
use super::stream::Stream;
use super::tools::Tool;
use super::{Fallible, Status};

const EXAMPLES: &str = "Examples:
  north                      Open a prompt
  north -s prog.nth one two  Run a program with two arguments
  north -c prog.nth          Make the executable prog
  north test tests/          Run the test programs of a folder";

/// Run a North program, or compile it to a native executable.
#[derive(Parser)]
#[command(name = "north", version, arg_required_else_help = true, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(group = ArgGroup::new("mode").args(["simulate", "compile"]))]
pub(super) struct Arguments {
    #[command(subcommand)]
    tool: Option<Tool>,

    /// Simulate: compile in memory and run in the VM
    #[arg(short, conflicts_with = "output")]
    simulate: bool,

    /// With -s, use the checked engine, which is slow, and traps when an access runs off a variable
    #[arg(long, conflicts_with = "compile")]
    checked: bool,

    /// Compile: write the assembly and a static executable
    #[arg(short)]
    compile: bool,

    #[command(flatten)]
    options: BuildOptions,

    /// The source file or -, then the program's own arguments
    #[arg(required = true, trailing_var_arg = true, value_names = ["FILE", "ARGUMENTS"])]
    #[arg(num_args = 1..)]
    command: Vec<OsString>,
}

/// Runs the command on the arguments of this process.
pub fn main() -> Status {
    if std::env::args_os().len() == 1 && std::io::stdin().is_terminal() {
        return super::conclude("north", super::prompt::run());
    }
    super::conclude("north", parse().map_or_else(super::explain, run))
}

/// What follows the file belongs to the program, if the flags before it say that it will run.
/// Otherwise it can only be more options, as in `north -c prog.nth -o out`.
fn parse() -> Result<Arguments, clap::Error> {
    let runs = |arguments: &Arguments| arguments.simulate || arguments.options.run;
    if std::env::args_os().len() == 1 && Stream::Input.has_bytes() {
        return Arguments::try_parse_from(["north", "-s", "-"]);
    }
    let mut arguments = Arguments::try_parse()?;
    if arguments.tool.is_some() {
        return Ok(arguments);
    } else if !runs(&arguments) {
        let command = Arguments::command().mut_arg("command", |file| file.trailing_var_arg(false));
        arguments = Arguments::from_arg_matches(&command.try_get_matches()?)?;
    }
    let complaint = if !arguments.simulate && !arguments.compile {
        "give -s to simulate the program or -c to compile it".into()
    } else if !runs(&arguments) && arguments.command.len() > 1 {
        super::surplus(&arguments.command[1])
    } else {
        return Ok(arguments);
    };
    Err(Arguments::command().error(ErrorKind::MissingRequiredArgument, complaint))
}

fn run(Arguments { tool, simulate, checked, options, command, .. }: Arguments) -> Fallible<Status> {
    if let Some(tool) = tool {
        return tool.run();
    }
    let build = Build::new(Path::new(&command[0]), &options)?;
    if simulate {
        let engine = if checked { Engine::Checked } else { Engine::Threaded };
        return super::interpret(&build.program, engine, command.clone());
    }
    build.executable(build.assembly_output()?.as_deref(), &command[1..])
}
