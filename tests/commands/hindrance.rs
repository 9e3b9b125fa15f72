//! Streams on which a process really meets short transfers, `EAGAIN` and `EINTR`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug)]
pub enum Hindrance {
    /// A pipe that gives `EAGAIN`.
    NonBlocking,
    /// A pipe, on which a write that is stopped half-way is short.
    Blocking,
    /// A socket with a time-out, which gives `EINTR` to a process that is stopped and continued.
    Timed,
}

impl Hindrance {
    pub const ALL: [Self; 3] = [Self::NonBlocking, Self::Blocking, Self::Timed];

    /// The test's end, and an end from which a child reads.
    pub fn input(self) -> (File, OwnedFd) {
        let (reader, writer) = self.ends();
        (writer.into(), self.hinder(reader))
    }

    /// The test's end, and an end to which a child writes.
    pub fn output(self) -> (File, OwnedFd) {
        let (reader, writer) = self.ends();
        (reader.into(), self.hinder(writer))
    }

    /// Runs a command whose standard output and error are hindered, and gives its status and both.
    pub fn collect(self, mut command: Command) -> (Option<i32>, Vec<u8>) {
        let (mut ours, theirs) = self.output();
        let mut child = command.stdout(theirs.try_clone().unwrap()).stderr(theirs).spawn().unwrap();
        drop(command);
        let (mut received, mut chunk) = (Vec::new(), [0; 20_000]);
        loop {
            interrupt(&child);
            match ours.read(&mut chunk).unwrap() {
                0 => return (child.wait().unwrap().code(), received),
                count => received.extend(&chunk[..count]),
            }
        }
    }

    fn ends(self) -> (OwnedFd, OwnedFd) {
        if !matches!(self, Self::Timed) {
            let (reader, writer) = io::pipe().unwrap();
            return (reader.into(), writer.into());
        }
        let (reader, writer) = UnixStream::pair().unwrap();
        reader.set_read_timeout(Some(PATIENCE)).unwrap();
        writer.set_write_timeout(Some(PATIENCE)).unwrap();
        (reader.into(), writer.into())
    }

    fn hinder(self, end: OwnedFd) -> OwnedFd {
        rustix::io::ioctl_fionbio(&end, matches!(self, Self::NonBlocking)).unwrap();
        end
    }
}

/// Stops and continues a child once it waits, unless it ends first.
pub fn interrupt(child: &Child) {
    await_state(child, 'S');
    kill_process(Pid::from_child(child), Signal::STOP).unwrap();
    await_state(child, 'T');
    kill_process(Pid::from_child(child), Signal::CONT).unwrap();
}

/// Returns when a child is in a state of `proc_pid_stat(5)`, or has ended.
pub fn await_state(child: &Child, wanted: char) {
    let started = Instant::now();
    loop {
        let status = fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        if status.rsplit_once(") ").unwrap().1.starts_with([wanted, 'Z']) {
            return;
        }
        assert!(started.elapsed() < PATIENCE, "the child never came to state {wanted}");
        std::thread::sleep(Duration::from_millis(1));
    }
}
