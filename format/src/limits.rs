//! The bounds that the verifier enforces and the capacities that every engine provides.

/// The largest image, in bytes.
pub const IMAGE_BYTES: usize = 64 << 20;
/// The most instructions in a program.
pub const INSTRUCTIONS: usize = 1 << 24;
/// The most functions in a program; likewise objects, callables, buffers and pointers.
pub const DEFINITIONS: usize = 1 << 20;
/// The most source files that an image names.
pub const FILES: usize = 1 << 16;
/// The most locals in one function.
pub const LOCALS: u32 = 1 << 20;
/// The most static memory, in bytes, over all objects.
pub const STATIC_BYTES: u64 = 1 << 40;
/// The most bytes, over all objects, that are read-only or start as anything but zero.
pub const INITIALISED_BYTES: u64 = 1 << 28;

/// The cells that the data stack holds.
pub const DATA_STACK_CELLS: usize = 1 << 22;
/// The depth of calls that every engine reaches before it reports a stack overflow.
pub const CALL_DEPTH: usize = 1 << 20;
/// The bytes of per-call memory that the calls in progress may hold together.
pub const BUFFER_BYTES: u64 = 1 << 30;
/// The bytes that stay mapped beyond [`BUFFER_BYTES`], for programs that overrun their buffers.
pub const BUFFER_SPARE_BYTES: u64 = 64 << 20;
/// The bytes of output that the printing instructions hold back.
pub const OUTPUT_BUFFER_BYTES: usize = 1 << 16;
