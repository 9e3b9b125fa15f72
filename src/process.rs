//! Starting other programs, whatever signals this process was given ignored or blocked.

#![allow(unsafe_code)]

use std::ffi::{CString, OsStr, OsString};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicI32, Ordering};
use std::{io, iter, ptr};

use rustix::process::{Signal, set_parent_process_death_signal};

/// While this lives, children can be waited for. With `SIGCHLD` ignored, the kernel would discard
/// their statuses.
pub struct Waitable(libc::sighandler_t);

impl Waitable {
    pub fn new() -> Self {
        // SAFETY: the default action runs no code of this process.
        Self(unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) })
    }
}

impl Drop for Waitable {
    /// This also discards a `SIGCHLD` that is blocked and pending, which a program would inherit.
    fn drop(&mut self) {
        // SAFETY: this is the action that the process had.
        unsafe { libc::signal(libc::SIGCHLD, self.0) };
    }
}

static LAST_CAUGHT: AtomicI32 = AtomicI32::new(0);

/// While this lives, some signals are only noted, and cut short a call that waits. One that the
/// process was given ignored stays so.
pub struct Caught(Vec<(libc::c_int, libc::sigaction)>);

impl Caught {
    pub fn new(signals: &[libc::c_int]) -> Self {
        extern "C" fn note(signal: libc::c_int) {
            LAST_CAUGHT.store(signal, Ordering::Relaxed);
        }
        // SAFETY: zeros are a valid action with an empty mask, and `note` only stores an atomic.
        let catch = |&signal: &libc::c_int| unsafe {
            let [mut old, mut new]: [libc::sigaction; 2] = std::mem::zeroed();
            new.sa_sigaction = note as *const () as usize;
            libc::sigaction(signal, ptr::null(), &mut old);
            if old.sa_sigaction != libc::SIG_IGN {
                libc::sigaction(signal, &new, ptr::null_mut());
            }
            (signal, old)
        };
        Self(signals.iter().map(catch).collect())
    }

    /// The signal that was caught last, or 0.
    pub fn last() -> libc::c_int {
        LAST_CAUGHT.load(Ordering::Relaxed)
    }

    pub fn forget() {
        LAST_CAUGHT.store(0, Ordering::Relaxed);
    }
}

impl Drop for Caught {
    fn drop(&mut self) {
        for (signal, old) in &self.0 {
            // SAFETY: this is the action that the process had.
            unsafe { libc::sigaction(*signal, old, ptr::null_mut()) };
        }
    }
}

/// Has a command start with no signal blocked or ignored, except that `nohup` still holds.
pub fn reset_signals(command: &mut Command) {
    let last = libc::SIGRTMAX();
    let reset = move || {
        let mut none = MaybeUninit::uninit();
        // SAFETY: the set is filled before it is read. A signal that cannot be changed is refused.
        unsafe {
            for signal in (1..=last).filter(|&signal| signal != libc::SIGHUP) {
                libc::signal(signal, libc::SIG_DFL);
            }
            libc::sigemptyset(none.as_mut_ptr());
            libc::sigprocmask(libc::SIG_SETMASK, none.as_ptr(), ptr::null_mut());
        }
        Ok(())
    };
    // SAFETY: `reset` makes only calls that are async-signal-safe.
    unsafe { command.pre_exec(reset) };
}

/// Has a command be killed if the thread that starts it is.
pub fn tie_to_this_thread(command: &mut Command) {
    let tie = || Ok(set_parent_process_death_signal(Some(Signal::KILL))?);
    // SAFETY: `tie` makes one system call, and allocates nothing.
    unsafe { command.pre_exec(tie) };
}

/// Hands this process to a program as it is; Rust's `exec` would stop ignoring `SIGPIPE`. Returns
/// only with an error.
pub fn replace_with(program: &Path, arguments: &[OsString]) -> io::Error {
    let words = iter::once(program.as_os_str()).chain(arguments.iter().map(OsString::as_os_str));
    let words: Vec<_> = match words.map(OsStr::as_bytes).map(CString::new).collect() {
        Ok(words) => words,
        Err(error) => return error.into(),
    };
    let list: Vec<_> = words.iter().map(|word| word.as_ptr()).chain([ptr::null()]).collect();
    // SAFETY: the list holds live C strings, and ends with null.
    unsafe { libc::execv(list[0], list.as_ptr()) };
    io::Error::last_os_error()
}

/// Ends this process without running its exit handlers.
pub fn end_at_once(status: u8) -> ! {
    // SAFETY: it only asks the kernel.
    unsafe { libc::_exit(status.into()) }
}
