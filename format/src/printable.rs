//! Names on their way to a terminal. An image or a path may hold any text, of any length.

use std::fmt::{self, Formatter, Write};

const LONGEST_BYTES: usize = 512;

/// Displays a name on one line, with nothing in it that a terminal would obey. Of a very long name
/// it shows the end, which in a path is the part that tells.
#[derive(Clone, Copy, Debug)]
pub struct Printable<'a>(pub &'a str);

impl Printable<'_> {
    /// Whether a character is a command to a terminal, or reorders or breaks the text around it.
    pub fn escapes(character: char) -> bool {
        character.is_control()
            || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    }
}

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let start = self.0.ceil_char_boundary(self.0.len().saturating_sub(LONGEST_BYTES));
        if start > 0 {
            f.write_char('…')?;
        }
        self.0[start..].chars().try_for_each(|character| match Self::escapes(character) {
            true => write!(f, "{}", character.escape_default()),
            false => f.write_char(character),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Printable;

    #[test]
    fn only_what_a_terminal_obeys_is_escaped() {
        let shown = Printable("e\u{301} 'a' \"b\"\n\x1b\u{9b}\u{202e}").to_string();
        assert_eq!(shown, "e\u{301} 'a' \"b\"\\n\\u{1b}\\u{9b}\\u{202e}");
    }

    #[test]
    fn a_long_name_keeps_its_end() {
        let shown = Printable(&("é".repeat(1000) + "x")).to_string();
        assert_eq!(shown, format!("…{}x", "é".repeat(255)));
    }
}
