//! The native translator: from a verified image to one file of assembly.
//!
//! The image goes through the shared IR. Each function then has its instructions selected, its
//! registers allocated by `regalloc2`, and its text written; `driver.rs` has the order. What knows
//! a processor is a [`Backend`](backend::Backend), in a folder of that processor's name.

mod backend;
mod code;
mod debug;
mod driver;
mod emit;
mod frame;
mod isolate;
mod order;
mod park;
mod places;
mod runtime;
mod select;
mod statics;
mod symbols;
mod text;
mod trees;
mod unit;
mod x86;

use north_format::Verified;

/// Translates a program to AT&T assembly for AMD64 Linux.
///
/// The text is complete: assembled and linked alone, with no options, it is a static executable.
pub fn translate(program: &Verified) -> String {
    translate_with_source(program, &|_, _| None)
}

/// Gives the text of a line, by the name that the image has for its file.
pub type SourceLines<'a> = &'a dyn Fn(&str, u32) -> Option<&'a [u8]>;

/// As [`translate`], with the source's lines as comments.
pub fn translate_with_source<'a>(program: &'a Verified, source: SourceLines<'a>) -> String {
    driver::translate::<x86::X86>(program, source)
}
