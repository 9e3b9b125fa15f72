//! The documents that an editor has open. While they are in force, an include reads them in place
//! of the files on disk.
//!
//! They belong to the thread and not to the options, which are public and can gain no field.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Texts by their [real paths](real_path).
pub type Unsaved = BTreeMap<PathBuf, Rc<[u8]>>;

thread_local! {
    static IN_FORCE: RefCell<Unsaved> = const { RefCell::new(BTreeMap::new()) };
}

pub fn with_unsaved<T>(documents: Unsaved, work: impl FnOnce() -> T) -> T {
    let outer = IN_FORCE.replace(documents);
    let result = work();
    IN_FORCE.set(outer);
    result
}

pub(super) fn text_of(path: &Path) -> Option<Rc<[u8]>> {
    IN_FORCE.with_borrow(|documents| {
        if documents.is_empty() { None } else { documents.get(&real_path(path)).cloned() }
    })
}

/// One spelling for each file, even for one that has not been saved yet.
pub fn real_path(path: &Path) -> PathBuf {
    let in_real_folder = || {
        let folder = Path::new(".").join(path.parent()?).canonicalize().ok()?;
        Some(folder.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.into())
}
