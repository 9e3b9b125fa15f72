//! The terminal's modes, and the drawing of the line that is being edited.

use std::io::{self, IsTerminal, Write};

use rustix::stdio::{stdin, stdout};
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios};
use unicode_width::UnicodeWidthChar;

use crate::cli::stream::Stream;
use crate::source::lossless;

pub fn can_draw() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn columns() -> usize {
    let columns = termios::tcgetwinsize(stdout()).map_or(0, |size| size.ws_col);
    if columns == 0 { 80 } else { columns.into() }
}

/// Moves to a new row unless the cursor starts one: a row of spaces wraps only from further right.
/// Asking the terminal would mix its answer with what is typed ahead.
pub fn fresh_row() {
    if can_draw() {
        _ = Stream::Output.write_all((" ".repeat(columns()) + "\r").as_bytes());
    }
}

/// While this lives, keys come at once and are not echoed.
pub struct Screen {
    modes: Termios,
    /// Counted from the prompt's.
    cursor_row: usize,
}

impl Screen {
    pub fn take() -> io::Result<Self> {
        let screen = Self { modes: termios::tcgetattr(stdin())?, cursor_row: 0 };
        screen.enter().map(|()| screen)
    }

    fn enter(&self) -> io::Result<()> {
        let mut raw = self.modes.clone();
        raw.local_modes -=
            LocalModes::ECHO | LocalModes::ICANON | LocalModes::IEXTEN | LocalModes::ISIG;
        raw.input_modes -= InputModes::ISTRIP | InputModes::IXON;
        raw.special_codes[SpecialCodeIndex::VMIN] = 1;
        raw.special_codes[SpecialCodeIndex::VTIME] = 0;
        termios::tcsetattr(stdin(), OptionalActions::Now, &raw)?;
        Stream::Output.write_all(b"\x1b[?2004h")
    }

    fn leave(&self) {
        _ = Stream::Output.write_all(b"\x1b[?2004l");
        _ = termios::tcsetattr(stdin(), OptionalActions::Now, &self.modes);
    }

    pub fn suspend(&self) -> io::Result<()> {
        self.leave();
        rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
        self.enter()
    }

    /// Writes what must stay, and has the line drawn anew after it.
    pub fn write(&mut self, text: &str) -> io::Result<()> {
        self.cursor_row = 0;
        Stream::Output.write_all(text.as_bytes())
    }

    pub fn draw(&mut self, prompt: &str, line: &[char], cursor: usize) -> io::Result<()> {
        let up = |rows| if rows > 0 { format!("\x1b[{rows}A") } else { String::new() };
        let (mut text, columns) = (up(self.cursor_row) + "\r\x1b[J", columns());
        let (mut row, mut column, mut place) = (0, 0, None);
        let cursor = prompt.chars().count() + cursor;
        for (index, character) in prompt.chars().chain(line.iter().copied()).enumerate() {
            let (shown, width) = legible(character);
            if column + width > columns {
                (row, column) = (row + 1, 0);
            }
            place = place.or((index == cursor).then_some((row, column)));
            text.push(shown);
            column += width;
        }
        if column >= columns {
            text += " \r";
            (row, column) = (row + 1, 0);
        }
        self.cursor_row = place.map_or(row, |(row, _)| row);
        if let Some((_, wanted)) = place.filter(|&place| place != (row, column)) {
            text += &format!("{}\x1b[{}G", up(row - self.cursor_row), wanted + 1);
        }
        Stream::Output.write_all(text.as_bytes())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.leave();
    }
}

fn legible(character: char) -> (char, usize) {
    match character.width() {
        _ if character == '\t' => (' ', 1),
        Some(width) if lossless::stray_byte(character).is_none() => (character, width),
        _ => ('?', 1),
    }
}
