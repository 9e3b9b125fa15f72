//! Starting other programs, whatever signals this process was given ignored or blocked.

#![allow(unsafe_code)]

use std::ffi::{CString, OsStr, OsString};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::{io, iter, ptr};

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
