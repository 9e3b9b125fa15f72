//! Ending in good order when asked to: first the children and the temporary files, then the process.

use std::fs::File;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions};

use crate::process::Caught;

/// How long a child has to remove its own files.
const GRACE: Duration = Duration::from_secs(1);
const GLANCE: Duration = Duration::from_micros(500);

/// While this lives, a signal that would end the process is only noted. Declare it before whatever
/// must be dropped first.
pub struct Deferral(Option<Caught>);

impl Deferral {
    pub fn new() -> Self {
        Self(Some(Caught::new(&[libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM])))
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        self.0 = None;
        if let Some(signal) = Signal::from_named_raw(Caught::last()) {
            _ = rustix::process::kill_process(rustix::process::getpid(), signal);
        }
    }
}

/// Fails once the process has been asked to end.
pub fn check() -> io::Result<()> {
    if Caught::last() == 0 { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
}

/// Runs a tool to its end. In a group of its own it can be ended with all that it starts, but it
/// could not use a terminal, whose Ctrl-C reaches all of those anyway.
pub fn run_tool(command: &mut Command) -> io::Result<ExitStatus> {
    if File::open("/dev/tty").is_err() {
        command.process_group(0);
    }
    let mut child = command.spawn()?;
    if let Err(why) = await_end(&child, || Ok(())) {
        return stop(&mut child).and(Err(why));
    }
    child.wait()
}

/// Waits until a child ends, this process is asked to, or `may_go_on` fails. The child is not
/// reaped, so its number stays safe to signal.
pub fn await_end(child: &Child, mut may_go_on: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    while !has_ended(child)? {
        may_go_on()?;
        check()?;
        std::thread::sleep(GLANCE);
    }
    check()
}

/// Ends what is left of a child and of the group that it leads.
pub fn stop(child: &mut Child) -> io::Result<ExitStatus> {
    let (pid, asked) = (Pid::from_child(child), Instant::now());
    let send = |signal| {
        _ = rustix::process::kill_process_group(pid, signal);
        _ = rustix::process::kill_process(pid, signal);
    };
    send(Signal::TERM);
    while !has_ended(child)? && asked.elapsed() < GRACE {
        std::thread::sleep(GLANCE);
    }
    send(Signal::KILL);
    child.wait()
}

fn has_ended(child: &Child) -> io::Result<bool> {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    Ok(rustix::process::waitid(WaitId::Pid(Pid::from_child(child)), options)?.is_some())
}
