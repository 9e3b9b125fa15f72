//! The native translator: programs are translated, assembled, linked and run in temporary folders.
//! Each is built for AArch64 too, and run under qemu, where the tools for that are installed.

mod bytecode;
mod executable;
mod large;
mod operators;
#[path = "../support/processors.rs"]
mod processors;
mod runtime;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use north::native::Processor;
use north::source::File;
use north_format::{Program, verify};
use tempfile::TempDir;

use crate::processors::{gnu_tool, runner};

/// A processor, and whose assembler and linker build for it.
#[derive(Clone, Copy, Debug)]
enum Tools {
    Gnu(Processor),
    Llvm(Processor),
}

impl Tools {
    fn processor(self) -> Processor {
        let (Self::Gnu(processor) | Self::Llvm(processor)) = self;
        processor
    }

    fn commands(self) -> [Command; 2] {
        let mut commands = match self {
            Self::Gnu(processor) => ["as", "ld"].map(|name| gnu_tool(processor, name)),
            Self::Llvm(processor) => {
                let mut assembler = Command::new("llvm-mc");
                assembler.args(["-filetype=obj", "-triple", processor.triplet()]);
                [assembler, Command::new("ld.lld")]
            }
        };
        commands.iter_mut().for_each(|command| _ = command.arg("--fatal-warnings"));
        commands
    }

    fn are_installed(self) -> bool {
        let emulator =
            (self.processor() != Processor::HOST).then(|| runner(self.processor(), "".as_ref()));
        let works = |command: Command| {
            Command::new(command.get_program()).arg("--version").output().is_ok()
        };
        self.commands().into_iter().chain(emulator).all(works)
    }
}

/// Every toolchain. Outside CI, one that is not installed is left out.
fn toolchains() -> &'static [Tools] {
    static INSTALLED: LazyLock<Vec<Tools>> = LazyLock::new(|| {
        let mut processors = vec![Processor::HOST, Processor::Aarch64];
        processors.dedup();
        let mut all: Vec<_> =
            processors.into_iter().flat_map(|p| [Tools::Gnu(p), Tools::Llvm(p)]).collect();
        all.retain(|tools| {
            let is_kept = std::env::var_os("CI").is_some() || tools.are_installed();
            if !is_kept {
                // Written directly, since the harness hides what a passing test prints.
                _ = writeln!(
                    std::io::stderr(),
                    "skipped {tools:?}: see docs/testing.md for its packages"
                );
            }
            is_kept
        });
        all
    });
    &INSTALLED
}

/// One toolchain for each processor.
fn gnu_toolchains() -> impl Iterator<Item = Tools> {
    toolchains().iter().copied().filter(|tools| matches!(tools, Tools::Gnu(_)))
}

fn compile(source: &str) -> Program {
    let compilation = north::compile(File::new("t.nth", source.as_bytes()), &Default::default());
    match compilation.program {
        Ok(program) => program.into_program(),
        Err(errors) => panic!("{}", errors.render(&compilation.sources)),
    }
}

struct Executable {
    path: PathBuf,
    processor: Processor,
    _folder: TempDir,
}

#[derive(Debug, PartialEq)]
struct Outcome {
    stdout: String,
    stderr: String,
    status: Option<i32>,
}

impl Executable {
    fn new(program: Program, tools: Tools) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let files = ["t.s", "t.o", "t"].map(|name| folder.path().join(name));
        let (program, processor) = (verify(program).unwrap(), tools.processor());
        fs::write(&files[0], processor.translate(&program, &|_, _| None)).unwrap();
        for (mut command, files) in tools.commands().into_iter().zip(files.windows(2)) {
            let status = command.arg(&files[0]).arg("-o").arg(&files[1]).status();
            assert!(status.is_ok_and(|status| status.success()), "{command:?} failed");
        }
        Self { path: files[2].clone(), processor, _folder: folder }
    }

    fn run(&self) -> Outcome {
        let output = runner(self.processor, &self.path).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code();
        Outcome { stdout: text(output.stdout), stderr: text(output.stderr), status }
    }
}

/// The outcomes on each processor, with the optimiser and without it.
fn outcomes(source: &str) -> Vec<Outcome> {
    outcomes_of(&compile(source))
}

fn outcomes_of(program: &Program) -> Vec<Outcome> {
    let builds = gnu_toolchains().flat_map(|tools| [(tools, false), (tools, true)]);
    let run = |(tools, unoptimised)| {
        Executable::new(Program { unoptimised, ..program.clone() }, tools).run()
    };
    builds.map(run).collect()
}

#[track_caller]
fn assert_prints(source: &str, expected: impl IntoIterator<Item = impl ToString>) {
    let expected: Vec<String> = expected.into_iter().map(|line| line.to_string()).collect();
    for Outcome { stdout, stderr, status } in outcomes(source) {
        assert_eq!((&*stderr, status), ("", Some(0)));
        let lines: Vec<&str> = stdout.lines().collect();
        if let Some(line) = lines.iter().zip(&expected).position(|(found, wanted)| found != wanted)
        {
            panic!("line {line} is {}, not {}", lines[line], expected[line]);
        }
        assert_eq!(lines.len(), expected.len());
    }
}
