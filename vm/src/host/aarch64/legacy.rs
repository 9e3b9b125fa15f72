//! The older forms of the calls that the sandbox allows. AArch64 has just one.

use crate::sandbox::calls::Calls;

pub const BASIC: Calls = &[(GETRLIMIT, &[])];
pub const READING: Calls = &[];
pub const WRITING: Calls = &[];

/// The `libc` crate does not name it.
const GETRLIMIT: i64 = 163;
