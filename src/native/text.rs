//! Writing assembly text, and making a user's text safe to stand in it.

use std::fmt::{self, Display, Formatter, Write};

/// Appends a line that starts at the margin.
macro_rules! put {
    ($text:expr, $($line:tt)+) => {
        $crate::native::text::append(&mut $text, "", format_args!($($line)+))
    };
}

/// Appends an indented line: an instruction or a directive.
macro_rules! asm {
    ($text:expr, $($line:tt)+) => {
        $crate::native::text::append(&mut $text, "\t", format_args!($($line)+))
    };
}
pub(super) use {asm, put};

pub fn append(text: &mut impl Write, indent: &str, line: fmt::Arguments<'_>) {
    writeln!(text, "{indent}{line}").expect("writing to a string cannot fail");
}

/// Prints as a string literal of plain ASCII, which is also safe inside a comment.
pub struct Quoted<'a>(pub &'a [u8]);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for &byte in self.0 {
            match byte {
                b'"' | b'\\' => write!(f, "\\{}", byte as char),
                b'\n' => f.write_str("\\n"),
                b' '..=b'~' => f.write_char(byte as char),
                // Always three digits, so that a digit after it is not swallowed.
                _ => write!(f, "\\{byte:03o}"),
            }?;
        }
        f.write_char('"')
    }
}

#[cfg(test)]
mod tests {
    use super::Quoted;

    #[test]
    fn quoting_leaves_no_way_out_of_the_literal() {
        assert_eq!(Quoted(b"a\"\n\\\x001\xff").to_string(), r#""a\"\n\\\0001\377""#);
    }
}
