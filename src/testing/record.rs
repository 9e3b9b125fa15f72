//! Rewrites a program's comments to say what it does now.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use super::Verdict;
use super::comments::{Expectation, GIVEN, keyed_comment, opener};
use super::run::{self, Commands, ENGINES, Ending};

/// The text of a program with its expectations replaced by what the checked engine makes of it.
pub fn record(path: &Path, commands: &Commands) -> Verdict<String> {
    let (source, opener) = (fs::read_to_string(path)?, opener(path));
    let given = Expectation::parse(path, &source)?.unwrap_or_default();
    let (mut on_lines, mut at_end): (Vec<_>, _) = (Vec::new(), Vec::new());
    on_lines.extend(
        run::errors(path)?.into_iter().map(|(line, message)| (line, format!("error: {message}"))),
    );
    if on_lines.is_empty() {
        let ending = commands.run(&fs::canonicalize(path)?, &ENGINES[0], &given)?;
        on_lines.extend(trap(path, &ending));
        at_end = results(&ending, !on_lines.is_empty())?;
    }

    let mut text = String::new();
    for (number, line) in (1..).zip(source.lines()) {
        let stale = keyed_comment(line, opener).filter(|comment| !GIVEN.contains(&comment.key));
        let code = stale.as_ref().map_or(line, |comment| comment.code.trim_end());
        match on_lines.iter().filter(|(line, _)| *line == number).collect::<Vec<_>>()[..] {
            [] if stale.is_some() && code.is_empty() => {}
            [] => writeln!(text, "{code}")?,
            [(_, comment)] => writeln!(text, "{code}    {opener}{comment}")?,
            _ => return Err(format!("line {number} has several errors, and can record one").into()),
        }
    }
    at_end.iter().try_for_each(|comment| writeln!(text, "{opener}{comment}"))?;
    Ok(if source.contains("\r\n") { text.replace('\n', "\r\n") } else { text })
}

/// The line and the comment of a trap in the main file.
fn trap(path: &Path, ending: &Ending) -> Option<(u32, String)> {
    let place = ending.stderr.strip_prefix(path.file_name()?.to_str()?)?.strip_prefix(':')?;
    let (line, rest) = place.lines().next()?.split_once(':')?;
    Some((line.parse().ok()?, format!("trap: {}", rest.split_once(": trap: ")?.1)))
}

fn results(
    Ending { status, stdout, stderr }: &Ending,
    has_trap_comment: bool,
) -> Verdict<Vec<String>> {
    let status = status.code().ok_or_else(|| format!("it ended by {status}"))?;
    if stdout.contains(['\r', char::REPLACEMENT_CHARACTER]) {
        return Err("its output is not text that a comment can hold".into());
    }
    let comment = |line: &str| match line.strip_suffix('\n') {
        Some("") => "out:".into(),
        Some(line) => format!("out: {line}"),
        None => format!("partial: {line}"),
    };
    let mut comments: Vec<_> = stdout.split_inclusive('\n').map(comment).collect();
    if !has_trap_comment {
        // Only the VM follows a trap with the calls that led there.
        let last =
            stderr.lines().position(|line| line.contains("trap: ")).unwrap_or(usize::MAX - 1);
        comments.extend(stderr.lines().take(last + 1).map(|line| format!("err: {line}")));
        if status != 0 || comments.is_empty() {
            comments.push(format!("status: {status}"));
        }
    }
    Ok(comments)
}
