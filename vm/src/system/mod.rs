//! What a program sees of the world, on either engine: output, arguments and system calls.

mod arguments;
mod heap;
mod output;

use std::arch::asm;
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
            // A child that shared the VM's memory would wreck its parent's state.
            libc::SYS_vfork => syscall(libc::SYS_fork, arguments),
            _ => syscall(number, arguments),
        })
    }
}

/// Unlike libc's wrapper, gives the kernel's own result: a negative errno on failure.
fn syscall(number: i64, [a, b, c, d, e, f]: [i64; 6]) -> i64 {
    let result;
    // SAFETY: a program is trusted with its system calls. The registers are the kernel's ABI.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") number => result,
            in("rdi") a, in("rsi") b, in("rdx") c, in("r10") d, in("r8") e, in("r9") f,
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
    result
}
