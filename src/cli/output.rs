//! Writing an output so that a failure leaves the old one: a temporary file beside it, then a rename.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::{Failure, Fallible};

/// The permissions of a new file, before the umask.
#[derive(Clone, Copy)]
pub enum Kind {
    Data = 0o666,
    Executable = 0o777,
}

pub fn write(path: &Path, contents: &[u8], kind: Kind) -> Fallible {
    replace(path, contents, kind).map_err(|error| Failure::cannot("write", path, error))
}

fn replace(path: &Path, contents: &[u8], kind: Kind) -> io::Result<()> {
    // A device or a pipe is written to, and a link is followed: neither may be renamed over.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, contents);
    }
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let mut file = tempfile::Builder::new()
        .permissions(Permissions::from_mode(kind as u32))
        .tempfile_in(path.parent().unwrap_or(&path))
        // Its message would name the temporary file, which means nothing to the user.
        .map_err(|error| error.kind())?;
    file.as_file_mut().write_all(contents)?;
    file.persist(&path)?;
    Ok(())
}
