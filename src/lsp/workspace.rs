//! The documents that the editor has open, over the files on disk.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::positions::{self, range};
use crate::language::extension;
use crate::north::Analysis;
use crate::source::{File, Layer, Sources, Span, Unsaved, read_file, real_path, with_unsaved};
use crate::{Language, Options};

/// Bounds the search of a root that holds much else, such as a home folder.
const MOST_ENTRIES_SEARCHED: usize = 50_000;

pub struct Workspace {
    pub options: Options,
    pub root: Option<PathBuf>,
    pub texts: Unsaved,
    /// Each open document's real path, and its URI as the editor spells it.
    pub open: Vec<(PathBuf, String)>,
    /// An editor can open only real files, so those of the library are copied out as they are needed.
    library: Option<TempDir>,
}

impl Workspace {
    pub fn new(options: Options) -> Self {
        Self { options, root: None, texts: Unsaved::new(), open: Vec::new(), library: None }
    }

    pub fn write(&mut self, uri: &str, text: &str) {
        self.close(uri);
        let path = key(uri);
        self.texts.insert(path.clone(), text.as_bytes().into());
        self.open.push((path, uri.into()));
    }

    pub fn close(&mut self, uri: &str) {
        let path = key(uri);
        self.texts.remove(&path);
        self.open.retain(|(other, _)| *other != path);
    }

    pub fn file(&self, path: &Path) -> Option<File> {
        let text =
            self.texts.get(path).map(|text| text.to_vec()).or_else(|| read_file(path).ok())?;
        Some(File::new(path, &text))
    }

    /// The open North document that a request names.
    pub fn document(&self, params: &Value) -> Option<File> {
        let path = key(params["textDocument"]["uri"].as_str()?);
        self.texts.get(&path).and_then(|_| self.file(&path)).filter(is_north)
    }

    pub fn analyse(&self, file: File) -> Analysis {
        with_unsaved(self.texts.clone(), || Analysis::new(file, &self.options))
    }

    /// The document that a request names, and the offset of its position.
    pub fn analyse_at(&self, params: &Value) -> Option<(Analysis, u32)> {
        let file = self.document(params)?;
        let offset = positions::offset(&file.text, &params["position"])?;
        Some((self.analyse(file), offset))
    }

    /// The North files that are open, or under the root.
    pub fn north_files(&self) -> Vec<PathBuf> {
        let mut files: Vec<_> = self.texts.keys().cloned().collect();
        let (mut folders, mut searched) = (Vec::from_iter(self.root.clone()), 0);
        while let Some(folder) = folders.pop().filter(|_| searched < MOST_ENTRIES_SEARCHED) {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                searched += 1;
                let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) && !is_hidden {
                    folders.push(entry.path());
                } else if extension(&entry.path()) == b"nth" && entry.path().is_file() {
                    files.push(real_path(&entry.path()));
                }
            }
        }
        files.sort();
        files.dedup();
        files
    }

    pub fn uri(&self, path: &Path) -> String {
        let open = self.open.iter().find(|(other, _)| other == path);
        open.map_or_else(|| positions::uri(path), |(_, uri)| uri.clone())
    }

    pub fn location(&mut self, sources: &Sources, span: Span) -> Option<Value> {
        let path = real_path(&self.on_disk(&sources[span.file])?);
        Some(json!({ "uri": self.uri(&path), "range": range(sources, span) }))
    }

    fn on_disk(&mut self, file: &File) -> Option<PathBuf> {
        if file.layer == Layer::Program {
            return Some(file.path.clone());
        }
        if self.library.is_none() {
            self.library = TempDir::with_prefix("north-library-").ok();
        }
        let path = self.library.as_ref()?.path().join(&file.name);
        if !path.exists() {
            fs::create_dir_all(path.parent()?)
                .and_then(|()| fs::write(&path, file.text.bytes()))
                .ok()?;
        }
        Some(path)
    }
}

pub fn is_north(file: &File) -> bool {
    Language::of(file) == Language::North
}

/// A document that is no file, such as `untitled:1`, is taken to lie in the working folder.
fn key(uri: &str) -> PathBuf {
    real_path(&positions::path(uri).unwrap_or_else(|| uri.replace('/', "%2F").into()))
}
