//! `north test`: finds test programs, runs them on every engine, and reports.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{env, fs};

use tempfile::TempDir;

use super::output::{self, Kind};
use super::stream::Stream;
use super::{FAILURE, Failure, Fallible, SUCCESS, Status, is_stream, narrate, parallel};
use crate::Language;
use crate::interruption::{self, Deferral};
use crate::process::{Caught, Waitable};
use crate::source::{lossless, show};
use crate::testing::{Case, Commands, record_as_saved};

#[derive(clap::Args)]
pub struct Arguments {
    /// Rewrite the comments of each program that fails, to say what it does now
    #[arg(long)]
    update: bool,

    /// Also look in this folder for included files
    #[arg(short = 'I', value_name = "FOLDER")]
    include: Vec<PathBuf>,

    /// Define a macro; without TOKENS it stands for 1
    #[arg(short = 'D', value_name = "NAME[=TOKENS]")]
    define: Vec<String>,

    /// Test this many programs at once [default: one for each processor]
    #[arg(short, long, value_name = "COUNT")]
    jobs: Option<NonZeroUsize>,

    /// Programs, or folders in which to find those that expect something
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
}

struct Program {
    path: PathBuf,
    /// The text of one that came through a pipe.
    piped: Option<Vec<u8>>,
}

/// The word for a program's result, and its problems.
type Report = (&'static str, Vec<String>);

pub fn run(Arguments { update, include, define, jobs, paths }: Arguments) -> Fallible<Status> {
    let own_path = env::current_exe()
        .map_err(|why| Failure::Message(format!("cannot find `northc`: {why}")))?;
    let programs = gather(paths, update)?;
    let commands_for = |program: &Program| {
        // Each run has a working folder of its own.
        let working = program.piped.as_ref().map(|_| Path::new("."));
        let folders = working.into_iter().chain(include.iter().map(PathBuf::as_path));
        let folders = folders.filter_map(|folder| std::path::absolute(folder).ok()).collect();
        Commands::in_folder(own_path.parent().unwrap_or(&own_path))
            .compiling_with(folders, define.clone())
    };
    let threads = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);

    let (_waitable, _deferral) = (Waitable::new(), Deferral::new());
    // The reader of the report may leave while other programs still run.
    let _broken_pipe = Caught::new(&[libc::SIGPIPE]);
    let mut failed = 0;
    let work = |program: &Program| program.test(&commands_for(program), update);
    parallel::in_order(&programs, threads, work, |program, report| {
        interruption::check().map_err(|why| Failure::Message(why.to_string()))?;
        let (verdict, found) = report?;
        let lines = found.iter().flat_map(|problem| problem.lines());
        let details = lossless::bytes(&String::from_iter(lines.map(|it| format!("    {it}\n"))));
        let (path, details) = (show(&program.path), String::from_utf8_lossy(&details));
        failed += usize::from(!found.is_empty());
        narrate(Stream::Output, format_args!("{verdict:7} {path}\n{details}"))
    })?;
    narrate(Stream::Output, format_args!("{} passed, {failed} failed\n", programs.len() - failed))?;
    Ok(if failed == 0 { SUCCESS } else { FAILURE })
}

fn gather(paths: Vec<PathBuf>, update: bool) -> Fallible<Vec<Program>> {
    let mut found = Vec::new();
    for path in paths {
        if is_stream(&path) && update {
            return Err(Failure::cannot("update", &path, "it is not a file"));
        } else if path.is_dir() && !is_stream(&path) {
            find(&path, &mut found)?;
        } else {
            found.push(path);
        }
    }
    if found.is_empty() {
        return Err(Failure::Message("found no program that expects anything".into()));
    }
    // Two threads must not rewrite one file.
    let mut seen = HashSet::new();
    found.retain(|path| !update || seen.insert(path.canonicalize().unwrap_or(path.clone())));
    let program = |path: PathBuf| {
        let piped = is_stream(&path).then(|| super::read(&path)).transpose()?;
        Ok(Program { path, piped })
    };
    found.into_iter().map(program).collect()
}

impl Program {
    fn test(&self, commands: &Commands, update: bool) -> Fallible<Report> {
        let copy = self.piped.as_deref().map(copy_to_file).transpose()?;
        let path = copy.as_ref().map_or(&self.path, |(_, path)| path);
        let mut found = problems(path, commands);
        let is_updated = update && !found.is_empty();
        if is_updated {
            found = match record_as_saved(path, commands) {
                Ok(text) => output::replace(path, &text).map(|()| problems(path, commands))?,
                Err(why) => vec![format!("cannot record it: {why}")],
            };
        }
        let success = if is_updated { "updated" } else { "ok" };
        Ok((if found.is_empty() { success } else { "FAILED" }, found))
    }
}

/// Each engine reads the source anew, which a pipe does not allow.
fn copy_to_file(text: &[u8]) -> Fallible<(TempDir, PathBuf)> {
    let folder =
        TempDir::new().map_err(|why| Failure::cannot("write to", &env::temp_dir(), why))?;
    let path = folder.path().join("<stdin>");
    output::write(&path, text, Kind::Data).map(|()| (folder, path))
}

/// Links to folders are not followed, so the search ends.
fn find(folder: &Path, programs: &mut Vec<PathBuf>) -> Fallible {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|why| Failure::cannot("read", folder, why))?;
    paths.sort();
    for path in paths {
        if path.is_dir() && !path.is_symlink() {
            find(&path, programs)?;
        } else if Language::has_a_source_name(&path)
            && path.is_file()
            && !matches!(Case::read(&path), Ok(None))
        {
            programs.push(path);
        }
    }
    Ok(())
}

/// Each different problem once, after the engines that have it.
fn problems(path: &Path, commands: &Commands) -> Vec<String> {
    let case = match Case::read(path) {
        Ok(Some(case)) => case,
        Ok(None) => return vec!["it expects nothing; `--update` records what it does".into()],
        Err(why) => return vec![why.to_string()],
    };
    let mut found: Vec<(Vec<&str>, String)> = Vec::new();
    for engine in case.engines() {
        let Err(problem) = case.check(engine, commands).map_err(|why| why.to_string()) else {
            continue;
        };
        match found.iter_mut().find(|(_, known)| *known == problem) {
            Some((engines, _)) => engines.push(engine.name),
            None => found.push((vec![engine.name], problem)),
        }
    }
    found.iter().map(|(engines, problem)| format!("[{}] {problem}", engines.join(", "))).collect()
}
