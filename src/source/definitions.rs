//! The macros of `-D`. Each front end spells them in its own language, in a made-up file.

use super::{Diagnostic, File, FileId, Layer, Sources};

/// The name and the body of `NAME=TOKENS`. A bare `NAME` stands for 1.
pub(crate) fn split_definition(given: &str) -> (&str, &str) {
    given.split_once('=').unwrap_or((given, "1"))
}

impl Sources {
    pub(crate) fn add_definitions(&mut self, text: &str, layer: Layer) -> FileId {
        self.add(File { identity: None, layer, ..File::new("<command line>", text.as_bytes()) })
    }

    pub(crate) fn malformed_definition(&self, file: FileId) -> Diagnostic {
        Diagnostic::new(self.start_of(file), "`-D` takes `NAME` or `NAME=TOKENS`")
    }
}
