//! What a test program says of itself, in comments such as `\ prints: 1 2 3` that may follow code
//! or stand alone. `docs/tools.md` lists the keys.

use std::path::Path;

use north_format::Trap;

use crate::source::lossless;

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
                if let Some((word, key)) = misspelt_key(text, opener) {
                    return Err(format!(
                        "line {line}: `{word}:` is no key; did you mean `{key}:`?"
                    ));
                }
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
                "error" => {
                    let message = String::from_utf8_lossy(&lossless::bytes(value)).into_owned();
                    expected.errors.push((line, message));
                }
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

/// A comment's first word and the key that it nearly is. Without this, its test would check less
/// than its author thinks.
fn misspelt_key<'a>(line: &'a str, opener: &str) -> Option<(&'a str, &'static str)> {
    let (word, _) = line.split_once(opener)?.1.split_once(':')?;
    let folded = word.trim().to_lowercase();
    let key = match &*folded {
        "stdout" | "output" => "out",
        "stderr" => "err",
        "stdin" => "in",
        _ => GIVEN.into_iter().chain(EXPECTED).find(|key| is_slip_for(&folded, key))?,
    };
    Some((word, key))
}

/// A letter more or less, or two swapped. A changed letter too often makes a word, as `points` is.
fn is_slip_for(word: &str, key: &str) -> bool {
    let is_one_changed = strsim::hamming(word, key) == Ok(1);
    let is_near = strsim::osa_distance(word, key) == 1 && !is_one_changed;
    word == key || is_near && word.len().min(key.len()) > 2 && word.starts_with(&key[..1])
}
