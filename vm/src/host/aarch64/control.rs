//! The ways out of ordinary code: into the kernel, and from a fault back to a landing pad.

use std::arch::{asm, naked_asm};

use crate::memory::access::{FaultCookie, SKIP_ON_FAULT};

pub fn syscall(number: i64, [a, b, c, d, e, f]: [i64; 6]) -> i64 {
    let result;
    // SAFETY: a program is trusted with its system calls. The registers are the kernel's ABI.
    unsafe {
        asm!(
            "svc #0",
            in("x8") number, inlateout("x0") a => result,
            in("x1") b, in("x2") c, in("x3") d, in("x4") e, in("x5") f,
            options(nostack),
        );
    }
    result
}

/// Calls `function(argument)` with the callee-saved registers on the stack, for [`land`] to restore.
#[unsafe(naked)]
pub unsafe extern "C" fn call_with_landing_pad(
    argument: &mut &mut dyn FnMut(),
    function: extern "C" fn(&mut &mut dyn FnMut()),
    landing_pad: *mut usize,
) {
    naked_asm!(
        "stp x29, x30, [sp, #-160]!",
        "stp x19, x20, [sp, #16]; stp x21, x22, [sp, #32]; stp x23, x24, [sp, #48]",
        "stp x25, x26, [sp, #64]; stp x27, x28, [sp, #80]",
        "stp d8, d9, [sp, #96]; stp d10, d11, [sp, #112]",
        "stp d12, d13, [sp, #128]; stp d14, d15, [sp, #144]",
        "mov x9, sp; str x9, [x2]",
        "blr x1",
        "b {land}",
        land = sym land,
    )
}

/// The second half of [`call_with_landing_pad`].
#[unsafe(naked)]
unsafe extern "C" fn land() {
    naked_asm!(
        "ldp x19, x20, [sp, #16]; ldp x21, x22, [sp, #32]; ldp x23, x24, [sp, #48]",
        "ldp x25, x26, [sp, #64]; ldp x27, x28, [sp, #80]",
        "ldp d8, d9, [sp, #96]; ldp d10, d11, [sp, #112]",
        "ldp d12, d13, [sp, #128]; ldp d14, d15, [sp, #144]",
        "ldp x29, x30, [sp], #160",
        "ret",
    )
}

/// Makes an interrupted thread go on at a landing pad. Gives the cookie that it held.
pub fn resume_at(landing_pad: usize, context: &mut libc::ucontext_t) -> FaultCookie {
    let machine = &mut context.uc_mcontext;
    (machine.sp, machine.pc) = (landing_pad as u64, land as *const () as u64);
    [machine.regs[0] as usize, machine.regs[1] as usize]
}

/// Makes an interrupted thread go on after its access, if it has asked for that.
pub fn skip_access(context: &mut libc::ucontext_t) -> bool {
    let machine = &mut context.uc_mcontext;
    let has_asked = machine.regs[..2] == [SKIP_ON_FAULT as u64, machine.pc];
    if has_asked {
        (machine.regs[0], machine.pc) = (0, machine.pc + 4);
    }
    has_asked
}
