//! The ways out of ordinary code: into the kernel, and from a fault back to a landing pad.

use std::arch::{asm, naked_asm};

use crate::memory::access::{FaultCookie, SKIP_ON_FAULT};

pub fn syscall(number: i64, [a, b, c, d, e, f]: [i64; 6]) -> i64 {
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

/// Calls `function(argument)` with the callee-saved registers on the stack, for [`land`] to restore.
#[unsafe(naked)]
pub unsafe extern "C" fn call_with_landing_pad(
    argument: &mut &mut dyn FnMut(),
    function: extern "C" fn(&mut &mut dyn FnMut()),
    landing_pad: *mut usize,
) {
    naked_asm!(
        "push rbx; push rbp; push r12; push r13; push r14; push r15; push rax",
        "mov [rdx], rsp",
        "call rsi",
        "jmp {land}",
        land = sym land,
    )
}

/// The second half of [`call_with_landing_pad`].
#[unsafe(naked)]
unsafe extern "C" fn land() {
    naked_asm!("pop rax; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx", "ret")
}

/// Makes an interrupted thread go on at a landing pad. Gives the cookie that it held.
pub fn resume_at(landing_pad: usize, context: &mut libc::ucontext_t) -> FaultCookie {
    let registers = &mut context.uc_mcontext.gregs;
    registers[libc::REG_RSP as usize] = landing_pad as i64;
    registers[libc::REG_RIP as usize] = land as *const () as i64;
    [libc::REG_RDI, libc::REG_RSI].map(|name| registers[name as usize] as usize)
}

/// Makes an interrupted thread go on after its access, if it has asked for that.
pub fn skip_access(context: &mut libc::ucontext_t) -> bool {
    const LONGEST_INSTRUCTION: i64 = 15;
    let registers = &mut context.uc_mcontext.gregs;
    let [cookie, end, start] =
        [libc::REG_RDI, libc::REG_RSI, libc::REG_RIP].map(|name| name as usize);
    let has_asked = registers[cookie] == SKIP_ON_FAULT as i64
        && (1..=LONGEST_INSTRUCTION).contains(&registers[end].wrapping_sub(registers[start]));
    if has_asked {
        (registers[cookie], registers[start]) = (0, registers[end]);
    }
    has_asked
}
