//! What a test program says of itself, in comments such as `\ prints: 1 2 3` that may follow code
//! or stand alone. `docs/tools.md` lists the keys.

use std::path::Path;

use north_format::Trap;

/// The keys that say what the program is given, and those that say what it does.
pub const GIVEN: [&str; 2] = ["args", "in"];
const EXPECTED: [&str; 7] = ["out", "prints", "partial", "err", "status", "trap", "error"];

/// A compile error's line and message.
pub type Error = (u32, String);

#[derive(Debug, Default)]
pub struct Expectation {
    pub arguments: Vec<String>,
    pub stdin: String,
    pub stdout: String,
    pub stderr_parts: Vec<String>,
    pub status: i32,
    pub errors: Vec<Error>,
}

pub struct Comment<'a> {
    /// The line up to the comment.
    pub code: &'a str,
    pub key: &'a str,
    value: &'a str,
}

impl Expectation {
    pub fn parse(path: &Path, source: &str) -> Result<Option<Self>, String> {
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        let (opener, mut found) = (opener(path), None);
        for (line, text) in (1..).zip(source.lines()) {
            let Some(Comment { key, value, .. }) = keyed_comment(text, opener) else {
                continue;
            };
            let expected: &mut Self = found.get_or_insert_default();
            let malformed = || format!("line {line}: cannot understand `{key}: {value}`");
            match key {
                "out" => expected.stdout.extend([value, "\n"]),
                "prints" => {
                    expected.stdout.extend(value.split_whitespace().flat_map(|n| [n, "\n"]))
                }
                "partial" => expected.stdout += value,
                "err" => expected.stderr_parts.push(value.into()),
                "status" => expected.status = value.trim().parse().map_err(|_| malformed())?,
                "trap" => {
                    expected.stderr_parts.push(format!("{file_name}:{line}:"));
                    expected.stderr_parts.push(format!("trap: {value}"));
                    expected.status = Trap::STATUS.into();
                }
                "error" => expected.errors.push((line, value.into())),
                "args" => expected.arguments.extend(shlex::split(value).ok_or_else(malformed)?),
                _ => expected.stdin.extend([value, "\n"]),
            }
        }
        Ok(found)
    }
}

/// What starts a comment in the language of a file.
pub fn opener(path: &Path) -> &'static str {
    match &*crate::language::extension(path) {
        b"sko" => "-- ",
        b"corth" | b"4c" => "// ",
        _ => "\\ ",
    }
}

pub fn keyed_comment<'a>(line: &'a str, opener: &str) -> Option<Comment<'a>> {
    line.match_indices(opener).find_map(|(at, _)| {
        let (key, value) = line[at + opener.len()..].split_once(':')?;
        let comment =
            Comment { code: &line[..at], key, value: value.strip_prefix(' ').unwrap_or(value) };
        (GIVEN.contains(&key) || EXPECTED.contains(&key)).then_some(comment)
    })
}
