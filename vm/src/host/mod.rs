//! What differs from one processor to the next. Each has a folder here.
//!
//! An image's system calls are those of x86-64 Linux on every host. A [`Host`] tells the [`Route`]
//! of each: most go straight to the kernel, perhaps under another number. The rest go through the
//! *adapter*, a small North program. The VM runs its image, and native builds compile its source,
//! so each rule is written once for all engines.
//!
//! That much is compiled for every host, since a native build may be for any. Only on its own
//! processor does a folder add the VM's few lines of assembly, in `access.rs`, `control.rs` and `foreign.rs`.

pub(crate) mod aarch64;
pub(crate) mod x86_64;

use north_format::syscalls::REFUSED;

#[cfg(target_arch = "aarch64")]
pub(crate) use self::aarch64 as current;
#[cfg(target_arch = "x86_64")]
pub(crate) use self::x86_64 as current;

/// The way that a program's system call takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// To the kernel, with the same arguments and this number.
    Direct(u16),
    /// Through the adapter.
    Adapted,
    /// Nowhere: it fails with `ENOSYS`.
    Refused,
}

/// Linux on one processor, whether or not it is the one that this runs on.
#[derive(Debug)]
pub struct Host {
    /// The route of a call that is not refused everywhere.
    route: fn(u16) -> Route,
    adapter_source: &'static str,
    adapter_image: &'static [u8],
}

impl Host {
    /// AMD64.
    pub const X86_64: &Self = &x86_64::HOST;
    /// 64-bit Arm.
    pub const AARCH64: &Self = &aarch64::HOST;
    /// The one that this runs on.
    pub(crate) const CURRENT: &Self = &current::HOST;

    /// No call has this number or a higher one. Past it lie those of the x32 ABI.
    pub const CALLS: u16 = 512;

    /// The route of a call. As the kernel does, it reads only the low half of the number.
    pub fn route(&self, number: i64) -> Route {
        match u16::try_from(number as u32) {
            Ok(number) if number < Self::CALLS && !REFUSED.contains(&number.into()) => {
                (self.route)(number)
            }
            _ => Route::Refused,
        }
    }

    /// The adapter, as North. It defines `adapt`, which takes six arguments in order and then the
    /// number, and a constant such as `HOST_write` for each call that run-time support makes. Its
    /// own `syscall` words must go to the kernel as they are.
    pub fn adapter_source(&self) -> &'static str {
        self.adapter_source
    }

    /// The stripped image of that source followed by `&adapt drop`.
    pub fn adapter_image(&self) -> &'static [u8] {
        self.adapter_image
    }
}
