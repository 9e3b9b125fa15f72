//! What the prompt tells of names: `words`, `help`, and the choices of Tab.

use north_format::Printable;
use unicode_width::UnicodeWidthStr;

use super::screen;
use crate::north::Analysis;
use crate::source::{File, lossless};

/// Its tables say what each built-in word does.
const MANUAL: &str = include_str!("../../../docs/language.md");

const HELP: &str = "\
Type words to run them; the prompt shows the stack.
  words      Lists the names that can be used
  help NAME  Tells of one
  Tab        Completes a name
  Ctrl-C     Stops a run, or drops the entry
  Ctrl-D     Leaves
";

/// In order, and each once.
pub fn names(earlier: &[Vec<u8>]) -> Vec<String> {
    let mut names: Vec<_> = analyse(b"", earlier).names(0).map(lossless::text).collect();
    names.sort();
    names.dedup();
    names
}

/// The answer to an entry that is a question, unless a definition has taken the question's name.
pub fn answer(entry: &[u8], earlier: &[Vec<u8>]) -> Option<String> {
    let words: Vec<_> = entry.split(u8::is_ascii_whitespace).filter(|it| !it.is_empty()).collect();
    let ([question @ b"words"] | [question @ b"help"] | [question @ b"help", _]) = words[..] else {
        return None;
    };
    if analyse(question, earlier).errors.errors().is_empty() {
        return None;
    }
    Some(match words[..] {
        [b"words"] => rows(&names(earlier)),
        [_, name] => help(name, earlier),
        _ => HELP.into(),
    })
}

/// Words in rows that fit the terminal.
pub fn rows(words: &[String]) -> String {
    let (mut text, mut column, columns) = (String::new(), 0, screen::columns());
    for word in words {
        let word = Printable(&String::from_utf8_lossy(&lossless::bytes(word))).to_string();
        if column > 0 {
            let fits = column + 1 + word.width() < columns;
            text.push(if fits { ' ' } else { '\n' });
            column = if fits { column + 1 } else { 0 };
        }
        text += &word;
        column += word.width();
    }
    text + "\n"
}

fn help(name: &[u8], earlier: &[Vec<u8>]) -> String {
    let mut analysis = analyse(name, earlier);
    let Some(word) = analysis.word_at(0) else { return HELP.into() };
    let mut lines = analysis.describe(word);
    lines.retain(|line| !line.starts_with("The stack here"));
    if analysis.definition(word).is_none() {
        let name = String::from_utf8_lossy(name);
        let is_news =
            |row: &String| !lines.concat().contains(row.rsplit("  ").next().unwrap_or(row));
        lines.extend(in_manual(&name).filter(is_news));
        if lines.is_empty() && analysis.names(0).any(|known| known == name.as_bytes()) {
            let section =
                section_of(&name).map(|it| format!("; see \"{it}\" in the language manual"));
            lines.push(format!("{name} is built in{}", section.unwrap_or_default()));
        }
    }
    match lines.is_empty() {
        true if !analysis.errors.errors().is_empty() => analysis.errors.render(&analysis.sources),
        true => format!("{} is a literal or a local\n", analysis.sources.quote(word)),
        false => lines.join("\n") + "\n",
    }
}

/// The first row of a table that starts with the word, or the half of it that does.
fn in_manual(name: &str) -> Option<String> {
    let names_it = |cell: &str| {
        let code = cell.split('`').skip(1).step_by(2);
        code.flat_map(str::split_whitespace).any(|word| word == name)
    };
    MANUAL.lines().find_map(|line| {
        let cells: Vec<_> = line.strip_prefix("| ")?.trim_end_matches(" |").split(" | ").collect();
        let mut entries = cells.chunks(if cells.len() == 4 { 2 } else { cells.len() });
        Some(
            entries.find(|cells| names_it(cells[0]))?.join("  ").replace(" †", "").replace('`', ""),
        )
    })
}

/// The heading under which the manual has a word most often in code.
fn section_of(name: &str) -> Option<&'static str> {
    let uses = |section: &&str| {
        let code = section.split('`').skip(1).step_by(2);
        code.flat_map(str::split_whitespace).filter(|&word| word == name).count()
    };
    let section = MANUAL.split("\n#").max_by_key(uses).filter(|section| uses(section) > 0)?;
    Some(section.lines().next()?.trim_start_matches(['#', ' ']))
}

fn analyse(entry: &[u8], earlier: &[Vec<u8>]) -> Analysis {
    Analysis::after(File::new(super::ENTRY, entry), &Default::default(), Some(earlier))
}
