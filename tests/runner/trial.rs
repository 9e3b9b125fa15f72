//! Holds one program to its expectation, through the real commands and in a temporary folder.

use std::fmt::Debug;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use crate::expectation::Expectation;

const NORTHC: &str = env!("CARGO_BIN_EXE_northc");
const NORTHVM: &str = env!("CARGO_BIN_EXE_northvm");
const PATIENCE: Duration = Duration::from_secs(60);

pub type Verdict<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// One way to run a program.
pub struct Engine {
    pub name: &'static str,
    compile_flags: &'static [&'static str],
    /// The flags of `northvm`, or `None` for an executable.
    vm_flags: Option<&'static [&'static str]>,
}

pub const ENGINES: &[Engine] = &[
    Engine { name: "threaded", compile_flags: &[], vm_flags: Some(&[]) },
    Engine { name: "threaded-O0", compile_flags: &["-O0"], vm_flags: Some(&[]) },
    Engine { name: "checked", compile_flags: &[], vm_flags: Some(&["--checked"]) },
    Engine { name: "native", compile_flags: &["--native"], vm_flags: None },
    Engine { name: "native-O0", compile_flags: &["--native", "-O0"], vm_flags: None },
];

pub fn runs_as_expected(source: &Path, expected: &Expectation, engine: &Engine) -> Verdict {
    let folder = tempfile::tempdir()?;
    let built = folder.path().join("program");
    let mut compiler = Command::new(NORTHC);
    compiler.args(engine.compile_flags).arg(source).arg("-o").arg(&built);
    let compiled = run(compiler, "", folder.path())?;
    if !compiled.status.success() || !compiled.stderr.is_empty() {
        return Err(format!("northc ({}):\n{}", compiled.status, compiled.stderr).into());
    }

    let mut program =
        Command::new(if engine.vm_flags.is_some() { NORTHVM.as_ref() } else { &*built });
    if let Some(flags) = engine.vm_flags {
        program.args(flags).arg(&built);
    }
    program.args(&expected.arguments);
    let Ending { status, stdout, stderr } = run(program, &expected.stdin, folder.path())?;
    if status.code() != Some(expected.status) {
        return Err(format!("expected status {}, found {status}\n{stderr}", expected.status).into());
    }
    same("standard output", &expected.stdout, &stdout)?;
    match expected.stderr_parts.iter().find(|&part| !stderr.contains(part)) {
        Some(part) => Err(format!("standard error lacks {part:?}:\n{stderr}").into()),
        None if expected.stderr_parts.is_empty() => same("standard error", "", &stderr),
        None => Ok(()),
    }
}

pub fn is_rejected_as_expected(source: &Path, expected: &Expectation) -> Verdict {
    let main = north::source::File::new(source, &fs::read(source)?);
    let north::Compilation { sources, program } = north::compile(main, &Default::default());
    let diagnostics = program.err().ok_or("the program compiles")?;
    let found = diagnostics.errors().iter().map(|error| {
        let span = error.site.span;
        (sources[span.file].text.line_and_column(span.start).0, error.message.clone())
    });
    same("errors", &expected.errors, &found.collect())
}

fn same<T: PartialEq + Debug + ?Sized>(what: &str, expected: &T, found: &T) -> Verdict {
    if expected != found {
        return Err(format!("wrong {what}\nexpected {expected:?}\n   found {found:?}").into());
    }
    Ok(())
}

struct Ending {
    status: ExitStatus,
    stdout: String,
    stderr: String,
}

/// The streams are files, so the child never waits for a reader, and can be given a deadline.
fn run(mut command: Command, stdin: &str, folder: &Path) -> Verdict<Ending> {
    let [input, output, errors] = ["stdin", "stdout", "stderr"].map(|name| folder.join(name));
    fs::write(&input, stdin)?;
    command.stdin(File::open(input)?).stdout(File::create(&output)?).stderr(File::create(&errors)?);
    let (mut child, started) = (command.current_dir(folder).spawn()?, Instant::now());
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if started.elapsed() > PATIENCE {
            child.kill()?;
            child.wait()?;
            return Err(format!("{command:?} did not end within {PATIENCE:?}").into());
        }
        std::thread::sleep(Duration::from_millis(1));
    };
    let text = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(Ending { status, stdout: text(output)?, stderr: text(errors)? })
}
