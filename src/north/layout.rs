//! The formatter. It changes only white space at the ends of lines, and blank lines.
//!
//! A line is indented by the blocks that are open at its start. Only the lexer is asked, so a file
//! need not compile, and a word that a macro supplies opens nothing. A line that starts inside a
//! string or a comment is left as it is, and so is the end of one that stops inside a string.

use super::lex::{Lexer, TokenKind};
use crate::source::{Diagnostic, Diagnostics, Names, Saved, Sources, space_width};

const INDENT: usize = 2;

/// What becomes of one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Edit {
    is_dropped: bool,
    /// The spaces that replace its leading white space, unless that stays.
    indent: Option<usize>,
    trims_end: bool,
}

/// Formats the main file, of which `bytes` is the form in which it was saved.
pub fn format(sources: &Sources, bytes: &[u8]) -> Result<Vec<u8>, Diagnostics> {
    let saved = Saved::new(bytes);
    if saved.is_cut_short() {
        return Err(Diagnostic::new(
            sources.end_of(Sources::MAIN),
            "the file ends inside a character",
        )
        .into());
    }
    let (lines, [space, tab]) = (saved.lines(), [b' ', b'\t'].map(|ascii| saved.encode(ascii)));
    let is_text = |unit: &&[u8]| *unit != space && *unit != tab;
    let usual_end = lines.iter().map(|line| line.end.concat()).find(|end| !end.is_empty());
    let mut formatted = saved.mark().to_vec();
    for (line, edit) in lines.iter().zip(edits(sources)?).filter(|(_, edit)| !edit.is_dropped) {
        let mut text = line.text;
        if edit.trims_end {
            text = &text[..text.iter().rposition(is_text).map_or(0, |last| last + 1)];
        }
        if let Some(indent) = edit.indent {
            text = &text[text.iter().position(is_text).unwrap_or(text.len())..];
            formatted.extend(space.repeat(indent));
        }
        formatted.extend(text.concat());
        formatted.extend(match line.end {
            [] => usual_end.clone().unwrap_or_else(|| saved.encode(b'\n')),
            end => end.concat(),
        });
    }
    Ok(formatted)
}

/// An edit for each line of the main file, or the errors that keep it from being cut into words.
fn edits(sources: &Sources) -> Result<Vec<Edit>, Diagnostics> {
    let (mut lexer, mut names, mut errors) =
        (Lexer::new(Sources::MAIN, sources), Names::default(), Diagnostics::default());
    let tokens: Vec<_> = std::iter::from_fn(|| lexer.next(&mut names, &mut errors)).collect();
    if !errors.errors().is_empty() {
        return Err(errors);
    }
    let text = &sources[Sources::MAIN].text;
    let line_of = |offset: u32| text.line_and_column(offset).0 as usize - 1;
    let lines: Vec<_> = (1..).map_while(|line| text.line(line)).collect();
    let mut words = vec![Vec::new(); lines.len()];
    let mut edits = vec![Edit { is_dropped: false, indent: Some(0), trims_end: true }; lines.len()];

    let mut gap_start = if text.bytes().starts_with(b"#!") { lines[0].len() as u32 } else { 0 };
    let end_of_file = text.bytes().len() as u32;
    for token in tokens.iter().map(Some).chain([None]) {
        let (start, end) =
            token.map_or((end_of_file, end_of_file), |it| (it.site.span.start, it.site.span.end));
        for (from, to) in comments(&text.bytes()[..start as usize], gap_start) {
            edits[line_of(from) + 1..=line_of(to)].iter_mut().for_each(|edit| edit.indent = None);
        }
        let (first, last) = (line_of(start), line_of(end));
        edits[first + 1..=last].iter_mut().for_each(|edit| edit.indent = None);
        edits[first..last].iter_mut().for_each(|edit| edit.trims_end = false);
        words[first].extend(token.map(|token| match token.kind {
            TokenKind::Name(name) => names.text(name),
            _ => b"",
        }));
        gap_start = end;
    }

    let mut blocks = Blocks::default();
    for ((edit, words), line) in edits.iter_mut().zip(&words).zip(&lines) {
        let was_in_table = blocks.is_in_table();
        let mut indent = blocks.line(words);
        // Deeper indentation in a table lines up its columns.
        if was_in_table && blocks.is_in_table() {
            indent = indent.max(line.iter().take_while(|&&byte| byte == b' ').count());
        }
        // The space may be the test runner's: `\ out: a ` expects one.
        edit.trims_end &= !expects_text(line);
        edit.indent = edit.indent.map(|_| if is_blank(line) { 0 } else { indent });
    }
    // An indented `#!` is a word, and at the very start it would become a comment.
    let first = lines.iter().position(|line| !is_blank(line));
    if let Some(first) =
        first.filter(|&first| words[first].first().is_some_and(|word| word.starts_with(b"#!")))
    {
        edits[first].indent = Some(INDENT);
    }
    drop_spare_blank_lines(&lines, &mut edits);
    Ok(edits)
}

