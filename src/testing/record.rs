//! Rewrites a program's comments to say what it does now.

use std::fs;
use std::path::Path;

use super::comments::{Expectation, GIVEN, keyed_comment, opener};
use super::run::{Commands, ENGINES, Ending};
use super::{Verdict, decode};
use crate::source::{Saved, lossless, read_file};

/// The text of a program with its expectations replaced by what the checked engine makes of it.
pub fn record(path: &Path, commands: &Commands) -> Verdict<String> {
    Ok(String::from_utf8(record_as_saved(path, commands)?)?)
}

/// The same in the file's own encoding, whatever that is.
pub fn record_as_saved(path: &Path, commands: &Commands) -> Verdict<Vec<u8>> {
    let bytes = read_file(path)?;
    let (source, saved, opener) = (decode(&bytes), Saved::new(&bytes), opener(path));
    if saved.is_cut_short() {
        return Err("it ends in the middle of a character".into());
    }
    let given = Expectation::parse(path, &source)?.unwrap_or_default();
    let errors = commands.errors(path)?.into_iter();
    let mut on_lines: Vec<_> = errors.map(|(line, why)| (line, format!("error: {why}"))).collect();
    let mut at_end = Vec::new();
    if on_lines.is_empty() {
        let ending = commands.run(&fs::canonicalize(path)?, &ENGINES[0], &given)?;
        on_lines.extend(trap(path, &ending));
        at_end = results(&ending, !on_lines.is_empty())?;
    }
    let is_legacy = |text: &str| text.chars().any(|it| lossless::stray_byte(it).is_some());
    if at_end.iter().any(|it| it.contains('\r') || is_legacy(it) && !is_legacy(&source)) {
        return Err("its output is not text that a comment can hold".into());
    }

    let (mut text, lines) = (saved.mark().to_vec(), saved.lines());
    let usual_end = if lines.len() > 1 { lines[0].end.concat() } else { saved.encode(b'\n') };
    for ((number, line), as_saved) in (1..).zip(source.lines()).zip(&lines) {
        let stale = keyed_comment(line, opener).filter(|comment| !GIVEN.contains(&comment.key));
        let code = stale.as_ref().map_or(line, |comment| comment.code.trim_end());
        match on_lines.iter().filter(|(line, _)| *line == number).collect::<Vec<_>>()[..] {
            [] if stale.is_none() => text.extend(as_saved.text.concat()),
            [] if code.is_empty() => continue,
            [] => text.extend(saved.encode_text(code)),
            [(_, comment)] => {
                text.extend(saved.encode_text(&format!("{code}    {opener}{comment}")))
            }
            _ => return Err(format!("line {number} has several errors, and can record one").into()),
        }
        text.extend(if as_saved.end.is_empty() {
            usual_end.clone()
        } else {
            as_saved.end.concat()
        });
    }
    for comment in at_end {
        text.extend(saved.encode_text(&format!("{opener}{comment}")));
        text.extend(&usual_end);
    }
    Ok(text)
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
