//! Tests that are programs, with what they expect in their comments. `north test` and the
//! project's own suite both run on this.
//!
//! ```no_run
//! use north::testing::{Case, Commands};
//!
//! let commands = Commands::in_folder("/usr/local/bin".as_ref());
//! let case = Case::read("sum.nth".as_ref())?.ok_or("it expects nothing")?;
//! for engine in case.engines() {
//!     case.check(engine, &commands)?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod comments;
mod record;
mod run;
mod verdict;

use std::fs;
use std::path::{Path, PathBuf};

use self::comments::Expectation;
pub use self::record::record;
pub(crate) use self::record::record_as_saved;
pub use self::run::{Commands, Engine};
use crate::source::{Text, lossless};

/// An error says what is wrong with a test, in words for its author.
pub type Verdict<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn decode(saved: &[u8]) -> String {
    lossless::text(Text::decode(saved).bytes())
}

/// A program and what it expects.
#[derive(Debug)]
pub struct Case {
    path: PathBuf,
    expected: Expectation,
}

impl Case {
    /// Reads a program. It is no case unless it has a comment with a key.
    pub fn read(path: &Path) -> Verdict<Option<Self>> {
        let text = decode(&crate::source::read_file(path)?);
        let (expected, path) = (Expectation::parse(path, &text)?, fs::canonicalize(path)?);
        Ok(expected.map(|expected| Self { path, expected }))
    }

    /// Every engine; or, for a program that must not compile, just one.
    pub fn engines(&self) -> &'static [Engine] {
        if self.expected.errors.is_empty() { run::ENGINES } else { &run::ENGINES[..1] }
    }

    /// Holds the program to its expectation on one engine, in a new temporary folder.
    pub fn check(&self, engine: &Engine, commands: &Commands) -> Verdict {
        if self.expected.errors.is_empty() {
            verdict::of_run(&self.expected, &commands.run(&self.path, engine, &self.expected)?)
        } else {
            verdict::of_errors(&self.expected.errors, &commands.errors(&self.path)?)
        }
    }
}
