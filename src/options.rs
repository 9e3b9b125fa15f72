//! What the user chooses for a compilation. Every front end reads this, and it knows none of them.

use crate::source::Search;

/// What a compilation depends on, beside its main file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The language of the main file, if it is not the one that its name suggests.
    pub language: Option<Language>,
    /// Where included files are sought.
    pub search: Search,
    /// Macros to start with, each as `NAME` or `NAME=TOKENS`.
    pub definitions: Vec<String>,
    /// Also rejects ragged branches, loops and returns, and cells left at the end.
    pub strict: bool,
}

/// A language that the compiler reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Language {
    /// North (.nth, and any unknown extension)
    North,
    /// Skorpio (.sko)
    Skorpio,
    /// Classic Corth (.corth without definitions)
    #[value(alias = "classic-corth")]
    CorthClassic,
    /// Typed Corth (.corth)
    Corth,
    /// Foresee (.4c)
    Foresee,
}
