//! The options of `northvm` that watch a program run.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process;

use north_format::Verified;

use super::output::{self, Kind};
use super::stream::Stream;
use super::{Failure, Fallible, Status};
use crate::Language;
use crate::inspect::{Profile, trace_line};
use crate::source::Identity;

#[derive(Default, clap::Args)]
pub struct Watch {
    /// Print each word, its place and the stack after it on standard error
    #[arg(long)]
    trace: bool,

    /// Print calls and cost by function on standard error
    #[arg(long)]
    profile: bool,

    /// Write the profile to this file as folded stacks, for a flame graph
    #[arg(long, value_name = "FILE", conflicts_with = "sandbox")]
    folded: Option<PathBuf>,
}

impl Watch {
    pub fn is_wanted(&self) -> bool {
        self.trace || self.profile || self.folded.is_some()
    }

    /// `command` is the image's path, then the program's arguments.
    pub fn run(&self, program: &Verified, command: &[OsString]) -> Fallible<Status> {
        let folded = self.folded_path(&command[0])?;
        let (mut profile, parent) = (Profile::new(program), process::id());
        // The run goes on without its trace, so that the program's own output is not lost too.
        let mut written = Ok(());
        let mut watch = |step: &north_vm::Step<'_>| {
            profile.count(step);
            if self.trace && written.is_ok() {
                written = super::write(Stream::Error, trace_line(program, step));
            }
        };
        #[allow(unsafe_code)]
        // SAFETY: the process has one thread, and exists to run the program.
        let outcome = unsafe { north_vm::watch_in_process(program, command, &mut watch) }?;
        let status = super::status_of(outcome);
        if process::id() != parent {
            return Ok(super::leave_c_alone(program, status));
        }
        if self.profile {
            written = written.and_then(|()| super::write(Stream::Error, profile.table()));
        }
        folded
            .map_or(Ok(()), |path| output::write(&path, profile.folded().as_bytes(), Kind::Data))?;
        written.map(|()| super::leave_c_alone(program, status))
    }

    /// Absolute, since the program may change the working folder.
    fn folded_path(&self, image: &OsString) -> Fallible<Option<PathBuf>> {
        let Some(path) = &self.folded else { return Ok(None) };
        if super::is_dash(path) {
            return Ok(Some(path.clone()));
        } else if path.exists()
            && (Language::has_a_source_name(path)
                || Identity::of(path) == Identity::of(image.as_ref()))
        {
            return Err(Failure::cannot("write", path, "it is the image or a source file"));
        }
        std::path::absolute(path).map(Some).map_err(|why| Failure::cannot("write", path, why))
    }
}
