//! Editing one line. The usual crates read ahead, and drop that input and the line itself at a
//! byte that is not UTF-8; here nothing typed may be lost.

use std::io::{self, ErrorKind, Write};
use std::ops::Range;

use super::history::History;
use super::keys::{Key, Keys};
use super::screen::{self, Screen};
use super::vocabulary;
use crate::cli::stream::Stream;
use crate::source::lossless;

pub enum Reply {
    Line(Vec<u8>),
    Dropped,
    End,
}

pub struct Editor {
    keys: Keys,
    history: History,
    /// What was cut last.
    cut: Vec<char>,
}

#[derive(Default)]
struct Line {
    text: Vec<char>,
    cursor: usize,
    /// How many lines back in the history this is, and what had been typed before going there.
    age: usize,
    draft: Vec<char>,
    /// What Ctrl-R is seeking.
    sought: Option<String>,
}

impl Editor {
    pub fn new() -> Self {
        Self { keys: Keys::default(), history: History::load(), cut: Vec::new() }
    }

    /// Whether the last line is part of a paste that goes on.
    pub fn is_pasting(&self) -> bool {
        self.keys.is_pasting
    }

    /// `names` gives the words that Tab may complete.
    pub fn read(&mut self, prompt: &str, names: &dyn Fn() -> Vec<String>) -> io::Result<Reply> {
        match if screen::can_draw() { self.edit(prompt, names) } else { self.read_plain(prompt) } {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(Reply::End),
            reply => reply,
        }
    }

    fn read_plain(&mut self, prompt: &str) -> io::Result<Reply> {
        Stream::Error.write_all(prompt.as_bytes())?;
        let mut line = Vec::new();
        loop {
            match self.keys.byte()? {
                b'\n' => return Ok(Reply::Line(line)),
                byte => line.push(byte),
            }
        }
    }

    fn edit(&mut self, prompt: &str, names: &dyn Fn() -> Vec<String>) -> io::Result<Reply> {
        let (mut screen, mut line) = (Screen::take()?, Line::default());
        self.keys.begin_line();
        screen::fresh_row();
        let leave = |screen: &mut Screen, line: &Line, after: &str| {
            screen.draw(prompt, &line.text, line.text.len())?;
            screen.write(after)
        };
        loop {
            if !self.keys.are_waiting() {
                let search = line.sought.as_ref().map(|text| format!("(search `{text}`) "));
                screen.draw(search.as_deref().unwrap_or(prompt), &line.text, line.cursor)?;
            }
            let key = self.keys.next()?;
            if line.search(key, &self.history) {
                continue;
            }
            match key {
                Key::Enter => {
                    let text = String::from_iter(&line.text);
                    self.history.add(&text);
                    leave(&mut screen, &line, "\n")?;
                    return Ok(Reply::Line(lossless::bytes(&text)));
                }
                Key::Control(b'C') => {
                    return leave(&mut screen, &line, "^C\n").map(|()| Reply::Dropped);
                }
                Key::Control(b'D') if line.text.is_empty() => {
                    return leave(&mut screen, &line, "\n").map(|()| Reply::End);
                }
                Key::Control(b'L') => screen.write("\x1b[H\x1b[2J")?,
                Key::Control(b'Z') => {
                    leave(&mut screen, &line, "\n")?;
                    screen.suspend()?;
                }
                Key::Tab if line.text[..line.cursor].last().is_none_or(|it| it.is_whitespace()) => {
                    line.insert(['\t']);
                }
                Key::Tab => {
                    if let Some(choices) = line.complete(names()) {
                        leave(&mut screen, &line, &format!("\n{}", vocabulary::rows(&choices)))?;
                    }
                }
                key => self.change(&mut line, key),
            }
        }
    }

