//! What a program sees of the world, on either engine: output, arguments and system calls.

mod arguments;
mod heap;
mod kernel;
mod output;

use std::ffi::OsString;
use std::ops::ControlFlow;

use self::arguments::Arguments;
use self::heap::Heap;
use self::output::Output;
use crate::memory::FaultHandler;

pub struct System<'a> {
    pub output: Output,
    pub arguments: Arguments,
    pub faults: &'a FaultHandler,
    heap: Heap,
}

impl<'a> System<'a> {
    pub fn new(arguments: &[OsString], faults: &'a FaultHandler) -> Self {
        let arguments = Arguments::new(arguments);
        Self { output: Output::new(), arguments, faults, heap: Heap::default() }
    }

    /// Gives the result of a system call, or breaks with the status of an exit.
    pub fn call(&mut self, number: i64, arguments: [i64; 6]) -> ControlFlow<u8, i64> {
        self.output.flush();
        // The kernel reads only the low half of the number.
        let number = i64::from(number as i32);
        if !matches!(number, libc::SYS_read | libc::SYS_write) {
            self.output.forget_descriptor();
        }
        ControlFlow::Continue(match number {
            libc::SYS_exit | libc::SYS_exit_group => return ControlFlow::Break(arguments[0] as u8),
            libc::SYS_brk => self.heap.brk(arguments[0] as usize) as i64,
            _ => kernel::call(number, arguments, self.faults),
        })
    }
}
