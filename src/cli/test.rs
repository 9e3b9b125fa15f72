//! `north test`: finds test programs, runs them on every engine, and reports.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::output::{self, Kind};
use super::stream::Stream;
use super::{FAILURE, Failure, Fallible, SUCCESS, Status, narrate};
use crate::Language;
use crate::process::Waitable;
use crate::source::show;
use crate::testing::{Case, Commands, record};

#[derive(clap::Args)]
pub struct Arguments {
    /// Rewrite the comments of each program that fails, to say what it does now
    #[arg(long)]
    update: bool,

    /// Programs, or folders in which to find those that expect something
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
}

pub fn run(Arguments { update, paths }: Arguments) -> Fallible<Status> {
    let own_path = env::current_exe()
        .map_err(|why| Failure::Message(format!("cannot find `northc`: {why}")))?;
    let commands = Commands::in_folder(own_path.parent().unwrap_or(&own_path));
    let mut programs = Vec::new();
    for path in paths {
        if path.is_dir() { find(&path, &mut programs)? } else { programs.push(path) }
    }
    if programs.is_empty() {
        return Err(Failure::Message("found no program that expects anything".into()));
    }

    let _waitable = Waitable::new();
    let mut failed = 0;
    for path in &programs {
        let mut found = problems(path, &commands);
        let is_updated = update && !found.is_empty();
        if is_updated {
            found = match record(path, &commands) {
                Ok(text) => rewrite(path, &text).map(|()| problems(path, &commands))?,
                Err(why) => vec![format!("cannot record it: {why}")],
            };
        }
        let verdict = if !found.is_empty() {
            "FAILED"
        } else if is_updated {
            "updated"
        } else {
            "ok"
        };
        let details: String = found
            .iter()
            .flat_map(|problem| problem.lines())
            .map(|line| format!("    {line}\n"))
            .collect();
        narrate(Stream::Output, format_args!("{verdict:7} {}\n{details}", show(path)))?;
        failed += usize::from(!found.is_empty());
    }
    narrate(Stream::Output, format_args!("{} passed, {failed} failed\n", programs.len() - failed))?;
    Ok(if failed == 0 { SUCCESS } else { FAILURE })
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

fn rewrite(path: &Path, text: &str) -> Fallible {
    let failure = |why| Failure::cannot("write", path, why);
    let permissions = path.metadata().map_err(failure)?.permissions();
    output::write(path, text.as_bytes(), Kind::Data)?;
    fs::set_permissions(path, permissions).map_err(failure)
}