    fn change(&mut self, line: &mut Line, key: Key) {
        let (cursor, end) = (line.cursor, line.text.len());
        let (left, right) = (cursor.saturating_sub(1), end.min(cursor + 1));
        match key {
            Key::Text(character) => line.insert([character]),
            Key::Backspace => _ = line.remove(left..cursor),
            Key::Delete | Key::Control(b'D') => _ = line.remove(cursor..right),
            Key::Control(b'A') => line.cursor = 0,
            Key::Control(b'E') => line.cursor = end,
            Key::Control(b'B') => line.cursor = left,
            Key::Control(b'F') => line.cursor = right,
            Key::Alt(b'b') => line.cursor = line.word_start(),
            Key::Alt(b'f') => line.cursor = line.word_end(),
            Key::Control(b'K') => self.cut = line.remove(cursor..end),
            Key::Control(b'U') => self.cut = line.remove(0..cursor),
            Key::Control(b'W') | Key::Alt(0x7F) => {
                self.cut = line.remove(line.word_start()..cursor)
            }
            Key::Alt(b'd') => self.cut = line.remove(cursor..line.word_end()),
            Key::Control(b'Y') => line.insert(self.cut.iter().copied()),
            Key::Control(b'P') => line.recall(line.age + 1, &self.history),
            Key::Control(b'N') if line.age > 0 => line.recall(line.age - 1, &self.history),
            _ => {}
        }
    }
}

impl Line {
    fn insert(&mut self, characters: impl IntoIterator<Item = char>) {
        let after_cursor = self.text.len() - self.cursor;
        self.text.splice(self.cursor..self.cursor, characters);
        self.cursor = self.text.len() - after_cursor;
    }

    fn remove(&mut self, range: Range<usize>) -> Vec<char> {
        self.cursor = range.start;
        self.text.drain(range).collect()
    }

    fn word_start(&self) -> usize {
        self.cursor - word_length(self.text[..self.cursor].iter().rev())
    }

    fn word_end(&self) -> usize {
        self.cursor + word_length(self.text[self.cursor..].iter())
    }

    /// Adds what all the names that fit have in common. If that is nothing, it gives them.
    fn complete(&mut self, mut names: Vec<String>) -> Option<Vec<String>> {
        let typed = &self.text[self.word_start()..self.cursor];
        let start = String::from_iter(typed.strip_prefix(&['&']).unwrap_or(typed));
        names.retain(|name| name.starts_with(&start));
        let [first, last] = [names.first()?, names.last()?].map(|name| name[start.len()..].chars());
        let shared: Vec<_> = first.zip(last).map_while(|(a, b)| (a == b).then_some(a)).collect();
        if shared.is_empty() && names.len() > 1 {
            return Some(names);
        }
        self.insert(shared.into_iter().chain((names.len() == 1).then_some(' ')));
        None
    }

    fn recall(&mut self, age: usize, history: &History) {
        let text = match history.back(age) {
            Some(text) => text.chars().collect(),
            None if age == 0 => self.draft.clone(),
            None => return,
        };
        let replaced = std::mem::replace(&mut self.text, text);
        if self.age == 0 {
            self.draft = replaced;
        }
        (self.age, self.cursor) = (age, self.text.len());
    }

    /// Whether the key belongs to a search of the history. Any other ends that.
    fn search(&mut self, key: Key, history: &History) -> bool {
        let mut newest = self.age.max(1);
        match (key, &mut self.sought) {
            (Key::Control(b'R'), None) => self.sought = Some(String::new()),
            (Key::Control(b'R'), Some(_)) => newest = self.age + 1,
            (Key::Text(character), Some(sought)) => sought.push(character),
            (Key::Backspace, Some(sought)) => _ = sought.pop(),
            _ => self.sought = None,
        }
        if let Some(age) = self.sought.as_ref().and_then(|sought| history.seek(sought, newest)) {
            self.recall(age, history);
        }
        self.sought.is_some()
    }
}

/// With the white space before it.
fn word_length<'a>(characters: impl Iterator<Item = &'a char> + Clone) -> usize {
    let spaces = characters.clone().take_while(|it| it.is_whitespace()).count();
    spaces + characters.skip(spaces).take_while(|it| !it.is_whitespace()).count()
}
