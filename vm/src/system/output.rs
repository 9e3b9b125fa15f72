//! The buffer behind the printing instructions.

use std::io;

use north_format::limits::OUTPUT_BUFFER_BYTES;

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
    pub fn print(&mut self, number: impl itoa::Integer) {
        self.make_room(NUMBER_BYTES);
        self.pending.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        self.pending.push(b'\n');
        self.end_line();
    }

    #[inline]
    pub fn emit(&mut self, byte: u8) {
        self.make_room(1);
        self.pending.push(byte);
        if byte == b'\n' {
            self.end_line();
        }
    }

    /// Prints bytes of the program's memory, which may fault.
    #[inline(never)]
    pub fn print_memory(&mut self, mut length: i64, mut address: i64) {
        let mut ends_line = false;
        while length > 0 {
            let count = (length as usize).min(OUTPUT_BUFFER_BYTES);
            self.make_room(count);
            let start = self.pending.len();
            let spare = self.pending.spare_capacity_mut()[..count].as_mut_ptr();
            access::copy(count as i64, address, spare.expose_provenance() as i64);
            // SAFETY: the copy has initialised these bytes of the spare capacity.
            unsafe { self.pending.set_len(start + count) };
            ends_line |= self.is_terminal != Some(false) && self.pending[start..].contains(&b'\n');
            length -= count as i64;
            address = address.wrapping_add(count as i64);
        }
        if ends_line {
            self.end_line();
        }
    }

    /// Writes all that is pending. As in C, output that cannot be written is lost in silence.
    #[inline(never)]
    pub fn flush(&mut self) {
        let mut rest = self.pending.as_slice();
        while !rest.is_empty() {
            // SAFETY: the pointer and the length are those of a live slice.
            let written =
                unsafe { libc::write(libc::STDOUT_FILENO, rest.as_ptr().cast(), rest.len()) };
            match written {
                1.. => rest = &rest[written as usize..],
                -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
        self.pending.clear();
    }

    pub fn forget_descriptor(&mut self) {
        self.is_terminal = None;
    }

    #[inline]
    fn make_room(&mut self, bytes: usize) {
        if self.pending.len() + bytes > OUTPUT_BUFFER_BYTES {
            self.flush();
        }
    }

    #[inline]
    fn end_line(&mut self) {
        // SAFETY: `isatty` only asks about a descriptor, which need not be open.
        let ask = || unsafe { libc::isatty(libc::STDOUT_FILENO) } == 1;
        if *self.is_terminal.get_or_insert_with(ask) {
            self.flush();
        }
    }
}
