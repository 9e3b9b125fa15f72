//! 64-bit Arm. Nearly all of its system calls have other numbers, and the oldest are missing.

#[cfg(target_arch = "aarch64")]
pub mod access;
#[cfg(target_arch = "aarch64")]
pub mod control;
#[cfg(target_arch = "aarch64")]
pub mod foreign;
#[cfg(target_arch = "aarch64")]
pub mod legacy;
mod routes;

use super::Host;

pub const HOST: Host = Host {
    route: routes::route,
    adapter_source: concat!(
        include_str!("numbers.nth"),
        include_str!("../policy.nth"),
        include_str!("structures.nth"),
        include_str!("waiting.nth"),
        include_str!("adapter.nth"),
    ),
    adapter_image: include_bytes!("adapter.nbc"),
};
