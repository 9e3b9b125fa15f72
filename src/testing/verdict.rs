//! Compares what a program did with what it expects, and words the difference.

use similar::TextDiff;

use super::Verdict;
use super::comments::{Error, Expectation};
use super::run::Ending;

const MOST_LINES_SHOWN: usize = 60;

pub fn of_run(expected: &Expectation, Ending { status, stdout, stderr }: &Ending) -> Verdict {
    if status.code() != Some(expected.status) {
        return Err(
            format!("expected exit status: {}, found {status}\n{stderr}", expected.status).into()
        );
    }
    same("standard output", &expected.stdout, stdout)?;
    match expected.stderr_parts.iter().find(|&part| !stderr.contains(part)) {
        Some(part) => Err(format!("standard error lacks {part:?}:\n{stderr}").into()),
        None if expected.stderr_parts.is_empty() => same("standard error", "", stderr),
        None => Ok(()),
    }
}

pub fn of_errors(expected: &[Error], found: &[Error]) -> Verdict {
    let [expected, found]: [String; 2] = [expected, found].map(|errors| {
        let mut errors = errors.to_vec();
        errors.sort_by_key(|&(line, _)| line);
        errors.iter().map(|(line, message)| format!("line {line}: {message}\n")).collect()
    });
    same("the list of errors", &expected, &found)
}

fn same(what: &str, expected: &str, found: &str) -> Verdict {
    if expected == found {
        return Ok(());
    }
    let mut differ = TextDiff::configure();
    let difference = differ.timeout(std::time::Duration::from_secs(1)).diff_lines(expected, found);
    let text = difference.unified_diff().header("expected", "found").to_string();
    let lines: Vec<_> = text.lines().take(MOST_LINES_SHOWN).collect();
    Err(format!("{what} differs\n{}", lines.join("\n")).into())
}
