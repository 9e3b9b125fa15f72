//! What a tracer or a profiler is shown of a run.

use north_format::FunctionId;

/// An instruction that has just run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The function that holds it.
    pub function: FunctionId,
    /// Its position there.
    pub instruction: u32,
    /// The function that runs next: another after a call or a return.
    pub next_function: FunctionId,
    /// The stack as it has left it, deepest cell first.
    pub stack: &'a [i64],
}

/// Is shown each instruction of a run.
pub type Watcher<'a> = &'a mut dyn FnMut(&Step<'_>);
