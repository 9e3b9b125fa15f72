//! The North compiler, its native translator and its commands.
//!
//! [`compile`] turns source into a verified program. `north_format` makes an image of that, and
//! `north_vm` runs it. [`native`] translates it to assembly, and [`testing`] runs test programs.
//! What these pages show is for users. Hidden items serve the toolchain itself.
//!
//! ```
//! use north::source::File;
//!
//! let good = north::compile(File::new("sum.nth", b"1 2 + ."), &Default::default());
//! assert_eq!(good.program.unwrap().functions[0].code.len(), 5);
//!
//! let leaves = north::compile(File::new("exit.nth", b"7 60 syscall1"), &Default::default());
//! let image = north_format::encode(&leaves.program.unwrap());
//! let outcome = north_vm::run_in_child(&north_format::load(&image).unwrap(), &Default::default());
//! assert_eq!(outcome.unwrap(), north_vm::ChildOutcome::Exited(7));
//!
//! let bad = north::compile(File::new("slip.nth", b"1 dupp"), &Default::default());
//! assert!(bad.program.unwrap_err().render(&bad.sources).contains("did you mean `dup`?"));
//! ```

#[doc(hidden)]
pub mod cli;
mod compile;
mod dialects;
#[doc(hidden)]
pub mod emit;
mod inspect;
mod interruption;
mod language;
mod lsp;
pub mod native;
mod north;
mod options;
mod process;
pub mod source;
pub mod testing;

pub use compile::{Compilation, compile};
pub use options::{Language, Options};
