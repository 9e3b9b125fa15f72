//! Runs one program on one engine, through the real commands and in a temporary folder.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::fs::{StatVfsMountFlags, statvfs};

use super::Verdict;
use super::comments::{Error, Expectation};
use crate::source::{self, Sources, lossless, show};
use crate::{Options, interruption};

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

/// Where `northc` and `northvm` are, and what the compiler is given.
#[derive(Clone, Debug)]
pub struct Commands {
    folder: PathBuf,
    options: Options,
}

pub struct Ending {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Commands {
    /// Those of one folder, given by its absolute path.
    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.into(), options: Options::default() }
    }

    /// Compiles as with `-I` for each folder, given by its absolute path, and `-D` for each definition.
    #[must_use]
    pub fn compiling_with(mut self, folders: Vec<PathBuf>, definitions: Vec<String>) -> Self {
        (self.options.search.folders, self.options.definitions) = (folders, definitions);
        self
    }

    pub(super) fn run(
        &self,
        source: &Path,
        engine: &Engine,
        given: &Expectation,
    ) -> Verdict<Ending> {
        let folder = tempfile::tempdir().map_err(|why| {
            let place = show(&std::env::temp_dir());
            format!(
                "cannot use the temporary folder `{place}` ({}); set TMPDIR to another",
                why.kind()
            )
        })?;
        let forbids_running =
            |it: rustix::fs::StatVfs| it.f_flag.contains(StatVfsMountFlags::NOEXEC);
        if engine.vm_flags.is_none() && statvfs(folder.path()).is_ok_and(forbids_running) {
            return Err("the temporary folder is mounted noexec; set TMPDIR to another".into());
        }
        let built = folder.path().join("program");
        let mut compiler = Command::new(self.folder.join("northc"));
        compiler
            .args(engine.compile_flags)
            .args(self.options.search.folders.iter().flat_map(|it| ["-I".as_ref(), it.as_os_str()]))
            .args(self.options.definitions.iter().map(|it| format!("-D={it}")))
            .arg(source)
            .arg("-o")
            .arg(&built)
            .env("TMPDIR", folder.path())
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
        program.args(given.arguments.iter().map(|it| OsString::from_vec(lossless::bytes(it))));
        finish(program, &given.stdin, folder.path())
    }

    /// A program's compile errors, each on the line of the main file that leads to it.
    pub(super) fn errors(&self, path: &Path) -> Verdict<Vec<Error>> {
        let main = source::File::new(path, &source::read_file(path)?);
        let crate::Compilation { sources, program } = crate::compile(main, &self.options);
        let line = |site| {
            sources[Sources::MAIN].text.line_and_column(sources.in_main_file(site).span.start).0
        };
        let diagnostics = program.err().unwrap_or_default();
        Ok(diagnostics
            .errors()
            .iter()
            .map(|error| (line(error.site), error.message.clone()))
            .collect())
    }
}

/// The streams are files, so the child never waits for a reader, and can be given a deadline.
fn finish(mut command: Command, stdin: &str, folder: &Path) -> Verdict<Ending> {
    let [input, output, errors] = ["stdin", "stdout", "stderr"].map(|name| folder.join(name));
    fs::write(&input, lossless::bytes(stdin))?;
    command.stdin(File::open(input)?).stdout(File::create(&output)?).stderr(File::create(&errors)?);
    crate::process::reset_signals(&mut command);
    crate::process::tie_to_this_thread(&mut command);
    interruption::check()?;
    let child = command.process_group(0).current_dir(folder).spawn();
    let mut child =
        child.map_err(|why| format!("cannot run `{}`: {why}", command.get_program().display()))?;
    let started = Instant::now();
    let waited = interruption::await_end(&child, || {
        let written = output.metadata()?.len() + errors.metadata()?.len();
        if started.elapsed() <= PATIENCE && written <= MOST_OUTPUT_BYTES {
            return Ok(());
        }
        let most = MOST_OUTPUT_BYTES >> 20;
        let complaint = format!("it did not end within {PATIENCE:?} and {most} MiB of output");
        Err(io::Error::new(ErrorKind::TimedOut, complaint))
    });
    let status = interruption::stop(&mut child)?;
    waited?;
    let text = |path| fs::read(path).map(|bytes| lossless::text(&bytes));
    Ok(Ending { status, stdout: text(output)?, stderr: text(errors)? })
}
