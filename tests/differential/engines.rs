//! Runs a source on one engine and tells how it ended, even if that was a crash or a hang.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs};

use north::native::Processor;
use tempfile::TempDir;

use crate::processors::{gnu_tool, runner};
use crate::worker::{self, SEPARATOR};

const PATIENCE: Duration = Duration::from_secs(20);
/// Shrinking a hang meets it hundreds of times, and cannot wait long for each.
const IMPATIENCE: Duration = Duration::from_millis(if cfg!(debug_assertions) { 2000 } else { 300 });
const MOST_OUTPUT_BYTES: usize = 32 << 20;
const RAN_AWAY: &str = "it did not end";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Interpreted(north_vm::Engine),
    Native,
}

#[derive(PartialEq, Eq)]
pub struct Engine {
    pub name: &'static str,
    pub way: Way,
    pub optimises: bool,
}

const THREADED: Way = Way::Interpreted(north_vm::Engine::Threaded);

/// The first is the one that the others must match.
pub const ENGINES: &[Engine] = &[
    Engine { name: "checked", way: Way::Interpreted(north_vm::Engine::Checked), optimises: false },
    Engine { name: "threaded", way: THREADED, optimises: true },
    Engine { name: "threaded-O0", way: THREADED, optimises: false },
    Engine { name: "native", way: Way::Native, optimises: true },
    Engine { name: "native-O0", way: Way::Native, optimises: false },
];

#[derive(PartialEq, Eq)]
pub struct Ending {
    pub output: Vec<u8>,
    /// The status and the first line of a trap, or else what went wrong.
    pub verdict: String,
}

impl Ending {
    pub fn has_status(&self) -> bool {
        self.verdict.starts_with("status ")
    }

    pub fn ran_away(&self) -> bool {
        self.verdict == RAN_AWAY
    }
}

/// This test as it was built for AArch64. If it is given, all engines but the first are AArch64's.
pub fn foreign_worker() -> Option<OsString> {
    env::var_os("NORTH_AARCH64_WORKER")
}

pub fn processor() -> Processor {
    if foreign_worker().is_some() { Processor::Aarch64 } else { Processor::HOST }
}

/// Workers, started when they are needed, and a folder for executables.
pub struct Bench {
    /// This host's, and the foreign one.
    workers: [Option<Process>; 2],
    folder: TempDir,
    patience: Duration,
}

impl Bench {
    pub fn new() -> io::Result<Self> {
        Ok(Self { workers: [None, None], folder: tempfile::tempdir()?, patience: PATIENCE })
    }

    pub fn expect_hangs(&mut self) {
        self.patience = IMPATIENCE;
    }

    pub fn run(&mut self, source: &str, engine: &Engine) -> io::Result<Ending> {
        let ending = self.ask_worker(source, engine)?;
        if ending.verdict == worker::TRANSLATED { self.execute(&ending.output) } else { Ok(ending) }
    }

    fn ask_worker(&mut self, source: &str, engine: &Engine) -> io::Result<Ending> {
        let foreign = foreign_worker().filter(|_| engine.way == THREADED);
        let slot = &mut self.workers[usize::from(foreign.is_some())];
        let mut worker = match (slot.take(), foreign) {
            (Some(worker), _) => worker,
            (None, Some(path)) => {
                Process::start(runner(processor(), path.as_ref()).arg(worker::FLAG))?
            }
            (None, None) => Process::start(Command::new(env::current_exe()?).arg(worker::FLAG))?,
        };
        let number = ENGINES.iter().take_while(|&other| other != engine).count();
        worker.stream.write_all(format!("{number}{source}\0").as_bytes())?;
        let separator = |reply: &[u8]| {
            reply.strip_suffix(b"\0")?.windows(SEPARATOR.len()).rposition(|w| w == SEPARATOR)
        };
        let mut output = Vec::new();
        if !worker.read(&mut output, self.patience, |reply| separator(reply).is_some())? {
            return Ok(Ending { output, verdict: RAN_AWAY.into() });
        }
        let Some(at) = separator(&output) else {
            let (status, errors) = worker.finish()?;
            return Ok(Ending { output, verdict: format!("the worker ended ({status}) {errors}") });
        };
        *slot = Some(worker);
        let tail = output.split_off(at);
        let verdict = String::from_utf8_lossy(&tail[SEPARATOR.len()..tail.len() - 1]).into_owned();
        Ok(Ending { output, verdict })
    }

    fn execute(&self, assembly: &[u8]) -> io::Result<Ending> {
        let [source, object, executable] =
            ["generated.s", "generated.o", "generated"].map(|name| self.folder.path().join(name));
        fs::write(&source, assembly)?;
        for (tool, input, output) in [("as", &source, &object), ("ld", &object, &executable)] {
            let ran = gnu_tool(processor(), tool).arg(input).arg("-o").arg(output).output()?;
            if !ran.status.success() {
                let verdict = format!("`{tool}` failed: {}", String::from_utf8_lossy(&ran.stderr));
                return Ok(Ending { output: Vec::new(), verdict });
            }
        }
        let mut program = Process::start(&mut runner(processor(), &executable))?;
        let mut output = Vec::new();
        if !program.read(&mut output, self.patience, |_| false)? {
            return Ok(Ending { output, verdict: RAN_AWAY.into() });
        }
        let (status, errors) = program.finish()?;
        let verdict = status.code().map(|code| worker::verdict(code, &errors));
        Ok(Ending { output, verdict: verdict.unwrap_or_else(|| format!("ended by {status}")) })
    }
}

/// A child whose standard input and output are a socket, since that can be read with a deadline.
struct Process {
    child: Child,
    stream: UnixStream,
}

impl Process {
    fn start(command: &mut Command) -> io::Result<Self> {
        let (stream, theirs) = UnixStream::pair()?;
        let theirs = OwnedFd::from(theirs);
        command.stdin(theirs.try_clone()?).stdout(theirs).stderr(Stdio::piped());
        let child = command.env("RUST_BACKTRACE", "0").spawn()?;
        // The command holds the child's end, which would keep the stream from ever closing.
        command.stdin(Stdio::null()).stdout(Stdio::null());
        Ok(Self { child, stream })
    }

    /// Reads until the bytes are complete or the stream ends. Gives false if the child takes too
    /// long or says too much.
    fn read(
        &mut self,
        bytes: &mut Vec<u8>,
        patience: Duration,
        is_complete: impl Fn(&[u8]) -> bool,
    ) -> io::Result<bool> {
        self.stream.set_read_timeout(Some(patience))?;
        let (mut chunk, started) = ([0; 1 << 14], Instant::now());
        while !is_complete(bytes) {
            let has_room = bytes.len() < MOST_OUTPUT_BYTES && started.elapsed() < patience;
            match self.stream.read(&mut chunk) {
                Ok(0) => break,
                Ok(count) if has_room => bytes.extend(&chunk[..count]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Its status and its standard error.
    fn finish(&mut self) -> io::Result<(std::process::ExitStatus, String)> {
        let errors = self.child.stderr.take().map(io::read_to_string).transpose()?;
        Ok((self.child.wait()?, errors.unwrap_or_default()))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the child is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
