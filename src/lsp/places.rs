//! Between our paths and byte offsets, and the protocol's URIs, lines and UTF-16 columns.

use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::source::{File, Layer, Sources, Span, Text};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

/// An editor can open only real files, so those of the library are copied out as they are needed.
#[derive(Default)]
pub struct Places {
    library: Option<TempDir>,
}

impl Places {
    pub fn location(&mut self, sources: &Sources, span: Span) -> Option<Value> {
        let path = std::path::absolute(self.on_disk(&sources[span.file])?).ok()?;
        let uri = format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED));
        Some(json!({ "uri": uri, "range": range(sources, span) }))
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

pub fn path(uri: &str) -> PathBuf {
    OsString::from_vec(percent_decode_str(uri.strip_prefix("file://").unwrap_or(uri)).collect())
        .into()
}

pub fn range(sources: &Sources, Span { file, start, end }: Span) -> Value {
    let text = &sources[file].text;
    let position = |offset: u32| {
        let (line, _) = text.line_and_column(offset);
        let before =
            String::from_utf8_lossy(&text.bytes()[text.line_range(line).start..offset as usize]);
        json!({ "line": line - 1, "character": before.encode_utf16().count() })
    };
    json!({ "start": position(start), "end": position(end) })
}

/// A column past the end of its line stands for that end.
pub fn offset(text: &Text, position: &Value) -> Option<u32> {
    let line = u32::try_from(position["line"].as_u64()?).ok()?.checked_add(1)?;
    let mut units = position["character"].as_u64()?;
    let characters = str::from_utf8(text.line(line)?).ok()?.chars();
    let before = characters.map_while(|character| {
        units = units.checked_sub(character.len_utf16() as u64)?;
        Some(character.len_utf8())
    });
    Some((before.sum::<usize>() + text.line_range(line).start) as u32)
}
