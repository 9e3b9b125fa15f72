//! Turns a refused access into an error.
//!
//! [`FaultHandler::catch`] notes the stack pointer and runs a closure. On a fault, the signal
//! handler makes the thread resume there, as `longjmp` would, abandoning the frames in between.

use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{mem, ptr};

use super::Region;
use super::access::FaultCookie;
use crate::Error;
use crate::host::current::control::{call_with_landing_pad, resume_at, skip_access};

const SIGNALS: [libc::c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
const SIGNAL_STACK_BYTES: usize = 64 << 10;

/// Signal handlers belong to the process, so only one run at a time can have them.
pub struct Turn {
    _lock: MutexGuard<'static, ()>,
}

impl Turn {
    pub fn wait() -> Self {
        static LOCK: Mutex<()> = Mutex::new(());
        Self { _lock: LOCK.lock().unwrap_or_else(PoisonError::into_inner) }
    }
}

thread_local! {
    /// The stack pointer of the innermost `catch`, or zero.
    static LANDING_PAD: Cell<usize> = const { Cell::new(0) };
    static LATEST: Cell<Fault> = const { Cell::new(Fault { cookie: [0; 2], address: 0 }) };
}

/// An access that the kernel refused.
#[derive(Clone, Copy)]
pub struct Fault {
    /// The cookie of a load or store. After any other fault it is meaningless.
    pub cookie: FaultCookie,
    pub address: usize,
}

/// Owns the handling of memory faults, and restores the previous one when dropped.
pub struct FaultHandler {
    previous_actions: [libc::sigaction; 2],
    previous_stack: libc::stack_t,
    previous_mask: libc::sigset_t,
    _stack: Region,
    _turn: Turn,
}

impl FaultHandler {
    pub fn install(turn: Turn) -> Result<Self, Error> {
        let region = Region::new("the signal stack", SIGNAL_STACK_BYTES)?;
        let ss_sp = ptr::with_exposed_provenance_mut(region.start());
        let stack = libc::stack_t { ss_sp, ss_flags: 0, ss_size: SIGNAL_STACK_BYTES };
        // SAFETY: zero is valid for these C structures, and the stack lives until `drop` removes it.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_signal as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            let (mut previous_actions, mut previous_stack) = ([action; 2], stack);
            libc::sigaltstack(&stack, &mut previous_stack);
            let [mut faults, mut previous_mask] = [action.sa_mask; 2];
            for (signal, previous) in SIGNALS.into_iter().zip(&mut previous_actions) {
                libc::sigaction(signal, &action, previous);
                libc::sigaddset(&mut faults, signal);
            }
            // The mask is inherited, and a fault whose signal is blocked kills in silence.
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &faults, &mut previous_mask);
            Ok(Self {
                previous_actions,
                previous_stack,
                previous_mask,
                _stack: region,
                _turn: turn,
            })
        }
    }

    /// Runs `work` until it returns or faults. No frame of it may own anything with a destructor,
    /// and what it wrote just before a fault may be lost.
    pub fn catch<T: Copy, F: FnMut() -> T>(&self, mut work: F) -> Result<T, Fault> {
        extern "C" fn trampoline(work: &mut &mut dyn FnMut()) {
            work();
        }
        let mut result = None;
        let outer = LANDING_PAD.get();
        let mut erased: &mut dyn FnMut() = &mut || result = Some(work());
        // SAFETY: the landing pad is this thread's own, and is withdrawn as soon as the call is over.
        unsafe { call_with_landing_pad(&mut erased, trampoline, LANDING_PAD.with(Cell::as_ptr)) };
        LANDING_PAD.set(outer);
        result.ok_or_else(|| LATEST.get())
    }

    /// Makes the innermost `catch` fail, by the one way that there is to its landing pad.
    pub fn abandon(&self) -> ! {
        loop {
            super::access::store::<1>(north_format::Width::U8, -1, 0, 0, [0; 2]);
        }
    }

    /// Whether this thread is within a `catch`, as that of a running program is.
    pub fn is_on_this_thread() -> bool {
        LANDING_PAD.get() != 0
    }
}

impl Drop for FaultHandler {
    fn drop(&mut self) {
        // SAFETY: these are the settings that the kernel reported in `install`.
        unsafe {
            for (signal, previous) in SIGNALS.into_iter().zip(&self.previous_actions) {
                libc::sigaction(signal, previous, ptr::null_mut());
            }
            libc::sigaltstack(&self.previous_stack, ptr::null_mut());
            libc::pthread_sigmask(libc::SIG_SETMASK, &self.previous_mask, ptr::null_mut());
        }
    }
}

extern "C" fn on_signal(
    signal: libc::c_int,
    info: &libc::siginfo_t,
    context: &mut libc::ucontext_t,
) {
    let was_sent_by_a_process = info.si_code <= 0;
    if !was_sent_by_a_process && skip_access(context) {
        return;
    }
    if was_sent_by_a_process || LANDING_PAD.get() == 0 {
        // SAFETY: both calls are async-signal-safe. The signal ends the process when this returns.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
        return;
    }
    // SAFETY: the kernel gives an address with both signals.
    let address = unsafe { info.si_addr() }.addr();
    LATEST.set(Fault { cookie: resume_at(LANDING_PAD.get(), context), address });
}
