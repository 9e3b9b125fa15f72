//! The standard streams, without a buffer. Unlike Rust's own, they wait when a descriptor would
//! block, and a closed one gives an error.

use std::io::{self, Read, Write};
use std::os::fd::BorrowedFd;

use anstream::{AutoStream, ColorChoice};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{OFlags, fcntl_getfl};
use rustix::io::{Errno, retry_on_intr};

#[derive(Clone, Copy)]
pub enum Stream {
    Input,
    Output,
    Error,
}

impl Stream {
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "standard input",
            Self::Output => "standard output",
            Self::Error => "standard error",
        }
    }

    pub fn is_open(self) -> bool {
        fcntl_getfl(self.descriptor()).is_ok()
    }

    /// Waits for a first byte or the end, and reads neither.
    pub fn has_bytes(self) -> bool {
        let descriptor = self.descriptor();
        _ = retry_on_intr(|| poll(&mut [PollFd::new(&descriptor, PollFlags::IN)], None));
        self.bytes_waiting() > 0
    }

    pub fn bytes_waiting(self) -> u64 {
        rustix::io::ioctl_fionread(self.descriptor()).unwrap_or(0)
    }

    /// Writes text that has colours, and leaves them out where they are not wanted.
    pub fn write_styled(mut self, text: &str) -> io::Result<()> {
        let choice = match self {
            Self::Error => AutoStream::choice(&io::stderr()),
            Self::Input | Self::Output => AutoStream::choice(&io::stdout()),
        };
        if choice == ColorChoice::Never {
            return self.write_all(anstream::adapter::strip_str(text).to_string().as_bytes());
        }
        self.write_all(text.as_bytes())
    }

    fn descriptor(self) -> BorrowedFd<'static> {
        match self {
            Self::Input => rustix::stdio::stdin(),
            Self::Output => rustix::stdio::stdout(),
            Self::Error => rustix::stdio::stderr(),
        }
    }

    fn when_ready(
        self,
        event: PollFlags,
        mut transfer: impl FnMut(BorrowedFd<'_>) -> Result<usize, Errno>,
    ) -> io::Result<usize> {
        let descriptor = self.descriptor();
        loop {
            match retry_on_intr(|| transfer(descriptor)) {
                // On a descriptor that does block, this error is a socket's time-out.
                Err(Errno::AGAIN) if fcntl_getfl(descriptor)?.contains(OFlags::NONBLOCK) => {
                    retry_on_intr(|| poll(&mut [PollFd::new(&descriptor, event)], None))?;
                }
                outcome => return Ok(outcome?),
            }
        }
    }
}

impl Read for Stream {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::IN, |descriptor| rustix::io::read(descriptor, &mut *room))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::OUT, |descriptor| rustix::io::write(descriptor, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
