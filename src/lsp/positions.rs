//! Between our paths and byte offsets, and the protocol's URIs, lines and UTF-16 columns.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};

use crate::source::{Sources, Span, Text};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

pub fn uri(path: &Path) -> String {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
}

/// The file of this machine that a URI names, in any of its three spellings.
pub fn path(uri: &str) -> Option<PathBuf> {
    let (_, rest) =
        uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let path = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    path.starts_with('/').then(|| OsString::from_vec(percent_decode_str(path).collect()).into())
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
