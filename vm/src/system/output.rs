//! The buffer behind the printing instructions.

use north_format::Trap;
use north_format::limits::OUTPUT_BUFFER_BYTES;
use north_format::output::{CAUSES, COMPLAINT};

use super::{Exit, kernel};
use crate::memory::access;

/// Room for the longest number and its newline.
const NUMBER_BYTES: usize = 21;

pub struct Output {
    pending: Vec<u8>,
    /// Unknown until a line ends, and again after a call that may have changed the descriptor.
    is_terminal: Option<bool>,
}

impl Output {
    pub fn new() -> Self {
        Self { pending: Vec::with_capacity(OUTPUT_BUFFER_BYTES), is_terminal: None }
    }

    #[inline(never)]
    pub fn print(&mut self, number: impl itoa::Integer) -> Result<(), Exit> {
        self.make_room(NUMBER_BYTES)?;
        self.pending.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        self.pending.push(b'\n');
        self.end_line()
    }

    #[inline]
    pub fn emit(&mut self, byte: u8) -> Result<(), Exit> {
        self.make_room(1)?;
        self.pending.push(byte);
        if byte == b'\n' { self.end_line() } else { Ok(()) }
    }

    /// Prints bytes of the program's memory, which may fault.
    #[inline(never)]
    pub fn print_memory(&mut self, mut length: i64, mut address: i64) -> Result<(), Exit> {
        let mut ends_line = false;
        while length > 0 {
            let count = (length as usize).min(OUTPUT_BUFFER_BYTES);
            self.make_room(count)?;
            let start = self.pending.len();
            let spare = self.pending.spare_capacity_mut()[..count].as_mut_ptr();
            access::copy(count as i64, address, spare.expose_provenance() as i64);
            // SAFETY: the copy has initialised these bytes of the spare capacity.
            unsafe { self.pending.set_len(start + count) };
            ends_line |= self.is_terminal != Some(false) && self.pending[start..].contains(&b'\n');
            length -= count as i64;
            address = address.wrapping_add(count as i64);
        }
        if ends_line { self.end_line() } else { Ok(()) }
    }

    /// Writes all that is pending. If that fails it says why, and the run must end.
    #[inline(never)]
    pub fn flush(&mut self) -> Result<(), Exit> {
        let written = kernel::write_all(libc::STDOUT_FILENO, &self.pending);
        self.pending.clear();
        written.map_err(complain)
    }

    pub fn forget_descriptor(&mut self) {
        self.is_terminal = None;
    }

    #[inline]
    fn make_room(&mut self, bytes: usize) -> Result<(), Exit> {
        if self.pending.len() + bytes > OUTPUT_BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    #[inline]
    fn end_line(&mut self) -> Result<(), Exit> {
        if self.is_terminal == Some(false) { Ok(()) } else { self.flush_to_terminal() }
    }

    #[inline(never)]
    fn flush_to_terminal(&mut self) -> Result<(), Exit> {
        let ask = || kernel::is_terminal(libc::STDOUT_FILENO);
        if *self.is_terminal.get_or_insert_with(ask) { self.flush() } else { Ok(()) }
    }
}

#[cold]
fn complain(errno: i32) -> Exit {
    let message = match CAUSES.iter().find(|&&(known, _)| known == errno) {
        Some((_, cause)) => format!("{COMPLAINT}{cause}\n"),
        None => format!("{COMPLAINT}error {errno}\n"),
    };
    // If standard error is gone too, the status still tells.
    let _ = kernel::write_all(libc::STDERR_FILENO, message.as_bytes());
    Exit(Trap::STATUS)
}
