//! Which system calls exist in the sandbox, and with which arguments.
//!
//! A call that takes a path is here only if Landlock confines it. So `stat`, `chmod`, `chdir` and
//! their kin are not, nor is `open` with `O_PATH`. Nor is any call that copies a descriptor, since
//! the standard streams are known by their numbers.

use libc::*;

use self::Demand::{Bits, Descriptor, OneOf};
use super::streams::Use::{self, Manage, Read, Seek, Write};
use crate::host::current::legacy;

/// What the filter asks of the argument at a position.
#[derive(Clone, Copy)]
pub enum Demand {
    /// It is no standard stream that must be spared this use.
    Descriptor(u8, Use),
    /// Under the mask, its low half has one of the values.
    Bits(u8, c_int, &'static [c_int]),
    /// Its low half is one of the values.
    OneOf(u8, &'static [c_int]),
    /// All of it is zero.
    Null(u8),
}

/// A call passes if it meets every demand of any of its rows.
pub type Calls = &'static [(c_long, &'static [Demand])];

/// The rows for a sandbox that allows no path, one that allows some, and one that allows changes.
/// Each level adds to those before it.
pub const LEVELS: [&[Calls]; 3] = [
    &[STREAMS, MEMORY, CLOCK, PROCESS, legacy::BASIC],
    &[READING, legacy::READING],
    &[WRITING, legacy::WRITING],
];

const STREAMS: Calls = &[
    (SYS_read, &[Descriptor(0, Read)]),
    (SYS_readv, &[Descriptor(0, Read)]),
    (SYS_write, &[Descriptor(0, Write)]),
    (SYS_writev, &[Descriptor(0, Write)]),
    (SYS_lseek, &[Descriptor(0, Seek)]),
    (SYS_fstat, &[]),
    (SYS_ppoll, &[]),
    (SYS_close, &[]),
    (SYS_fcntl, &[OneOf(1, &[F_GETFD, F_GETFL])]),
    (SYS_ioctl, &[OneOf(1, &[TCGETS as c_int, TCGETS2 as c_int, TIOCGWINSZ as c_int])]),
];

const HARMLESS_ADVICE: &[c_int] = &[
    MADV_NORMAL,
    MADV_RANDOM,
    MADV_SEQUENTIAL,
    MADV_WILLNEED,
    MADV_DONTNEED,
    MADV_FREE,
    MADV_HUGEPAGE,
    MADV_NOHUGEPAGE,
    MADV_DONTDUMP,
    MADV_DODUMP,
    MADV_POPULATE_READ,
    MADV_POPULATE_WRITE,
];

const MEMORY: Calls = &[
    (SYS_brk, &[]),
    (SYS_mmap, &[Bits(3, MAP_ANONYMOUS, &[MAP_ANONYMOUS])]),
    (SYS_mmap, &[Descriptor(4, Seek)]),
    (SYS_munmap, &[]),
    (SYS_mremap, &[]),
    (SYS_mprotect, &[]),
    (SYS_madvise, &[OneOf(2, HARMLESS_ADVICE)]),
    // For the locks of allocators.
    (SYS_futex, &[OneOf(1, &[FUTEX_WAIT | FUTEX_PRIVATE_FLAG, FUTEX_WAKE | FUTEX_PRIVATE_FLAG])]),
    (SYS_sched_yield, &[]),
];

const CLOCK: Calls = &[
    (SYS_clock_gettime, &[]),
    (SYS_clock_getres, &[]),
    (SYS_gettimeofday, &[]),
    (SYS_nanosleep, &[]),
    (SYS_clock_nanosleep, &[]),
    (SYS_restart_syscall, &[]),
];

const PROCESS: Calls = &[
    (SYS_getrandom, &[]),
    (SYS_exit, &[]),
    (SYS_exit_group, &[]),
    // Reading its own limits.
    (SYS_prlimit64, &[OneOf(0, &[0]), Demand::Null(2)]),
    // The VM's own, for turning faults into traps.
    (SYS_rt_sigaction, &[]),
    (SYS_rt_sigprocmask, &[]),
    (SYS_rt_sigreturn, &[]),
    (SYS_sigaltstack, &[]),
];

const READING: Calls = &[
    (SYS_openat, &[Descriptor(0, Manage), checked_access(2), plain_mode(3)]),
    (SYS_pread64, &[Descriptor(0, Seek)]),
    (SYS_getdents64, &[Descriptor(0, Manage)]),
];

const WRITING: Calls = &[
    (SYS_pwrite64, &[Descriptor(0, Manage)]),
    (SYS_fsync, &[Descriptor(0, Manage)]),
    (SYS_fdatasync, &[Descriptor(0, Manage)]),
    (SYS_ftruncate, &[Descriptor(0, Manage)]),
    (SYS_truncate, &[]),
    (SYS_mkdirat, &[Descriptor(0, Manage)]),
    (SYS_unlinkat, &[Descriptor(0, Manage)]),
    (SYS_renameat, &[Descriptor(0, Manage), Descriptor(2, Manage)]),
];

/// Opened for neither reading nor writing, a file would pass Landlock unchecked.
pub const fn checked_access(flags: u8) -> Demand {
    Bits(flags, O_PATH | O_ACCMODE, &[O_RDONLY, O_WRONLY, O_RDWR])
}

/// A file may not be made to run with its owner's rights.
pub const fn plain_mode(mode: u8) -> Demand {
    Bits(mode, (S_ISUID | S_ISGID) as c_int, &[0])
}
