//! AMD64, whose system calls are an image's own.

#[cfg(target_arch = "x86_64")]
pub mod access;
#[cfg(target_arch = "x86_64")]
pub mod control;
#[cfg(target_arch = "x86_64")]
pub mod foreign;
#[cfg(target_arch = "x86_64")]
pub mod legacy;

use super::{Host, Route};

pub const HOST: Host = Host {
    route,
    adapter_source: concat!(
        include_str!("numbers.nth"),
        include_str!("../policy.nth"),
        include_str!("adapter.nth"),
    ),
    adapter_image: include_bytes!("adapter.nbc"),
};

fn route(number: u16) -> Route {
    match number {
        // rt_sigaction, rt_sigprocmask, clone and vfork
        13 | 14 | 56 | 58 => Route::Adapted,
        _ => Route::Direct(number),
    }
}
