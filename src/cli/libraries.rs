//! The words that make `cc` link a program against the libraries that `dlopen` would find.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use north_format::Printable;

use super::{Failure, Fallible};

pub fn linker_arguments(libraries: &[String]) -> Fallible<Vec<OsString>> {
    // The code has 32-bit addresses, and a library is loaded even if nothing in it is called.
    let mut arguments: Vec<OsString> = vec!["-no-pie".into(), "-Wl,--no-as-needed".into()];
    let search = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    for folder in std::env::split_paths(&search).filter(|folder| folder.is_dir()) {
        arguments.push(["-L".as_ref(), folder.as_os_str()].into_iter().collect());
    }
    for library in libraries {
        if !library.contains('/') {
            arguments.push(format!("-l:{library}").into());
            continue;
        }
        // So that it cannot be taken for an option.
        let path = Path::new(if library.starts_with("./") { "" } else { "." }).join(library);
        let complaint = |why| {
            Failure::Message(format!("cannot link the library `{}`: {why}", Printable(library)))
        };
        check_shared_object(&path).map_err(complaint)?;
        // A library that has a name of its own is sought by that name when the program starts.
        let folder = path.parent().unwrap_or(&path);
        let words = [path.as_os_str(), "-rpath".as_ref(), folder.as_os_str()];
        arguments.extend(words.into_iter().flat_map(|word| ["-Xlinker".into(), word.into()]));
    }
    Ok(arguments)
}

/// The linker would also take an archive, or obey any text as a script.
fn check_shared_object(path: &Path) -> std::io::Result<()> {
    const SHARED_OBJECT: [u8; 2] = 3_u16.to_le_bytes();
    let mut header = Vec::new();
    if path.metadata()?.is_file() {
        File::open(path)?.take(18).read_to_end(&mut header)?;
    }
    if header.starts_with(b"\x7fELF") && header.get(16..) == Some(&SHARED_OBJECT) {
        return Ok(());
    }
    Err(std::io::Error::other("it is no shared library"))
}
