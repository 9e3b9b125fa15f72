//! How the built-in library grows without taking anything from a program.
//!
//! A macro beats a local, a global and a procedure, and cannot be defined twice. So a new `stat` in a
//! file that programs already include would break each one that has its own. Such definitions follow
//! a [`MARKER`], and give way: the program means its own name if it has one, and the library always
//! means the library's. In the same way a new file gives way to one beside the main file.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::Parser;
use crate::dialects::shared::{Parsed, Session, Token};
use crate::source::{Found, Layer, Shelf, Site, Sources, Symbol, read_file};

/// At the top level, this makes the rest of the file give way, with whatever that includes.
pub const MARKER: &[u8] = b"%yielding";

/// No name holds this, so a key that ends in it is apart from all of the program's.
const KEY_SUFFIX: &[u8] = b" ";

/// The files that have always come before those beside the main file. No more may be added.
const FIRST_FILES: [&str; 17] = [
    "collections/array64.corth",
    "collections/array8.corth",
    "converter/convert.corth",
    "core/arithmetic.corth",
    "core/boolean.corth",
    "core/integer.corth",
    "core/memory.corth",
    "core/ptr.corth",
    "core/stack.corth",
    "cstr.corth",
    "dynamic/malloc.corth",
    "dynamic/utils.corth",
    "linux_x86/io/input.corth",
    "linux_x86/io/output.corth",
    "linux_x86/stdio.corth",
    "linux_x86/sys.corth",
    "str.corth",
];

fn is_in_library(session: &Session<'_>, site: Site) -> bool {
    session.sources[site.span.file].layer == Layer::Library
}

/// The file that an `include` of `path` at `site` means.
pub fn find(session: &mut Session<'_>, path: Symbol, site: Site) -> Parsed<Found> {
    let mut folders = session.options.search.folders.clone();
    folders.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    let beside = session.sources.folder(Sources::MAIN).to_path_buf();
    let own = beside.join(OsStr::from_bytes(session.names.text(path)));
    let last = [Shelf::Library(Path::new("corth")), Shelf::Folder(beside)];
    let shelves: Vec<_> = folders.into_iter().map(Shelf::Folder).chain(last).collect();
    let found = session.find(path, &shelves, site)?;
    match found {
        Found::BuiltIn(name, _)
            if !is_in_library(session, site)
                && !FIRST_FILES.iter().any(|first| name.strip_prefix("corth/") == Some(first))
                && is_includable(&own) =>
        {
            session.find(path, &shelves[shelves.len() - 1..], site)
        }
        _ => Ok(found),
    }
}

/// A whole program may well be named after the file of the library that it tries out.
fn is_includable(path: &Path) -> bool {
    let opens_main = |line: &[u8]| {
        let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        words.take(2).eq([b"proc", b"main"])
    };
    path.is_file()
        && read_file(path).is_ok_and(|text| !text.split(|&it| it == b'\n').any(opens_main))
}

pub fn name_of_key(key: &[u8]) -> &[u8] {
    key.strip_suffix(KEY_SUFFIX).unwrap_or(key)
}

impl Parser<'_, '_> {
    /// The key under which to keep a definition of the file that is being read.
    pub fn key_of_definition(&mut self, name: Token<Symbol>) -> Token<Symbol> {
        if !self.files.last().is_some_and(|file| file.yields) {
            return name;
        }
        let spelling = [self.session.names.text(name.kind), KEY_SUFFIX].concat();
        let key = self.session.names.intern(&spelling);
        self.yielding.insert(name.kind, key);
        Token { kind: key, ..name }
    }

    /// The key under which to seek a name that is written at `site`.
    pub fn key_of_use(&self, name: Symbol, site: Site) -> Symbol {
        let Some(&key) = self.yielding.get(&name) else { return name };
        let is_taken = self.macros.contains_key(&name)
            || self.locals.contains_key(&name)
            || self.globals.contains_key(&name)
            || self.procedures.contains_key(&name);
        if is_taken && !is_in_library(self.session, site) { name } else { key }
    }
}
