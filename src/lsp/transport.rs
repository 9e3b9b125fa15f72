//! Messages on the wire. No bytes end a session: what is not JSON is an error to answer.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

/// The next message, or nothing at the end of the input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<serde_json::Result<Value>>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a length that was too short, the rest of that body stands before this header.
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body)?;
            return Ok(Some(serde_json::from_str(&without_lone_surrogates(
                &String::from_utf8_lossy(&body),
            ))));
        }
    }
}

pub fn write(output: &mut impl Write, mut message: Value) -> io::Result<()> {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

/// JSON allows half a surrogate pair, and Rust's strings do not. Its replacement is as long in
/// UTF-16, so every position holds.
fn without_lone_surrogates(mut json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(json.len());
    while let Some(backslash) = json.find('\\') {
        mended += &json[..backslash];
        json = &json[backslash..];
        let (length, is_lone) = match (unit(json), json.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, false),
            (Some(0xD800..0xE000), _) => (6, true),
            _ => (1 + usize::from(json.starts_with("\\\\")), false),
        };
        mended += if is_lone { "\\ufffd" } else { &json[..length] };
        json = &json[length..];
    }
    mended + json
}
