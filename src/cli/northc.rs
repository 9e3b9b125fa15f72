//! `northc`: compiles source to an image, and either of those to assembly or an executable.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use north_format::Disassembly;
use north_ir::Target;
use north_vm::Engine;

use super::build::{Build, BuildOptions};
use super::output::Kind;
use super::{Fallible, SUCCESS, Status, print};
use crate::native::OutputKind;

const SHEBANG: &[u8] = b"#!/usr/bin/env northvm\n";

const EXAMPLES: &str = "Examples:
  northc prog.nth                Make the image prog.nbc
  northc --native prog.nth       Make the executable prog
  northc --check --strict a.nth  Check the stack, and write nothing
  northc --info prog.nbc         Show what an image holds";

/// Compile a North program to an image or a native executable.
#[derive(Parser)]
#[command(name = "northc", version, after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Make an executable instead of an image
    #[arg(long)]
    native: bool,

    /// Make an object file, which offers the program's exports to C
    #[arg(long, conflicts_with_all = ["native", "disasm", "info", "shebang", "run", "linker"])]
    object: bool,

    /// Stop at the assembly of the executable or the object file
    #[arg(short = 'S', conflicts_with = "run")]
    assembly: bool,

    /// List the bytecode instead of writing an image
    #[arg(long, conflicts_with_all = ["native", "assembly", "run"])]
    disasm: bool,

    /// List the IR that the VM would run; with --native, that of the executable
    #[arg(long, conflicts_with_all = ["object", "assembly", "disasm", "check", "info", "header", "shebang", "run"])]
    ir: bool,

    /// Only check the program, and write nothing
    #[arg(long, conflicts_with_all = ["disasm", "run"])]
    check: bool,

    /// Show the image's version, sizes and system calls, and write nothing
    #[arg(long, conflicts_with_all = ["native", "assembly", "disasm", "check", "run", "output"])]
    info: bool,

    /// Write a C header for the exported functions
    #[arg(long, conflicts_with_all = ["native", "object", "assembly", "disasm", "check", "info", "shebang", "run"])]
    header: bool,

    /// Make the image executable, so that it runs as ./prog.nbc
    #[arg(long, conflicts_with_all = ["native", "assembly", "disasm", "check", "info"])]
    shebang: bool,

    /// Leave out names and line tables
    #[arg(long)]
    strip: bool,

    /// -O0 turns the optimiser off, in every engine
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "1"])]
    optimisation: Option<String>,

    /// Also write a rule for make, which lists the files that the output is built from
    #[arg(long, value_name = "FILE", conflicts_with_all = ["check", "info"])]
    depfile: Option<PathBuf>,

    #[command(flatten)]
    options: BuildOptions,

    /// A source file or an image, or - for standard input
    file: PathBuf,

    /// The program's arguments, for -r; put -- before them if the first starts with a dash
    #[arg(trailing_var_arg = true)]
    arguments: Vec<OsString>,
}

/// Runs the command on the arguments of this process.
pub fn main() -> Status {
    super::conclude("northc", parse().map_or_else(super::explain, run))
}

fn parse() -> Result<Arguments, clap::Error> {
    let parsed = Arguments::try_parse()?;
    let complaint = match parsed.arguments.first() {
        Some(word) if !parsed.options.run => super::surplus(word),
        _ if parsed.depfile.is_some()
            && (parsed.disasm || parsed.ir)
            && parsed.options.output.is_none() =>
        {
            "the rule of --depfile needs a target; name the listing with -o".into()
        }
        _ => return Ok(parsed),
    };
    Err(Arguments::command().error(ErrorKind::MissingRequiredArgument, complaint))
}

fn run(arguments: Arguments) -> Fallible<Status> {
    let Arguments {
        native,
        object,
        assembly,
        disasm,
        ir,
        check,
        info,
        header,
        shebang,
        strip,
        optimisation,
        depfile,
        options,
        file,
        arguments,
    } = arguments;
    let mut build = Build::new(&file, &options)?;
    build.depfile = depfile;
    if check {
        return Ok(SUCCESS);
    }
    if strip || optimisation.is_some() {
        build.program = super::amend(build.program, |program| {
            program.debug.take_if(|_| strip);
            program.unoptimised = optimisation.map_or(program.unoptimised, |level| level == "0");
        })?;
    }

    if info {
        print(crate::inspect::info(&build.program))?;
    } else if header {
        build.write(
            &build.output("h")?,
            crate::inspect::header(&build.program).as_bytes(),
            Kind::Data,
        )?;
    } else if disasm {
        list(&build, &options, Disassembly(&build.program))?;
    } else if ir {
        let target = if native { Target::Machine } else { Target::Interpreter };
        list(&build, &options, crate::inspect::ir(&build.program, target))?;
    } else if assembly {
        let form =
            if object { OutputKind::Object } else { OutputKind::of_executable(&build.program) };
        build.write(&build.output("s")?, build.assembly(form)?.as_bytes(), Kind::Data)?;
    } else if object {
        build.write_object()?;
    } else if native {
        return build.executable(None, &arguments);
    } else {
        let path = build.output("nbc")?;
        let (start, kind) =
            if shebang { (SHEBANG, Kind::Executable) } else { (&[][..], Kind::Data) };
        build.write(&path, &[start, &build.image()?].concat(), kind)?;
        if options.run {
            let command = std::iter::once(path.into()).chain(arguments).collect();
            return super::interpret(&build.program, Engine::Threaded, command);
        }
    }
    Ok(SUCCESS)
}

/// A listing goes to standard output, unless `-o` says otherwise.
fn list(build: &Build<'_>, options: &BuildOptions, listing: impl Display) -> Fallible {
    match options.output {
        Some(_) => build.write(&build.output("txt")?, listing.to_string().as_bytes(), Kind::Data),
        None => print(listing),
    }
}
