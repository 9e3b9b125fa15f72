//! Writing outputs so that a failure leaves the old ones: each goes to a temporary file beside its
//! place, and only when all are complete are they renamed.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};
use tempfile::NamedTempFile;

use super::stream::Stream;
use super::{Failure, Fallible};
use crate::interruption::Deferral;
use crate::source::Identity;

/// As many links as the kernel follows.
const MOST_LINKS: usize = 40;

/// The permissions of a new file, before the umask.
#[derive(Clone, Copy)]
pub enum Kind {
    Data = 0o666,
    Executable = 0o777,
}

pub fn write(path: &Path, contents: &[u8], kind: Kind) -> Fallible {
    write_all(&[(path, contents, kind)])
}

/// Changes a file's contents, and keeps its permissions.
pub fn replace(path: &Path, contents: &[u8]) -> Fallible {
    let replace = || {
        let Some(place) = write_in_place(path, contents)? else { return Ok(()) };
        let _deferral = Deferral::new();
        let file = stage(&place, contents, Kind::Data)?;
        file.as_file().set_permissions(place.metadata()?.permissions())?;
        file.persist(place).map(drop).map_err(|why| why.error)
    };
    replace().map_err(|why: io::Error| Failure::cannot("write", path, why))
}

pub fn write_all(outputs: &[(&Path, &[u8], Kind)]) -> Fallible {
    // A pipe may keep this process waiting or end it, so it comes before there is anything to remove.
    let mut files = Vec::new();
    for &(path, contents, kind) in outputs {
        match write_in_place(path, contents) {
            Ok(place) => files.extend(place.map(|place| (path, place, contents, kind))),
            Err(why) if super::is_dash(path) => {
                return Err(Failure::unwritten(Stream::Output, why));
            }
            Err(why) => return Err(Failure::cannot("write", path, why)),
        }
    }
    let _deferral = Deferral::new();
    let mut complete = Vec::new();
    for (path, place, contents, kind) in files {
        let staged = stage(&place, contents, kind);
        complete.push((path, staged.map_err(|why| Failure::cannot("write", path, why))?, place));
    }
    for (path, file, place) in complete {
        file.persist(place).map_err(|why| Failure::cannot("write", path, why.error))?;
    }
    Ok(())
}

/// Writes a device, a pipe or standard output, which must not be renamed over. For any other path
/// it gives the place of the file.
fn write_in_place(path: &Path, contents: &[u8]) -> io::Result<Option<PathBuf>> {
    let identity = Identity::of(path);
    if super::is_dash(path)
        || identity.is_some() && identity == Identity::of("/proc/self/fd/1".as_ref())
    {
        return Stream::Output.write_all(contents).map(|()| None);
    }
    let place = follow_links(path)?;
    if identity.is_some() && !place.is_file() {
        return File::create(path)?.write_all(contents).map(|()| None);
    }
    Ok(Some(place))
}

/// Whether two outputs would be one file.
pub fn coincide(first: &Path, second: &Path) -> bool {
    let place = |path| {
        let place = follow_links(path).ok()?;
        Some((Identity::of(place.parent()?)?, place.file_name()?.to_owned()))
    };
    place(first).is_some_and(|first| Some(first) == place(second))
}

fn stage(place: &Path, contents: &[u8], kind: Kind) -> io::Result<NamedTempFile> {
    // Past this limit the kernel would end the process, with the temporary file left behind.
    if getrlimit(Resource::Fsize).current.is_some_and(|limit| contents.len() as u64 > limit) {
        return Err(Errno::FBIG.into());
    }
    let mut file = tempfile::Builder::new()
        .permissions(Permissions::from_mode(kind as u32))
        .tempfile_in(place.parent().unwrap_or(place))
        // Its message would name the temporary file, which means nothing to the user.
        .map_err(|error| match error.kind() {
            ErrorKind::NotFound => io::Error::other("its folder does not exist"),
            kind => kind.into(),
        })?;
    file.as_file_mut().write_all(contents)?;
    Ok(file)
}

/// The file that a path stands for, even if it does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut place = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&place) else { return Ok(place) };
        place.pop();
        place.push(target);
    }
    Err(Errno::LOOP.into())
}