/// The first and last offsets of each comment in brackets, in text that has no token from `start` on.
fn comments(text: &[u8], mut start: u32) -> impl Iterator<Item = (u32, u32)> {
    std::iter::from_fn(move || {
        loop {
            let find = |from: u32, wanted: &[u8]| {
                Some(
                    from + text
                        .get(from as usize..)?
                        .iter()
                        .position(|byte| wanted.contains(byte))? as u32,
                )
            };
            let opener = find(start, b"(\\")?;
            let is_bracket = text[opener as usize] == b'(';
            start = find(opener, if is_bracket { b")" } else { b"\n" })?;
            if is_bracket {
                return Some((opener, start));
            }
        }
    })
}

fn expects_text(line: &[u8]) -> bool {
    [&b"\\ out:"[..], b"\\ partial:", b"\\ in:", b"\\ err:"]
        .iter()
        .any(|key| line.windows(key.len()).any(|part| part == *key))
}

fn is_blank(mut line: &[u8]) -> bool {
    while let width @ 1.. = space_width(line) {
        line = &line[width..];
    }
    line.is_empty()
}

/// Keeps one of each run of blank lines, and none at either end.
fn drop_spare_blank_lines(lines: &[&[u8]], edits: &mut [Edit]) {
    let is_spare: Vec<_> = lines
        .iter()
        .zip(&*edits)
        .map(|(line, edit)| edit.indent.is_some() && is_blank(line))
        .collect();
    let last = is_spare.iter().rposition(|&spare| !spare);
    for (number, edit) in edits.iter_mut().enumerate() {
        edit.is_dropped =
            is_spare[number] && (number == 0 || is_spare[number - 1] || Some(number) > last);
    }
}

/// The open blocks: each one's opening word, and the indentation of the line that opened it.
#[derive(Default)]
struct Blocks<'a> {
    open: Vec<(&'a [u8], usize)>,
    /// Whether the next word is a name that is being defined, and so means nothing yet.
    expects_name: bool,
}

/// Each closing word, with the words that it can close.
const CLOSERS: &[(&str, &[&str])] = &[
    (".endf", &[".func"]),
    (".endm", &[".macro"]),
    (".endc", &[".const"]),
    (".endd", &[".data"]),
    (".ends", &[".struct"]),
    (".ende", &[".enum"]),
    (".endif", &[".ifdef", ".ifndef"]),
    ("endif", CONDITIONS),
    ("endifs", CONDITIONS),
    ("repeat", &["begin"]),
    ("until", &["begin"]),
    ("again", &["begin"]),
    ("loop", &["do"]),
    ("+loop", &["do"]),
    ("endof", &["of"]),
    ("endcase", &["case"]),
];
const CONDITIONS: &[&str] = &["if", "and-if", "or-if"];
/// The same for the words that start the second part of a block.
const DIVIDERS: &[(&str, &[&str])] =
    &[("else", CONDITIONS), ("while", &["begin"]), (".else", &[".ifdef", ".ifndef"])];

impl<'a> Blocks<'a> {
    /// Follows the words of a line, and gives its indentation.
    fn line(&mut self, words: &[&'a [u8]]) -> usize {
        let inside = self.open.last().map_or(0, |&(_, indent)| indent + INDENT);
        // A loop's step belongs with the word that takes it.
        let first = if let [_, last @ b"+loop"] = words { Some(last) } else { words.first() };
        let first = first.filter(|_| !self.expects_name);
        let ended =
            first.and_then(|word| self.ended_by(word, CLOSERS).or(self.ended_by(word, DIVIDERS)));
        let indent = ended.map_or(inside, |position| self.open[position].1);
        for &word in words {
            if std::mem::take(&mut self.expects_name) {
                continue;
            } else if let Some(position) = self.ended_by(word, CLOSERS) {
                self.open.truncate(position);
            } else if CLOSERS.iter().any(|(_, openers)| is_among(word, openers)) {
                self.open.push((word, indent));
            }
            self.expects_name =
                is_among(word, &[".func", ".macro", ".const", ".var", ".data", ".local"]);
        }
        indent
    }

    fn is_in_table(&self) -> bool {
        matches!(self.open.last(), Some((b".data", _)))
    }

    /// The position of the block that a word ends, by one of the two tables.
    fn ended_by(&self, word: &[u8], table: &[(&str, &[&str])]) -> Option<usize> {
        /// Bounds the search among blocks that are never closed.
        const NEAR: usize = 64;
        let &(_, openers) = table.iter().find(|(closer, _)| closer.as_bytes() == word)?;
        let fits = |&&(opener, _): &&(&[u8], usize)| is_among(opener, openers);
        let depth = match word {
            b"endifs" => self.open.iter().rev().take_while(fits).count().checked_sub(1)?,
            // The end of a definition also ends whatever a macro's body has left open.
            [b'.', ..] => self.open.iter().rev().take(NEAR).position(|block| fits(&block))?,
            _ => self.open.last().filter(fits).map(|_| 0)?,
        };
        Some(self.open.len() - 1 - depth)
    }
}

fn is_among(word: &[u8], words: &[&str]) -> bool {
    words.iter().any(|other| other.as_bytes() == word)
}
