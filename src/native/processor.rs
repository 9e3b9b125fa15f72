//! The processors, and the back end for each.

use north_format::Verified;

use super::debug::SourceLines;
use super::locals::Shadows;
use super::output::OutputKind;
use super::{aarch64, driver, x86};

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
