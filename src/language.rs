//! How a file shows which language it is in, and the front end for each.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use north_format::Program;

use crate::dialects::{self, FrontEnd, classic_corth, corth, foresee, skorpio};
use crate::options::{Language, Options};
use crate::source::{Diagnostics, File, Sources};

impl Language {
    /// The language that a file's extension stands for. The two Corths are told apart by content.
    pub fn of(file: &File) -> Self {
        match &*extension(&file.path) {
            b"sko" => Self::Skorpio,
            b"corth" if corth::recognises(file.text.bytes()) => Self::Corth,
            b"corth" => Self::CorthClassic,
            b"4c" => Self::Foresee,
            _ => Self::North,
        }
    }

    pub(crate) fn has_a_source_name(path: &Path) -> bool {
        matches!(&*extension(path), b"nth" | b"sko" | b"corth" | b"4c")
    }

    pub(crate) fn translate(
        self,
        main: File,
        options: &Options,
    ) -> (Sources, Result<Program, Diagnostics>) {
        let front_end: FrontEnd = match self {
            Self::North => return crate::north::translate(main, options, None),
            Self::Skorpio => skorpio::compile,
            Self::CorthClassic => classic_corth::compile,
            Self::Corth => corth::compile,
            Self::Foresee => foresee::compile,
        };
        dialects::translate(front_end, main, options)
    }
}

/// In lower case, since some systems save names in capitals.
pub(crate) fn extension(path: &Path) -> Vec<u8> {
    path.extension().unwrap_or_default().as_bytes().to_ascii_lowercase()
}
