//! Finding and reading the files that a program includes.
//!
//! The search goes to the including file's folder, each folder of the [`Search`], then the built-in
//! library. A file is known by its device and inode, so no spelling or link brings it in twice.

use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use super::{Diagnostic, File, FileId, Layer, Site, Sources, show};

/// The most text in all the files of a program.
const SOURCE_BYTES: usize = 64 << 20;
/// No image is larger either, though it may follow a `#!` line.
const FILE_BYTES: u64 = SOURCE_BYTES as u64 + PATH_BYTES as u64;
const _: () = assert!(north_format::limits::IMAGE_BYTES <= SOURCE_BYTES);
/// The kernel opens no longer path.
const PATH_BYTES: usize = 4096;

/// Reads a whole file, but refuses one too large for a source or an image, which may be an endless device.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = std::fs::File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(FILE_BYTES) as usize + 1);
    if file.take(FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > FILE_BYTES {
        let complaint = format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20);
        return Err(io::Error::other(complaint));
    }
    Ok(bytes)
}

/// What makes two paths the same file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    device: u64,
    inode: u64,
}

impl Identity {
    /// The identity of the file at `path`, if there is one.
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self { device: metadata.dev(), inode: metadata.ino() })
    }
}

/// Where included files are sought, after the including file's own folder.
#[derive(Clone, Debug)]
pub struct Search {
    /// The folders given with `-I`, in order.
    pub folders: Vec<PathBuf>,
    /// The built-in library: each file's name and text.
    pub library: &'static [(&'static str, &'static str)],
}

impl Default for Search {
    /// No folders, and the library of `std/`.
    fn default() -> Self {
        Self { folders: Vec::new(), library: include!(concat!(env!("OUT_DIR"), "/library.rs")) }
    }
}

/// The files that are already among the sources.
#[derive(Debug, Default)]
pub(super) struct FileIndex {
    on_disk: FxHashSet<Identity>,
    built_in: FxHashSet<PathBuf>,
    bytes: usize,
}

impl FileIndex {
    pub fn insert(&mut self, file: &File) {
        self.bytes += file.text.bytes().len();
        self.on_disk.extend(file.identity);
        if file.layer == Layer::Library {
            self.built_in.insert(file.name.clone());
        }
    }
}

impl Sources {
    /// Adds the file that the directive at `site` asks for, or gives `None` if it is already in.
    pub fn include(
        &mut self,
        wanted: &Path,
        site: Site,
        search: &Search,
    ) -> Result<Option<FileId>, Diagnostic> {
        if wanted.as_os_str().len() > PATH_BYTES {
            return Err(not_found(wanted, site, &[]));
        }
        let includer = &self[site.span.file];
        let sibling_name = folder_of(&includer.name).join(wanted);
        if includer.layer == Layer::Library {
            // The library sees only itself, so no file of the user's can change it.
            let mut names = [&sibling_name, wanted].into_iter();
            let found = names.find_map(|name| search.built_in(name));
            let found = found.ok_or_else(|| not_found(wanted, site, &[]))?;
            return Ok(self.add_built_in(found, site));
        }

        let mut folders = vec![folder_of(&includer.path)];
        folders.extend(search.folders.iter().map(PathBuf::as_path));
        let Some(position) = folders.iter().position(|folder| folder.join(wanted).is_file()) else {
            let found = search.built_in(wanted).ok_or_else(|| not_found(wanted, site, &folders))?;
            return Ok(self.add_built_in(found, site));
        };
        let path: PathBuf = folders[position].join(wanted).components().collect();
        if Identity::of(&path).is_some_and(|identity| self.index.on_disk.contains(&identity)) {
            return Ok(None);
        }
        let cannot_read =
            |why| Diagnostic::new(site, format!("cannot read `{}`: {why}", show(&path)));
        // By its stated size, so that a refused file costs nothing however often it is asked for.
        let size = path.metadata().map_err(cannot_read)?.len();
        if size > SOURCE_BYTES.saturating_sub(self.index.bytes) as u64 {
            let why = format!("the sources would pass the limit of {} MiB", SOURCE_BYTES >> 20);
            return Err(cannot_read(io::Error::other(why)));
        }
        let contents = read_file(&path).map_err(cannot_read)?;
        let name = self.image_name(&path, if position == 0 { &sibling_name } else { wanted });
        Ok(Some(self.add(File { name, included_at: Some(site), ..File::new(path, &contents) })))
    }

    fn add_built_in(&mut self, (name, text): (&str, &str), site: Site) -> Option<FileId> {
        (!self.index.built_in.contains(Path::new(name))).then(|| {
            self.add(File {
                path: Path::new("<library>").join(name),
                name: name.into(),
                text: super::Text::decode(text.as_bytes()),
                layer: Layer::Library,
                identity: None,
                included_at: Some(site),
            })
        })
    }

    /// A name that does not depend on where the program's folder lies: the path from that folder,
    /// or for a file outside it, the way in which the program spelled it.
    fn image_name(&self, path: &Path, spelled: &Path) -> PathBuf {
        let inside_main_folder = || {
            let folder = Path::new(".").join(folder_of(&self[Self::MAIN].path));
            Some(path.canonicalize().ok()?.strip_prefix(folder.canonicalize().ok()?).ok()?.into())
        };
        inside_main_folder().unwrap_or_else(|| match spelled.file_name() {
            Some(name) if spelled.is_absolute() => name.into(),
            _ => normalise(spelled),
        })
    }
}

impl Search {
    fn built_in(&self, wanted: &Path) -> Option<(&'static str, &'static str)> {
        let wanted = normalise(wanted);
        self.library.iter().copied().find(|(name, _)| Path::new(name) == wanted)
    }
}

fn not_found(wanted: &Path, site: Site, folders: &[&Path]) -> Diagnostic {
    let name = super::quote(wanted.as_os_str().as_encoded_bytes());
    let error = Diagnostic::new(site, format!("cannot find the file {name}"));
    if folders.is_empty() || wanted.is_absolute() {
        return error;
    }
    let name = |folder: &&Path| match folder.as_os_str().is_empty() {
        true => "`.`".to_owned(),
        false => format!("`{}`", show(folder)),
    };
    let folders: Vec<String> = folders.iter().map(name).collect();
    error.help(format!("it is not in {}; add its folder with `-I`", folders.join(" or ")))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// Takes out `.` and `folder/..`, by spelling alone.
fn normalise(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}
