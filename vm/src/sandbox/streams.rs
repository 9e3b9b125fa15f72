//! The standard streams as the sandbox finds them. Landlock judges a file only when it is opened,
//! so what may be done with these descriptors is decided by their numbers.

use std::mem::MaybeUninit;
use std::os::fd::RawFd;

use libc::{O_ACCMODE, O_RDONLY, O_WRONLY, S_IFIFO, S_IFMT, S_IFREG, STDIN_FILENO};

/// What a system call does with a descriptor.
#[derive(Clone, Copy)]
pub enum Use {
    Read,
    Write,
    /// Reaching another place than the next one, by seeking or mapping.
    Seek,
    /// Anything else, such as truncating it or taking it for a folder.
    Manage,
}

pub struct Stream {
    pub number: RawFd,
    /// Whether it is a pipe or a file that lies in no folder, such as a memfd.
    pub is_anonymous: bool,
    access: libc::c_int,
    is_unread_file: bool,
}

impl Stream {
    /// Those that are open. Nothing that was inherited can move to the number of a closed one.
    pub fn all() -> Vec<Self> {
        (0..3).filter_map(Self::find).collect()
    }

    fn find(number: RawFd) -> Option<Self> {
        // SAFETY: this only asks about a descriptor, which need not be open.
        let flags = unsafe { libc::fcntl(number, libc::F_GETFL) };
        if flags < 0 {
            return None;
        }
        let mut status = MaybeUninit::<libc::stat>::zeroed();
        // SAFETY: so do these, and a `stat` is valid both as zeros and as the kernel fills it.
        let (status, offset) = unsafe {
            libc::fstat(number, status.as_mut_ptr());
            (status.assume_init(), libc::lseek(number, 0, libc::SEEK_CUR))
        };
        let kind = status.st_mode & S_IFMT;
        Some(Self {
            number,
            is_anonymous: kind == S_IFIFO || status.st_nlink == 0,
            access: flags & O_ACCMODE,
            is_unread_file: kind == S_IFREG && offset == 0,
        })
    }

    /// Whether the filter may let a call through. Against the direction, the kernel itself refuses
    /// a descriptor that was not opened for it.
    pub fn tolerates(&self, usage: Use) -> bool {
        let is_input = self.number == STDIN_FILENO;
        match usage {
            Use::Read => is_input || self.access == O_WRONLY,
            Use::Write => !is_input || self.access == O_RDONLY,
            // All of such a file is there to be read anyway.
            Use::Seek => is_input && self.access == O_RDONLY && self.is_unread_file,
            Use::Manage => false,
        }
    }
}
