//! The native translator: programs are translated, assembled, linked and run in temporary folders.

mod bytecode;
mod executable;
mod large;
mod operators;
mod runtime;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use north::source::File;
use north_format::{Program, verify};
use tempfile::TempDir;

/// The command lines of an assembler and of a linker.
type Tools = [&'static [&'static str]; 2];

const GNU: Tools = [&["as", "--fatal-warnings"], &["ld", "--fatal-warnings"]];
const LLVM: Tools = [&["llvm-mc", "-filetype=obj"], &["ld.lld", "--fatal-warnings"]];

/// Both toolchains. Outside CI, LLVM's is left out if it is not installed.
fn toolchains() -> Vec<Tools> {
    let is_installed = |tool: &&[&str]| Command::new(tool[0]).arg("--version").output().is_ok();
    if LLVM.iter().all(is_installed) || std::env::var_os("CI").is_some() {
        return vec![GNU, LLVM];
    }
    eprintln!("llvm-mc or ld.lld is missing, so only the GNU tools are tested");
    vec![GNU]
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
        fs::write(&files[0], north::native::translate(&verify(program).unwrap())).unwrap();
        for (tool, files) in tools.into_iter().zip(files.windows(2)) {
            let mut command = Command::new(tool[0]);
            let status = command.args(&tool[1..]).arg(&files[0]).arg("-o").arg(&files[1]).status();
            assert!(status.is_ok_and(|status| status.success()), "{command:?} failed");
        }
        Self { path: files[2].clone(), _folder: folder }
    }

    fn run(&self) -> Outcome {
        let output = Command::new(&self.path).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code();
        Outcome { stdout: text(output.stdout), stderr: text(output.stderr), status }
    }
}

/// The outcomes with the optimiser and without it.
fn outcomes(source: &str) -> [Outcome; 2] {
    [false, true]
        .map(|unoptimised| Executable::new(Program { unoptimised, ..compile(source) }, GNU).run())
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
