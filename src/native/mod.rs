//! The native translator: from a verified image to one file of assembly.
//!
//! The image goes through the shared IR. Each function then has its instructions selected, its
//! registers allocated by `regalloc2`, and its text written; `driver.rs` has the order. What knows
//! a processor is a [`Backend`](backend::Backend), in a folder of that processor's name.

mod aarch64;
mod backend;
mod code;
mod debug;
mod driver;
mod dwarf;
mod emit;
mod foreign;
mod frame;
mod isolate;
mod locals;
mod marks;
mod order;
mod park;
mod runtime;
mod select;
mod statics;
mod symbols;
mod text;
mod trees;
mod unit;
mod x86;

use north_format::Verified;

pub(crate) use self::debug::source_folder;
pub(crate) use self::foreign::obstacle;
pub(crate) use self::locals::Shadows;
pub(crate) use self::unit::OutputKind;

/// A processor for which an executable can be made, on any host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Processor {
    /// AMD64, in AT&T syntax
    #[value(name = "x86-64", aliases = ["x86_64", "amd64"])]
    X86_64,
    /// 64-bit Arm
    #[value(name = "aarch64", alias = "arm64")]
    Aarch64,
}

impl Processor {
    /// The one that this runs on.
    pub const HOST: Self = if cfg!(target_arch = "aarch64") { Self::Aarch64 } else { Self::X86_64 };

    /// What the names of GNU's tools for it start with, as in `aarch64-linux-gnu-as`.
    pub fn triplet(self) -> &'static str {
        match self {
            Self::X86_64 => "x86_64-linux-gnu",
            Self::Aarch64 => "aarch64-linux-gnu",
        }
    }

    /// Translates a program to assembly for Linux on this processor, with the source's lines as
    /// comments.
    ///
    /// The text is complete: assembled and linked alone, with no options, it is a static executable.
    /// That of a program which calls C defines `main` instead, and is for `cc -no-pie`.
    pub fn translate<'a>(self, program: &'a Verified, source: SourceLines<'a>) -> String {
        self.translate_as(OutputKind::of_executable(program), program, Shadows::default(), source)
    }

    pub(crate) fn translate_as<'a>(
        self,
        form: OutputKind,
        program: &'a Verified,
        shadows: Shadows,
        source: SourceLines<'a>,
    ) -> String {
        match self {
            Self::X86_64 => driver::translate::<x86::X86>(program, form, shadows, source),
            Self::Aarch64 => driver::translate::<aarch64::Aarch64>(program, form, shadows, source),
        }
    }
}

/// Translates a program to AT&T assembly for AMD64 Linux, whatever the host. See
/// [`Processor::translate`].
pub fn translate(program: &Verified) -> String {
    translate_with_source(program, &|_, _| None)
}

/// Gives the text of a line, by the name that the image has for its file.
pub type SourceLines<'a> = &'a dyn Fn(&str, u32) -> Option<&'a [u8]>;

/// As [`translate`], with the source's lines as comments.
pub fn translate_with_source<'a>(program: &'a Verified, source: SourceLines<'a>) -> String {
    Processor::X86_64.translate(program, source)
}
