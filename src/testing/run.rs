//! Runs one program on one engine, through the real commands and in a temporary folder.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use super::Verdict;
use super::comments::{Error, Expectation};
use crate::source::{self, Sources};

const PATIENCE: Duration = Duration::from_secs(60);
const MOST_OUTPUT_BYTES: u64 = 1 << 26;

/// One way to run a program.
#[derive(Debug)]
pub struct Engine {
    /// What reports call it.
    pub name: &'static str,
    compile_flags: &'static [&'static str],
    /// The flags of `northvm`, or `None` for an executable.
    vm_flags: Option<&'static [&'static str]>,
}

/// The first is the one whose results are recorded.
pub const ENGINES: &[Engine] = &[
    Engine { name: "checked", compile_flags: &[], vm_flags: Some(&["--checked"]) },
    Engine { name: "threaded", compile_flags: &[], vm_flags: Some(&[]) },
    Engine { name: "threaded-O0", compile_flags: &["-O0"], vm_flags: Some(&[]) },
    Engine { name: "native", compile_flags: &["--native"], vm_flags: None },
    Engine { name: "native-O0", compile_flags: &["--native", "-O0"], vm_flags: None },
];

/// Where `northc` and `northvm` are.
#[derive(Clone, Debug)]
pub struct Commands {
    folder: PathBuf,
}

pub struct Ending {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Commands {
    /// Those of one folder, given by its absolute path.
    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.into() }
    }

    pub(super) fn run(
        &self,
        source: &Path,
        engine: &Engine,
        given: &Expectation,
    ) -> Verdict<Ending> {
        let folder = tempfile::tempdir()?;
        let built = folder.path().join("program");
        let mut compiler = Command::new(self.folder.join("northc"));
        compiler
            .args(engine.compile_flags)
            .arg(source)
            .arg("-o")
            .arg(&built)
            .env_remove("CLICOLOR_FORCE");
        let compiled = finish(compiler, "", folder.path())?;
        if !compiled.status.success() || !compiled.stderr.is_empty() {
            return Err(format!("it does not compile:\n{}", compiled.stderr).into());
        }

        let mut program = Command::new(&built);
        if let Some(flags) = engine.vm_flags {
            program = Command::new(self.folder.join("northvm"));
            program.args(flags).arg(&built);
        }
        program.args(&given.arguments);
        finish(program, &given.stdin, folder.path())
    }
}

/// A program's compile errors, each on the line of the main file that leads to it.
pub fn errors(path: &Path) -> Verdict<Vec<Error>> {
    let main = source::File::new(path, &source::read_file(path)?);
    let crate::Compilation { sources, program } = crate::compile(main, &Default::default());
    let line =
        |site| sources[Sources::MAIN].text.line_and_column(sources.in_main_file(site).span.start).0;
    let diagnostics = program.err().unwrap_or_default();
    Ok(diagnostics.errors().iter().map(|error| (line(error.site), error.message.clone())).collect())
}

/// The streams are files, so the child never waits for a reader, and can be given a deadline.
fn finish(mut command: Command, stdin: &str, folder: &Path) -> Verdict<Ending> {
    let [input, output, errors] = ["stdin", "stdout", "stderr"].map(|name| folder.join(name));
    fs::write(&input, stdin)?;
    command.stdin(File::open(input)?).stdout(File::create(&output)?).stderr(File::create(&errors)?);
    crate::process::reset_signals(&mut command);
    let child = command.current_dir(folder).spawn();
    let mut child =
        child.map_err(|why| format!("cannot run `{}`: {why}", command.get_program().display()))?;
    let started = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if started.elapsed() > PATIENCE
            || output.metadata()?.len() + errors.metadata()?.len() > MOST_OUTPUT_BYTES
        {
            child.kill()?;
            child.wait()?;
            return Err(format!(
                "it did not end within {PATIENCE:?} and {} MiB of output",
                MOST_OUTPUT_BYTES >> 20
            )
            .into());
        }
        std::thread::sleep(Duration::from_millis(1));
    };
    let text = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(Ending { status, stdout: text(output)?, stderr: text(errors)? })
}
