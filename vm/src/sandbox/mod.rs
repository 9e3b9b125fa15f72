//! Confinement for a stranger's image.
//!
//! A program can write over the VM's own memory, so no check that the VM makes would hold. The
//! kernel makes them all: seccomp decides which [`calls`] exist, and Landlock which [`files`].
//! Neither alone protects the inherited [`streams`], which [`proc`] would let a program open anew.

pub mod calls;
mod files;
mod filter;
mod proc;
pub mod streams;

use std::io;
use std::path::PathBuf;

use self::streams::Stream;

/// What a confined process may still reach, beside its standard streams, memory, the clock and
/// randomness. Any other system call fails with an errno.
#[derive(Clone, Debug, Default)]
pub struct Sandbox {
    /// Files and folders that it may read.
    pub readable: Vec<PathBuf>,
    /// Files and folders that it may read and change.
    pub writable: Vec<PathBuf>,
}

/// Why a process could not be confined. It must then not run the program.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SandboxError {
    /// A path that was to be allowed cannot be opened, or is not in the file system.
    #[error("cannot allow `{}`: {source}", path.display())]
    Path {
        /// The path as it was given.
        path: PathBuf,
        /// The kernel's answer.
        source: io::Error,
    },
    /// The kernel lacks a mechanism, or refuses it.
    #[error("this kernel cannot enforce the sandbox, which needs {needs}: {cause}")]
    Unsupported {
        /// The mechanism.
        needs: &'static str,
        /// What went wrong.
        cause: String,
    },
    /// The process has more than one thread, and the others would stay free.
    #[error("only a process with one thread can enter the sandbox")]
    Threads,
}

impl SandboxError {
    fn unsupported(needs: &'static str, cause: impl ToString) -> Self {
        Self::Unsupported { needs, cause: cause.to_string() }
    }
}

impl Sandbox {
    /// As [`Self::confine`], whose demands it cannot check.
    #[deprecated(note = "it closes descriptors that others own; use the unsafe `confine`")]
    pub fn enter(&self) -> Result<(), SandboxError> {
        // SAFETY: none can be given, which is why this is deprecated.
        unsafe { self.confine() }
    }

    /// Confines this process for good. It erases the environment and closes every descriptor but
    /// the standard three, which can then only be read (0) or written (1 and 2).
    ///
    /// # Safety
    /// Even if this fails, nothing may afterwards use or close a descriptor above 2 that was open
    /// before, as dropping a `File` would. Nothing may hold a pointer into the environment, and each
    /// string that was given to `putenv` must be writable and otherwise unused.
    pub unsafe fn confine(&self) -> Result<(), SandboxError> {
        // SAFETY: unsharing what is not shared does nothing, and with other threads it is refused.
        let has_threads = unsafe { libc::unshare(libc::CLONE_THREAD) } != 0
            && io::Error::last_os_error().raw_os_error() == Some(libc::EINVAL);
        if has_threads {
            return Err(SandboxError::Threads);
        }
        let streams = Stream::all();
        let rules = files::rules(self)?;
        if self.allows_a_path() {
            proc::hide(&streams)
                .map_err(|why| SandboxError::unsupported("mounts over /proc", why))?;
        }
        files::confine(rules)?;
        erase_environment();
        // SAFETY: the caller holds no descriptor past the standard ones.
        if unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0) } != 0 {
            return Err(SandboxError::unsupported("close_range", io::Error::last_os_error()));
        }
        filter::confine(self, &streams)
    }

    fn allows_a_path(&self) -> bool {
        !self.readable.is_empty() || !self.writable.is_empty()
    }
}

/// Overwrites the text too, since a program could find it on the process's first stack.
fn erase_environment() {
    unsafe extern "C" {
        static environ: *const *mut libc::c_char;
    }
    // SAFETY: there is one thread, and `environ` is null or a null-ended list of writable C strings.
    unsafe {
        let mut entry = environ;
        while !entry.is_null() && !(*entry).is_null() {
            libc::explicit_bzero((*entry).cast(), libc::strlen(*entry));
            entry = entry.add(1);
        }
        libc::clearenv();
    }
}
