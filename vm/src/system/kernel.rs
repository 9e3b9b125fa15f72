//! The kernel, as the host numbers its calls. The VM asks it directly, since what the C library
//! does for a function changes from one version to the next, and the sandbox must know.

use crate::host::current::control::syscall;

/// Unlike libc's wrapper, gives the kernel's own result: a negative errno on failure.
pub fn call<const N: usize>(number: i64, arguments: [i64; N]) -> i64 {
    syscall(number, std::array::from_fn(|n| arguments.get(n).copied().unwrap_or(0)))
}

/// The argument by which the kernel can read and write a value.
pub fn address_of<T>(value: &mut T) -> i64 {
    std::ptr::from_mut(value).expose_provenance() as i64
}

/// The result of a call that fails with this errno.
pub const fn failure(errno: i32) -> i64 {
    -(errno as i64)
}

/// Writes every byte, and waits for a descriptor that would block. Gives the errno otherwise.
pub fn write_all(descriptor: i32, mut bytes: &[u8]) -> Result<(), i32> {
    while !bytes.is_empty() {
        let start = bytes.as_ptr().expose_provenance() as i64;
        match call(libc::SYS_write, [descriptor.into(), start, bytes.len() as i64]) {
            0 => return Err(libc::EIO),
            written @ 1.. => bytes = &bytes[written as usize..],
            error => match -error as i32 {
                libc::EINTR => {}
                // From a socket that does block, it means that a time-out has passed.
                libc::EAGAIN if is_non_blocking(descriptor) => wait_for_room(descriptor),
                errno => return Err(errno),
            },
        }
    }
    Ok(())
}

fn is_non_blocking(descriptor: i32) -> bool {
    let flags = call(libc::SYS_fcntl, [descriptor.into(), libc::F_GETFL.into()]);
    flags < 0 || flags & i64::from(libc::O_NONBLOCK) != 0
}

fn wait_for_room(descriptor: i32) {
    let mut wanted = libc::pollfd { fd: descriptor, events: libc::POLLOUT, revents: 0 };
    call(libc::SYS_ppoll, [address_of(&mut wanted), 1]);
}

pub fn is_terminal(descriptor: i32) -> bool {
    let mut settings = [0u64; 8];
    call(libc::SYS_ioctl, [descriptor.into(), libc::TCGETS as i64, address_of(&mut settings)]) == 0
}

/// The most memory that this process may map: the lesser of `ulimit -v` and `ulimit -d`.
pub fn memory_limit() -> u64 {
    soft_limit(libc::RLIMIT_AS as i64).min(soft_limit(libc::RLIMIT_DATA as i64))
}

pub fn soft_limit(resource: i64) -> u64 {
    let mut soft_and_hard = [u64::MAX; 2];
    call(libc::SYS_prlimit64, [0, resource, 0, address_of(&mut soft_and_hard)]);
    soft_and_hard[0]
}
