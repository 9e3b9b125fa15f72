//! System calls on their way to the kernel, under the rules of [`north_format::syscalls`].

use std::arch::asm;

use north_format::Width;
use north_format::syscalls::{REFUSAL, REFUSED, REFUSED_CLONE_FLAGS, VFORK_FLAGS};

use crate::memory::{FaultHandler, access};

pub fn call(number: i64, arguments: [i64; 6], faults: &FaultHandler) -> i64 {
    let [first, second, ..] = arguments;
    match number {
        _ if REFUSED.contains(&number) => REFUSAL,
        libc::SYS_clone if first & REFUSED_CLONE_FLAGS != 0 || second != 0 => REFUSAL,
        libc::SYS_rt_sigaction if takes_over_a_signal(first, second, faults) => REFUSAL,
        libc::SYS_vfork => raw(libc::SYS_clone, [VFORK_FLAGS, 0, 0, 0, 0, 0]),
        libc::SYS_stat | libc::SYS_lstat => match raw(number, arguments) {
            denied if denied == -i64::from(libc::EPERM) => stat_by_opening(number, first, second),
            result => result,
        },
        _ => raw(number, arguments),
    }
}

/// Whether the call concerns a signal that reports traps, or installs a handler.
fn takes_over_a_signal(signal: i64, action: i64, faults: &FaultHandler) -> bool {
    let is_handler = |cell: i64| ![libc::SIG_DFL, libc::SIG_IGN].contains(&(cell as usize));
    let read_handler = || access::load::<1>(Width::U64, action, 0, [0; 2]);
    matches!(signal as i32, libc::SIGSEGV | libc::SIGBUS)
        || action != 0 && faults.catch(read_handler).is_ok_and(is_handler)
}

/// The sandbox denies `stat`, which the kernel cannot confine to folders. It does confine `open`.
fn stat_by_opening(number: i64, path: i64, buffer: i64) -> i64 {
    let follow = if number == libc::SYS_lstat { libc::O_NOFOLLOW } else { 0 };
    let flags = libc::O_RDONLY | libc::O_NONBLOCK | libc::O_NOCTTY | follow;
    let descriptor = raw(libc::SYS_open, [path, flags.into(), 0, 0, 0, 0]);
    if descriptor < 0 {
        return descriptor;
    }
    let result = raw(libc::SYS_fstat, [descriptor, buffer, 0, 0, 0, 0]);
    raw(libc::SYS_close, [descriptor, 0, 0, 0, 0, 0]);
    result
}

/// Unlike libc's wrapper, gives the kernel's own result: a negative errno on failure.
fn raw(number: i64, [a, b, c, d, e, f]: [i64; 6]) -> i64 {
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
