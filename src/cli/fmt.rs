//! `north fmt`: finds North sources, and formats or checks them.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::stream::Stream;
use super::{FAILURE, Failure, Fallible, SUCCESS, Status, output};
use crate::Language;
use crate::language::extension;
use crate::source::{File, Sources, show};

#[derive(clap::Args)]
pub struct Arguments {
    /// Change nothing: list the files that are not formatted, and fail if there are any
    #[arg(long)]
    check: bool,

    /// Files, folders in which to find .nth files, or - to format standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

pub fn run(Arguments { check, paths }: Arguments) -> Fallible<Status> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() && path != Path::new("-") {
            find(&path, &mut files)?
        } else {
            files.push(path)
        }
    }
    // One bad file does not keep the others from being done.
    let statuses = files.iter().map(|path| super::conclude("north", format(path, check)));
    Ok(statuses.fold(SUCCESS, Status::max))
}

fn format(path: &Path, only_checks: bool) -> Fallible<Status> {
    let is_stream = path == Path::new("-");
    let saved = super::read(path)?;
    let file = File::new(if is_stream { Path::new("<stdin>") } else { path }, &saved);
    if Language::of(&file) != Language::North || north_format::is_image(&saved) {
        return Err(Failure::about(path, "only North source can be formatted"));
    }
    let sources = Sources::new(file);
    let formatted = crate::north::format(&sources, &saved)
        .map_err(|errors| Failure::Report(errors.render(&sources)))?;
    if only_checks && formatted != saved {
        return super::print(format_args!("{}\n", show(path))).map(|()| FAILURE);
    } else if is_stream && !only_checks {
        Stream::Output
            .write_all(&formatted)
            .map_err(|why| Failure::unwritten(Stream::Output, why))?;
    } else if formatted != saved {
        output::replace(path, &formatted)?;
    }
    Ok(SUCCESS)
}

/// Hidden folders are skipped, and links to folders are not followed.
fn find(folder: &Path, files: &mut Vec<PathBuf>) -> Fallible {
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|why| Failure::cannot("read", folder, why))?;
    entries.sort();
    for path in entries {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if path.is_dir() && !path.is_symlink() && !is_hidden {
            find(&path, files)?;
        } else if path.is_file() && extension(&path) == b"nth" {
            files.push(path);
        }
    }
    Ok(())
}
