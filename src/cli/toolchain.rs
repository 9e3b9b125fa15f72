//! Running the assembler and the linker, in a temporary folder and without a shell.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;

use north_format::Program;
use north_format::foreign::Interface;
use tempfile::TempDir;

use super::libraries;
use super::output::{self, Kind};
use super::stream::Stream;
use super::{Failure, Fallible};
use crate::interruption::{Deferral, run_tool};
use crate::native::Processor;
use crate::process::Waitable;

#[derive(clap::Args)]
pub struct Toolchain {
    /// The processor that the executable is for [default: this one]
    #[arg(long, value_name = "PROCESSOR")]
    target: Option<Processor>,

    /// The assembler [default: as, or for another processor as in aarch64-linux-gnu-as]
    #[arg(short, value_name = "COMMAND", value_parser = Tool::parse)]
    assembler: Option<Tool>,

    /// The linker [default: ld, or cc if the program calls C; for another processor, GNU's for it]
    #[arg(short, value_name = "COMMAND", value_parser = Tool::parse)]
    linker: Option<Tool>,

    /// Show the assembler's and the linker's command lines
    #[arg(short)]
    verbose: bool,
}

/// A program and its first arguments.
#[derive(Clone)]
struct Tool {
    program: String,
    arguments: Vec<OsString>,
}

impl Tool {
    fn parse(command: &str) -> Result<Self, &'static str> {
        let mut words = shlex::split(command).ok_or("a quote is not closed")?.into_iter();
        Ok(Self {
            program: words.next().ok_or("it is empty")?,
            arguments: words.map(Into::into).collect(),
        })
    }

    /// Debian's name for the package that has it.
    fn package(&self) -> Option<String> {
        match self.program.rsplit_once('-') {
            Some((triplet, "as" | "ld")) if triplet.ends_with("-linux-gnu") => {
                Some(format!("binutils-{}", triplet.replace('_', "-")))
            }
            Some((triplet, "gcc")) if triplet.ends_with("-linux-gnu") => {
                Some(format!("gcc-{}", triplet.replace('_', "-")))
            }
            _ if self.program == "cc" => Some("gcc".into()),
            Some(("llvm", "mc")) => Some("llvm".into()),
            _ if self.program == "ld.lld" => Some("lld".into()),
            _ => matches!(&*self.program, "as" | "ld").then(|| "binutils".into()),
        }
    }
}

impl Toolchain {
    pub fn processor(&self) -> Processor {
        self.target.unwrap_or(Processor::HOST)
    }

    /// The tool that was given, or else GNU's of this name.
    fn tool(&self, given: Option<&Tool>, name: &str) -> Tool {
        let program = match self.processor() {
            Processor::HOST => name.into(),
            other if name == "cc" => format!("{}-gcc", other.triplet()),
            other => format!("{}-{name}", other.triplet()),
        };
        given.cloned().unwrap_or(Tool { program, arguments: Vec::new() })
    }

    /// The bytes of the executable for `assembly`. The files on the way are named after `output`.
    pub fn build(&self, assembly: &str, output: &Path, program: &Program) -> Fallible<Vec<u8>> {
        let interface = Interface::of(program);
        let calls_c = !interface.imports.is_empty();
        let mut linker = self.tool(self.linker.as_ref(), if calls_c { "cc" } else { "ld" });
        if calls_c {
            linker.arguments.extend(libraries::linker_arguments(&interface.libraries)?);
        }
        linker.arguments.extend(program.debug.is_none().then(|| "-s".into()));

        let _deferral = Deferral::new();
        let (_folder, object) = self.assemble(assembly, output)?;
        let executable = object.with_extension("");
        self.run("linker", &linker, &object, &executable)?;
        fs::read(&executable)
            .map_err(|error| Failure::Message(format!("the linker left no executable: {error}")))
    }

    /// The bytes of the object file for `assembly`.
    pub fn object(&self, assembly: &str, output: &Path) -> Fallible<Vec<u8>> {
        let _deferral = Deferral::new();
        let (_folder, object) = self.assemble(assembly, &output.with_extension(""))?;
        fs::read(&object)
            .map_err(|error| Failure::Message(format!("the assembler left no object: {error}")))
    }

    /// Gives a temporary folder, and the object file in it.
    fn assemble(&self, assembly: &str, output: &Path) -> Fallible<(TempDir, PathBuf)> {
        let folder = tempfile::Builder::new().prefix("north").tempdir();
        let folder =
            folder.map_err(|why| Failure::cannot("write to", &std::env::temp_dir(), why))?;
        let stem = folder.path().join(output.file_name().unwrap_or("program".as_ref()));
        let [source, object] = ["s", "o"].map(|end| stem.with_added_extension(end));
        output::write(&source, assembly.as_bytes(), Kind::Data)?;
        self.run("assembler", &self.tool(self.assembler.as_ref(), "as"), &source, &object)?;
        Ok((folder, object))
    }

    fn run(&self, role: &str, tool: &Tool, input: &Path, output: &Path) -> Fallible {
        let Tool { program, arguments } = tool;
        let mut command = Command::new(program);
        command.args(arguments).arg(input).arg("-o").arg(output);
        if self.verbose {
            echo(&command)?;
        }
        fill_closed_streams(&mut command);
        let _waitable = Waitable::new();
        Err(Failure::Message(match run_tool(&mut command) {
            Ok(status) if status.success() => return Ok(()),
            Ok(status) => format!("the {role} `{program}` failed ({status})"),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let remedy = match tool.package() {
                    Some(name) => format!("install the package `{name}` (`apt install {name}`)"),
                    None => "install it, or use the default one from the package `binutils`".into(),
                };
                format!("cannot find the {role} `{program}`; {remedy}")
            }
            Err(error) => format!("cannot run the {role} `{program}`: {error}"),
        }))
    }
}

/// A tool's output file would take the number of a closed stream, and then its messages too.
fn fill_closed_streams(command: &mut Command) {
    let mut closed = vec![Stream::Input, Stream::Output, Stream::Error];
    closed.retain(|stream| !stream.is_open());
    for stream in closed {
        let Ok(null) = File::options().read(true).write(true).open("/dev/null") else { return };
        match stream {
            Stream::Input => command.stdin(null),
            Stream::Output => command.stdout(null),
            Stream::Error => command.stderr(null),
        };
    }
}

fn echo(command: &Command) -> Fallible {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let words: Vec<_> = words.map(|word| word.to_string_lossy()).collect();
    shlex::try_join(words.iter().map(AsRef::as_ref))
        .map_or(Ok(()), |line| super::narrate(Stream::Error, format_args!("{line}\n")))
}
