//! The lines that have been entered. The prompt is as useful without them, so no trouble with their
//! file is an error.

use std::path::PathBuf;
use std::{env, fs};

use rustyline::history::{FileHistory, History as _};

pub struct History {
    lines: FileHistory,
    path: Option<PathBuf>,
}

impl History {
    pub fn load() -> Self {
        let (mut lines, path) = (FileHistory::new(), path());
        path.iter().for_each(|path| _ = lines.load(path));
        Self { lines, path }
    }

    pub fn add(&mut self, line: &str) {
        _ = self.lines.add(line);
        self.path.iter().for_each(|path| _ = self.lines.append(path));
    }

    /// The last line has the age 1.
    pub fn back(&self, age: usize) -> Option<&String> {
        self.lines.iter().nth_back(age.checked_sub(1)?)
    }

    /// The age of the latest line that holds some text, and is at least `newest` old.
    pub fn seek(&self, text: &str, newest: usize) -> Option<usize> {
        let mut lines = (1..).zip(self.lines.iter().rev()).skip(newest - 1);
        Some(lines.find(|(_, line)| !text.is_empty() && line.contains(text))?.0)
    }
}

fn path() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("north");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}
