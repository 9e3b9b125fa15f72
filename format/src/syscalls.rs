//! The system calls that do not simply pass through to the kernel, on any engine.
//!
//! A North function is not machine code to an interpreter, so it can be neither a signal handler
//! nor the start of a thread. Executables refuse the same calls, so that a program has one meaning.

/// The result of a refused call: minus `ENOSYS`.
pub const REFUSAL: i64 = -38;

/// Always refused: `rt_sigreturn`, `sigaltstack`, `arch_prctl`, `rseq` and `clone3`.
pub const REFUSED: [i64; 5] = [15, 131, 158, 334, 435];

/// `clone` is refused with a stack or with one of these flags: `CLONE_VM` and `CLONE_SETTLS`.
#[deprecated = "the engines take this rule from the adapter of `north_vm::host`"]
pub const REFUSED_CLONE_FLAGS: i64 = 0x100 | 0x8_0000;

/// `vfork` is made as `clone` with these flags, `CLONE_VFORK` and `SIGCHLD`. The parent waits as
/// usual, but the child has a copy of its memory, and so cannot wreck its stack.
#[deprecated = "the engines take this rule from the adapter of `north_vm::host`"]
pub const VFORK_FLAGS: i64 = 0x4000 | 17;

/// `exit_group`, by which a front end ends a program.
pub const EXIT_GROUP: i64 = 231;

/// `exit` and `exit_group`, which never return.
pub const EXITS: [i64; 2] = [60, EXIT_GROUP];

/// No call of the kernel's: it asks the engine to say on standard error where the program stands.
/// If the first argument is 0 that is `file:line:column: `, and otherwise a line for each call in
/// progress. The second is how many of the innermost calls to leave out. A stripped image says nothing.
///
/// It is no instruction, so that a program which can fail still runs on a VM from before it. That
/// one gives `ENOSYS`, and the program's message goes without its place.
pub const WHEREABOUTS: i64 = 0x4E_4243;
/// The most calls that [`WHEREABOUTS`] leaves out.
pub const MOST_CALLS_LEFT_OUT: usize = 15;
