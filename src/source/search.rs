//! Finding and reading the files that a program includes.
//!
//! The search goes to the including file's folder, each folder of the [`Search`], then the built-in
//! library. A file is known by its device and inode, so no spelling or link brings it in twice.

use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use super::unsaved::{self, real_path};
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
    read_bounded(&file, file.metadata()?.len())
}

pub(crate) fn read_bounded(reader: impl Read, expected_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected_bytes.min(FILE_BYTES) as usize + 1);
    if reader.take(FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > FILE_BYTES {
        let complaint = format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20);
        return Err(io::Error::other(complaint));
    }
    Ok(bytes)
}

/// Whether a path names a pipe, a device or a descriptor, whose folder means nothing.
pub(crate) fn is_stream(path: &Path) -> bool {
    const DESCRIPTORS: [&str; 5] =
        ["/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    let is_special = |found: std::fs::Metadata| !found.is_file() && !found.is_dir();
    DESCRIPTORS.iter().any(|name| path == Path::new(name) || folder_of(path) == Path::new(name))
        || path.metadata().is_ok_and(is_special)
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

/// One place in which to seek a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shelf {
    /// A folder on disk.
    Folder(PathBuf),
    /// A folder of the built-in library.
    Library(&'static Path),
}

/// A file that exists, and has not been read yet.
#[derive(Debug)]
pub enum Found {
    /// Its path, and the part of that which the program spelled.
    OnDisk(PathBuf, PathBuf),
    /// Its name and its text.
    BuiltIn(&'static str, &'static str),
}

impl Found {
    /// The folder that holds it, if that is on disk.
    pub fn shelf(&self) -> Option<Shelf> {
        if let Self::OnDisk(path, _) = self {
            Some(Shelf::Folder(folder_of(path).into()))
        } else {
            None
        }
    }
}

impl Search {
    /// The file on the first shelf that has it. `site` is the directive that asks.
    pub fn find(&self, wanted: &Path, shelves: &[Shelf], site: Site) -> Result<Found, Diagnostic> {
        let look = |shelf: &Shelf| match shelf {
            Shelf::Folder(folder) => {
                let path: PathBuf = folder.join(wanted).components().collect();
                (folder.join(wanted).is_file() || unsaved::text_of(&path).is_some())
                    .then(|| Found::OnDisk(path, wanted.into()))
            }
            Shelf::Library(folder) => {
                let wanted = normalise(&folder.join(wanted));
                let (name, text) =
                    self.library.iter().find(|(name, _)| wanted.as_os_str() == *name)?;
                Some(Found::BuiltIn(name, text))
            }
        };
        let shelves = if wanted.as_os_str().len() > PATH_BYTES { &[] } else { shelves };
        shelves.iter().find_map(look).ok_or_else(|| not_found(wanted, site, shelves))
    }
}

impl Sources {
    /// Adds the file that North's `.include` at `site` asks for, or gives `None` if it is already in.
    pub fn include(
        &mut self,
        wanted: &Path,
        site: Site,
        search: &Search,
    ) -> Result<Option<FileId>, Diagnostic> {
        let (includer, library) = (&self[site.span.file], [Shelf::Library(Path::new(""))]);
        let own_folder = self.folder(site.span.file);
        let sibling_name = folder_of(&includer.name).join(wanted);
        let mut found = if includer.layer == Layer::Library {
            // The library sees only itself, so no file of the user's can change it.
            search
                .find(&sibling_name, &library, site)
                .or_else(|_| search.find(wanted, &library, site))?
        } else {
            let folders = std::iter::once(own_folder.into()).chain(search.folders.clone());
            search.find(
                wanted,
                &folders.map(Shelf::Folder).chain(library).collect::<Vec<_>>(),
                site,
            )?
        };
        if let Found::OnDisk(path, spelled) = &mut found
            && *path == own_folder.join(wanted)
        {
            *spelled = sibling_name;
        }
        if self.has(&found) { Ok(None) } else { self.open(&found, site).map(Some) }
    }

    /// The folder of a file on disk; for a pipe, the working folder.
    pub fn folder(&self, file: FileId) -> &Path {
        let path = &self[file].path;
        if file == Self::MAIN && is_stream(path) { Path::new("") } else { folder_of(path) }
    }

    /// Advice for a word of the library's file `name`, if a file of the program is found in its stead.
    pub(crate) fn hiding(&self, name: &str) -> Option<String> {
        let hides = |file: &&File| file.identity.is_some() && file.name.ends_with(name);
        let path = show(&self.files().iter().find(hides)?.path);
        Some(format!(
            "the library's `{name}` has it, but your `{path}` hides that file; rename yours"
        ))
    }

    /// Whether a file is among the sources already.
    pub fn has(&self, found: &Found) -> bool {
        match found {
            Found::OnDisk(path, _) => match Identity::of(path) {
                Some(identity) => self.index.on_disk.contains(&identity),
                None => self.files.iter().any(|file| real_path(&file.path) == real_path(path)),
            },
            Found::BuiltIn(name, _) => self.index.built_in.contains(Path::new(name)),
        }
    }

    /// Reads a file for the directive at `site`, and adds it.
    pub fn open(&mut self, found: &Found, site: Site) -> Result<FileId, Diagnostic> {
        let file = match found {
            Found::BuiltIn(name, text) => File {
                path: Path::new("<library>").join(name),
                name: name.into(),
                text: super::Text::decode(text.as_bytes()),
                layer: Layer::Library,
                identity: None,
                included_at: None,
            },
            Found::OnDisk(path, spelled) => {
                let cannot_read =
                    |why| Diagnostic::new(site, format!("cannot read `{}`: {why}", show(path)));
                let contents = self.read_within_limit(path).map_err(cannot_read)?;
                File { name: self.image_name(path, spelled), ..File::new(path, &contents) }
            }
        };
        Ok(self.add(File { included_at: Some(site), ..file }))
    }

    /// By its stated size, so that a refused file costs nothing however often it is asked for.
    fn read_within_limit(&self, path: &Path) -> io::Result<Vec<u8>> {
        let unsaved = unsaved::text_of(path);
        let bytes = unsaved
            .as_ref()
            .map_or_else(|| path.metadata().map(|it| it.len()), |text| Ok(text.len() as u64))?;
        if bytes > SOURCE_BYTES.saturating_sub(self.index.bytes) as u64 {
            return Err(io::Error::other(format!(
                "the sources would pass the limit of {} MiB",
                SOURCE_BYTES >> 20
            )));
        }
        unsaved.map_or_else(|| read_file(path), |text| Ok(text.to_vec()))
    }

    /// A name that does not depend on where the program's folder lies: the path from that folder,
    /// or for a file outside it, the way in which the program spelled it.
    fn image_name(&self, path: &Path, spelled: &Path) -> PathBuf {
        let inside_main_folder = || {
            let folder = Path::new(".").join(self.folder(Self::MAIN));
            Some(path.canonicalize().ok()?.strip_prefix(folder.canonicalize().ok()?).ok()?.into())
        };
        inside_main_folder().unwrap_or_else(|| match spelled.file_name() {
            Some(name) if spelled.is_absolute() => name.into(),
            _ => normalise(spelled),
        })
    }
}

fn not_found(wanted: &Path, site: Site, shelves: &[Shelf]) -> Diagnostic {
    let name = super::quote(wanted.as_os_str().as_encoded_bytes());
    let error = Diagnostic::new(site, format!("cannot find the file {name}"));
    if shelves.is_empty() || wanted.is_absolute() {
        return error;
    }
    let mut places = Vec::new();
    for shelf in shelves {
        let place = match shelf {
            Shelf::Folder(folder) if folder.as_os_str().is_empty() => "`.`".to_owned(),
            Shelf::Folder(folder) => format!("`{}`", show(folder)),
            Shelf::Library(_) => "the built-in library".to_owned(),
        };
        if !places.contains(&place) {
            places.push(place);
        }
    }
    error.help(format!("it is not in {}; add its folder with `-I`", places.join(" or ")))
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
