//! The stack on which C runs, and with it the callbacks and the calls that those make.
//!
//! The process's own would not do: its size is whatever the user's limit says, and its end is not
//! known, so an overflow could not be told from any other fault.

use crate::Error;
use crate::host::current::foreign::call_on_stack;
use crate::memory::Region;
use crate::system::kernel;

/// What every call of C has, however deeply it is nested: as much as a thread usually has, and a
/// margin for the engine's own frames.
const BYTES_FOR_C: usize = (8 << 20) + (64 << 10);
/// For the calls and callbacks that are in progress around that one.
const BYTES_FOR_NESTING: usize = 256 << 20;
/// Under a limit on memory, nesting gets one part in so many.
const SHARE_OF_A_LIMIT: u64 = 32;
/// As wide as the kernel's gap under a stack, on which C's large frames rely.
const GUARD_BYTES: usize = 1 << 20;

pub struct CStack(Region);

impl CStack {
    pub fn new() -> Result<Self, Error> {
        let nesting = BYTES_FOR_NESTING.min((kernel::memory_limit() / SHARE_OF_A_LIMIT) as usize);
        Region::with_guards("the stack for C", BYTES_FOR_C + nesting, GUARD_BYTES).map(Self)
    }

    /// Whether C would have its due, if it were called from a frame at this address.
    pub fn has_room_at(&self, address: usize) -> bool {
        !(self.0.start()..self.0.start() + BYTES_FOR_C).contains(&address)
    }

    pub fn is_overflowed_at(&self, address: usize) -> bool {
        (self.0.start() - GUARD_BYTES..self.0.start()).contains(&address)
    }

    /// Does work at the top of this stack.
    ///
    /// # Safety
    /// No other work may be in progress on it.
    pub unsafe fn run(&self, mut work: &mut dyn FnMut()) {
        extern "C" fn trampoline(work: &mut &mut dyn FnMut()) {
            work();
        }
        // SAFETY: the region is writable and ends on a page, and the caller has it to itself.
        unsafe { call_on_stack(&mut work, trampoline, self.0.end()) }
    }
}
