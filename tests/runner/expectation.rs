//! What a test program says of itself, in comments such as `\ prints: 1 2 3` that may follow code
//! or stand alone. `docs/testing.md` lists the keys.

use north_format::Trap;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Expectation {
    pub arguments: Vec<String>,
    pub stdin: String,
    pub stdout: String,
    pub stderr_parts: Vec<String>,
    pub status: i32,
    /// Each compile error's line and message, in order.
    pub errors: Vec<(u32, String)>,
}

impl Expectation {
    pub fn parse(file_name: &str, source: &str) -> Result<Self, String> {
        let opener = match file_name.rsplit('.').next() {
            Some("sko") => "-- ",
            Some("corth" | "4c") => "// ",
            _ => "\\ ",
        };
        let mut expected = Self::default();
        for (line, text) in (1..).zip(source.lines()) {
            let Some((key, value)) = keyed_comment(text, opener) else { continue };
            let malformed = || format!("line {line}: cannot understand `{key}: {value}`");
            match key {
                "out" => expected.stdout.extend([value, "\n"]),
                "prints" => {
                    expected.stdout.extend(value.split_whitespace().flat_map(|n| [n, "\n"]))
                }
                "err" => expected.stderr_parts.push(value.into()),
                "status" => expected.status = value.parse().map_err(|_| malformed())?,
                "trap" => {
                    expected.stderr_parts.push(format!("{file_name}:{line}:"));
                    expected.stderr_parts.push(format!("trap: {value}"));
                    expected.status = Trap::STATUS.into();
                }
                "error" => expected.errors.push((line, value.into())),
                "args" => expected.arguments.extend(shlex::split(value).ok_or_else(malformed)?),
                "in" => expected.stdin.extend([value, "\n"]),
                _ => return Err(malformed()),
            }
        }
        if expected == Self::default() {
            return Err("the program expects nothing".into());
        }
        Ok(expected)
    }
}

/// The key and value of a comment that starts with one lower-case word and a colon.
fn keyed_comment<'a>(line: &'a str, opener: &str) -> Option<(&'a str, &'a str)> {
    line.match_indices(opener).find_map(|(at, _)| {
        let (key, value) = line[at + opener.len()..].split_once(':')?;
        let is_key = key.bytes().all(|byte| byte.is_ascii_lowercase());
        is_key.then(|| (key, value.strip_prefix(' ').unwrap_or(value)))
    })
}
