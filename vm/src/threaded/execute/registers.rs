//! What passes from handler to handler in machine registers, and the jump that passes it.
//!
//! The safety of the engine rests on one invariant, which lowering establishes: an [`Ip`] points
//! at an operation laid out as its handler reads it, whose slots lie within the [`Frame`] and
//! whose targets are operations. These types are private to the handlers, which alone make them.

use std::arch::asm;
use std::ptr;

use super::machine::{Machine, Stop};
use crate::memory::access::FaultCookie;
use crate::threaded::form::{FLOAT_PINS, PINS};

pub type Handler = extern "C" fn(Ip, Frame, i64, i64, i64, i64, f64, f64, f64) -> Stop;

/// The address of an operation.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Ip(pub usize);

impl Ip {
    #[inline(always)]
    pub fn word(self, index: usize) -> usize {
        // SAFETY: by the invariant the word is part of the code, which no handler changes.
        unsafe { ptr::with_exposed_provenance::<usize>(self.0).add(index).read() }
    }

    #[inline(always)]
    fn handler(self) -> Handler {
        // SAFETY: by the invariant an operation starts with the address of a handler.
        unsafe { ptr::with_exposed_provenance::<Handler>(self.0).read() }
    }
}

/// The address of one call's slots.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Frame(pub usize);

impl Frame {
    #[inline(always)]
    fn slot(self, index: usize) -> *mut i64 {
        ptr::with_exposed_provenance_mut::<i64>(self.0).wrapping_add(index)
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> i64 {
        // SAFETY: the slot is within the frame, and a call checks that the frame is mapped.
        unsafe { self.slot(index).read() }
    }

    #[inline(always)]
    pub fn set(self, index: usize, cell: i64) {
        // SAFETY: as for `get`; no reference points into the call stack.
        unsafe { self.slot(index).write(cell) }
    }
}

#[derive(Clone, Copy)]
pub struct Registers {
    pub ip: Ip,
    pub frame: Frame,
    pub pins: [i64; PINS],
    pub floats: [f64; FLOAT_PINS],
    /// How many of the operation's words have been read: a constant, once a handler is inlined.
    words_read: usize,
}

impl Registers {
    #[inline(always)]
    pub fn new(ip: Ip, frame: Frame, pins: [i64; PINS], floats: [f64; FLOAT_PINS]) -> Self {
        Self { ip, frame, pins, floats, words_read: 1 }
    }

    /// The same values, at the start of an operation.
    #[inline(always)]
    pub fn at(self, ip: Ip) -> Self {
        Self::new(ip, self.frame, self.pins, self.floats)
    }

    /// Reads the operation's next word.
    #[inline(always)]
    pub fn word(&mut self) -> usize {
        self.words_read += 1;
        self.ip.word(self.words_read - 1)
    }

    /// Reads the operation's next word as a cell.
    #[inline(always)]
    pub fn constant(&mut self) -> i64 {
        self.word() as i64
    }

    #[inline(always)]
    pub fn cookie(&self) -> FaultCookie {
        [self.ip.0, self.frame.0]
    }

    /// Makes the cookie the operation's second word, under which its second site is listed. The
    /// instruction pointer itself moves, since a copy would take one register too many.
    #[inline(always)]
    pub fn go_to_second_site(&mut self) {
        self.ip.0 += size_of::<usize>();
        self.words_read -= 1;
        // SAFETY: there is no instruction; it only makes the compiler forget the old pointer.
        unsafe { asm!("/* {} */", inout(reg) self.ip.0, options(nomem, nostack, preserves_flags)) };
    }

    /// The address after the words that have been read.
    #[inline(always)]
    pub fn following(&self) -> Ip {
        Ip(self.ip.0 + self.words_read * size_of::<usize>())
    }

    /// Goes on to the next operation. All of this one's words must have been read.
    #[inline(always)]
    pub fn next(self) -> Stop {
        self.jump(self.following())
    }

    /// Goes to the target that is the operation's last word, or else on.
    #[inline(always)]
    pub fn branch(self, is_taken: bool) -> Stop {
        // The way to the target must wait for a load anyway, so it gets the handler's own jump.
        if is_taken {
            std::hint::cold_path();
        }
        self.repeat(is_taken)
    }

    /// The same for a branch that mostly closes a loop.
    #[inline(always)]
    pub fn repeat(mut self, is_taken: bool) -> Stop {
        if is_taken {
            // A conditional move here would make the next dispatch wait for the comparison.
            // SAFETY: there is no instruction; it only keeps the two paths apart.
            unsafe { asm!("", options(nomem, nostack, preserves_flags)) };
            let target = Ip(self.word());
            self.jump(target)
        } else {
            self.words_read += 1;
            self.next()
        }
    }

    /// Without sibling calls the native stack would grow with each operation, so an unoptimised
    /// build returns to a loop instead.
    #[inline(always)]
    pub fn jump(self, ip: Ip) -> Stop {
        align_handler();
        let registers = self.at(ip);
        if cfg!(sibling_calls) { registers.dispatch() } else { Machine::pause(registers) }
    }

    /// Runs the operation at the instruction pointer.
    #[inline(always)]
    pub fn dispatch(self) -> Stop {
        let ([a, b, c, d], [x, y, z]) = (self.pins, self.floats);
        self.ip.handler()(self.ip, self.frame, a, b, c, d, x, y, z)
    }
}

/// Makes the handler that holds this start at a multiple of 32 bytes. Most are no longer than that, and
/// one that lies across two cache lines is slower to fetch.
///
/// Stable Rust cannot align a function. But each has a section of its own, which is aligned as
/// strictly as any directive in it asks, even one that may add no more than a byte where it stands.
#[inline(always)]
fn align_handler() {
    // SAFETY: it adds a `nop` at most.
    unsafe { asm!(".balign 32,,1", options(nomem, nostack, preserves_flags)) };
}
