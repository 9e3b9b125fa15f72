//! The seccomp filter: which system calls exist in the sandbox. The rest fail with `EPERM`.
//!
//! A call that takes a path is here only if Landlock confines it. So `stat`, `chmod`, `chdir` and
//! their kin are not, nor is `open` with `O_PATH`.

use std::collections::BTreeMap;

use libc::*;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule, TargetArch,
};

use super::{Sandbox, SandboxError};

const STREAMS: &[i64] =
    &[SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_lseek, SYS_fstat, SYS_poll, SYS_close];
const MEMORY: &[i64] = &[SYS_brk, SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect];
const CLOCK: &[i64] = &[
    SYS_clock_gettime,
    SYS_clock_getres,
    SYS_gettimeofday,
    SYS_time,
    SYS_nanosleep,
    SYS_clock_nanosleep,
    SYS_restart_syscall,
];
const RANDOMNESS_AND_EXIT: &[i64] = &[SYS_getrandom, SYS_exit, SYS_exit_group];
/// The VM's own, for turning faults into traps.
const SIGNALS: &[i64] = &[SYS_rt_sigaction, SYS_rt_sigreturn, SYS_sigaltstack];
const READING: &[i64] = &[SYS_pread64, SYS_getdents, SYS_getdents64];
const WRITING: &[i64] = &[
    SYS_pwrite64,
    SYS_fsync,
    SYS_fdatasync,
    SYS_truncate,
    SYS_ftruncate,
    SYS_mkdir,
    SYS_mkdirat,
    SYS_rmdir,
    SYS_unlink,
    SYS_unlinkat,
    SYS_rename,
    SYS_renameat,
];

pub fn confine(sandbox: &Sandbox) -> Result<(), SandboxError> {
    let filter = filter(sandbox).map_err(|why| SandboxError::unsupported("seccomp", why))?;
    seccompiler::apply_filter(&filter).map_err(|why| SandboxError::unsupported("seccomp", why))
}

fn filter(sandbox: &Sandbox) -> Result<BpfProgram, BackendError> {
    let mut plain = [STREAMS, MEMORY, CLOCK, RANDOMNESS_AND_EXIT, SIGNALS].concat();
    let mut rules = BTreeMap::from([
        (SYS_ioctl, one_of(1, &[TCGETS, TIOCGWINSZ])?),
        (SYS_madvise, one_of(2, &[MADV_DONTNEED as u64, MADV_FREE as u64])?),
    ]);
    let may_write = !sandbox.writable.is_empty();
    if may_write || !sandbox.readable.is_empty() {
        plain.extend(READING);
        rules.extend([(SYS_open, opening(Some(1), 2)?), (SYS_openat, opening(Some(2), 3)?)]);
    }
    if may_write {
        plain.extend(WRITING);
        rules.insert(SYS_creat, opening(None, 1)?);
    }
    rules.extend(plain.into_iter().map(|call| (call, Vec::new())));
    let denial = SeccompAction::Errno(EPERM as u32);
    SeccompFilter::new(rules, denial, SeccompAction::Allow, TargetArch::x86_64)?.try_into()
}

fn one_of(argument: u8, values: &[u64]) -> Result<Vec<SeccompRule>, BackendError> {
    let equals = |&value| masked(argument, u32::MAX, value);
    values.iter().map(|value| SeccompRule::new(vec![equals(value)?])).collect()
}

/// Takes the positions of the arguments. A file may not be made to run with its owner's rights.
fn opening(flags: Option<u8>, mode: u8) -> Result<Vec<SeccompRule>, BackendError> {
    // Opened for neither reading nor writing, a file would pass Landlock unchecked.
    let accesses = [O_RDONLY, O_WRONLY, O_RDWR].map(|access| access as u64);
    let rule = |access| {
        let flags = flags.map(|flags| masked(flags, (O_PATH | O_ACCMODE) as u32, access));
        let conditions = flags.into_iter().chain([masked(mode, S_ISUID | S_ISGID, 0)]);
        SeccompRule::new(conditions.collect::<Result<_, _>>()?)
    };
    accesses.into_iter().map(rule).collect()
}

fn masked(argument: u8, mask: u32, value: u64) -> Result<SeccompCondition, BackendError> {
    let test = SeccompCmpOp::MaskedEq(mask.into());
    SeccompCondition::new(argument, SeccompCmpArgLen::Dword, test, value)
}
