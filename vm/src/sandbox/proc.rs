//! Hides this process's descriptors in `/proc`.
//!
//! Opening `/proc/self/fd/1` opens that file anew, in any direction, and Landlock lets this pass if
//! the file lies in no folder. So the process gets a mount namespace in which those links are covered.

use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io, ptr};

use super::streams::Stream;

const FOLDERS_OF_DESCRIPTORS: [&str; 2] = ["self/fd", "thread-self/fd"];
const FOLDER_OF_MAPPINGS: &str = "self/map_files";
const CAPABILITY_VERSION_3: u32 = 0x2008_0522;

/// Does nothing where the system grants no namespace, as the manual says.
pub fn hide(streams: &[Stream]) -> io::Result<()> {
    if !streams.iter().any(|stream| stream.is_anonymous) {
        return Ok(());
    }
    if unshare(libc::CLONE_NEWNS).is_ok() {
        return cover_all(streams);
    }
    // SAFETY: these calls only give numbers.
    let (user, group) = unsafe { (libc::geteuid(), libc::getegid()) };
    if unshare(libc::CLONE_NEWUSER | libc::CLONE_NEWNS).is_err() {
        return Ok(());
    }
    if keep_identity(user, group).is_ok() {
        cover_all(streams)?;
    }
    drop_capabilities()
}

fn cover_all(streams: &[Stream]) -> io::Result<()> {
    for proc in mount_points().into_iter().filter(|proc| proc.join("self/fd").exists()) {
        // Otherwise the covers could spread to other namespaces. This first mount also tells
        // whether a security module forbids mounting.
        if mount(c"none", &proc, libc::MS_REC | libc::MS_SLAVE).is_err() {
            continue;
        }
        for folder in FOLDERS_OF_DESCRIPTORS {
            cover_descriptors(&proc.join(folder), streams)?;
        }
        if proc.join(FOLDER_OF_MAPPINGS).exists() {
            cover(&proc.join(FOLDER_OF_MAPPINGS))?;
        }
    }
    Ok(())
}

/// A stream that has a path keeps a plain link to it, which Landlock judges. Any other becomes a
/// device on a mount that forbids devices, and so gives `EACCES` to every user.
fn cover_descriptors(folder: &Path, streams: &[Stream]) -> io::Result<()> {
    let links = streams.iter().map(|stream| folder.join(stream.number.to_string()));
    let links: Vec<_> = links.map(|link| (fs::read_link(&link), link)).collect();
    cover(folder)?;
    for (target, link) in links {
        match target {
            Ok(target) if target.is_absolute() && target.exists() => symlink(target, link)?,
            _ => {
                let link = CString::new(link.as_os_str().as_bytes())?;
                // SAFETY: the path is a C string. Device 0 is the one that needs no privilege.
                check(unsafe { libc::mknod(link.as_ptr(), libc::S_IFCHR, 0) })?;
            }
        }
    }
    Ok(())
}

fn cover(folder: &Path) -> io::Result<()> {
    mount(c"tmpfs", folder, libc::MS_NODEV)
}

/// Every place where a `proc` file system is mounted.
fn mount_points() -> Vec<PathBuf> {
    let mut points = Vec::new();
    // SAFETY: there is one thread, and each entry's C strings are copied before the next is read.
    unsafe {
        let table = libc::setmntent(c"/proc/self/mounts".as_ptr(), c"r".as_ptr());
        if table.is_null() {
            return points;
        }
        while let Some(entry) = libc::getmntent(table).as_ref() {
            if CStr::from_ptr(entry.mnt_type) == c"proc" {
                points.push(OsStr::from_bytes(CStr::from_ptr(entry.mnt_dir).to_bytes()).into());
            }
        }
        libc::endmntent(table);
    }
    points
}

fn keep_identity(user: libc::uid_t, group: libc::gid_t) -> io::Result<()> {
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
    fs::write("/proc/self/gid_map", format!("{group} {group} 1"))
}

/// Those of a new user namespace would override the permissions of the user's own files.
fn drop_capabilities() -> io::Result<()> {
    let (mut version_and_process, sets) = ([CAPABILITY_VERSION_3, 0], [0_u32; 6]);
    // SAFETY: the arrays have the layouts of this version's header and of its two sets.
    check(unsafe { libc::syscall(libc::SYS_capset, &raw mut version_and_process, &raw const sets) })
}

fn unshare(flags: libc::c_int) -> io::Result<()> {
    // SAFETY: new namespaces touch neither memory nor descriptors.
    check(unsafe { libc::unshare(flags) })
}

fn mount(kind: &CStr, target: &Path, flags: libc::c_ulong) -> io::Result<()> {
    let target = CString::new(target.as_os_str().as_bytes())?;
    // SAFETY: the three names are C strings, and the data may be null.
    check(unsafe { libc::mount(kind.as_ptr(), target.as_ptr(), kind.as_ptr(), flags, ptr::null()) })
}

fn check(result: impl Into<i64>) -> io::Result<()> {
    if result.into() == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
