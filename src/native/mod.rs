//! The native translator: from a verified image to one file of assembly.
//!
//! The image goes through the shared IR. Each function then has its instructions selected, its
//! registers allocated by `regalloc2`, and its text written; `driver.rs` has the order. What knows
//! a processor is a `Backend`, in a folder of that processor's name.

mod aarch64;
mod backend;
mod code;
mod debug;
mod driver;
mod dwarf;
mod emit;
mod entrances;
mod foreign;
mod frame;
mod isolate;
mod locals;
mod marks;
mod order;
mod output;
mod park;
mod processor;
mod runtime;
mod select;
mod statics;
mod symbols;
mod text;
mod trees;
mod unit;
mod x86;

use north_format::Verified;

pub use self::debug::SourceLines;
pub(crate) use self::debug::source_folder;
pub(crate) use self::foreign::obstacle;
pub(crate) use self::locals::Shadows;
pub(crate) use self::output::OutputKind;
pub use self::processor::Processor;

/// Translates a program to AT&T assembly for AMD64 Linux, whatever the host. See
/// [`Processor::translate`].
pub fn translate(program: &Verified) -> String {
    translate_with_source(program, &|_, _| None)
}

/// As [`translate`], with the source's lines as comments.
pub fn translate_with_source<'a>(program: &'a Verified, source: SourceLines<'a>) -> String {
    Processor::X86_64.translate(program, source)
}
