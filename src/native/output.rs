//! The kinds of file that the assembly can become.

use north_format::Program;
use north_format::foreign::Interface;

/// What the assembly becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutputKind {
    /// An executable without the C library.
    Static,
    /// An executable that the C library starts, at a fixed address.
    Linked,
    /// A position-independent part of another program.
    Object,
}

impl OutputKind {
    pub fn of_executable(program: &Program) -> Self {
        if Interface::of(program).imports.is_empty() { Self::Static } else { Self::Linked }
    }

    /// The section for constants among which are addresses.
    pub fn section_for_addresses(self) -> &'static str {
        if self == Self::Object { ".data.rel.ro, \"aw\"" } else { ".rodata" }
    }
}
