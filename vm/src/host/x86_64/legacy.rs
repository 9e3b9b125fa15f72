//! The older forms of the calls that the sandbox allows. Later processors do without them.

use libc::*;

use crate::sandbox::calls::Demand::Descriptor;
use crate::sandbox::calls::{Calls, checked_access, plain_mode};
use crate::sandbox::streams::Use::Manage;

pub const BASIC: Calls = &[(SYS_poll, &[]), (SYS_time, &[]), (SYS_getrlimit, &[])];
pub const READING: Calls =
    &[(SYS_open, &[checked_access(1), plain_mode(2)]), (SYS_getdents, &[Descriptor(0, Manage)])];
pub const WRITING: Calls = &[
    (SYS_creat, &[plain_mode(1)]),
    (SYS_mkdir, &[]),
    (SYS_rmdir, &[]),
    (SYS_unlink, &[]),
    (SYS_rename, &[]),
];
