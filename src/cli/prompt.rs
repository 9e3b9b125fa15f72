//! The prompt of `north`. Each entry is compiled after all the earlier ones, whose definitions it
//! thus sees, and only its own words run.

use std::path::PathBuf;
use std::{env, fs};

use north_vm::{Dialogue, Outcome};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::{Failure, Fallible, SUCCESS, Status};
use crate::Compilation;
use crate::compile::compile_entry;
use crate::source::{Diagnostic, File, Sources};

pub fn run() -> Fallible<Status> {
    let mut editor = DefaultEditor::new().map_err(terminal_failure)?;
    // The prompt is as useful without a history, so no trouble with its file is an error.
    let history = history_path();
    history.iter().for_each(|path| _ = editor.load_history(path));
    super::print(format_args!("North {}. Ctrl-D leaves.\n", env!("CARGO_PKG_VERSION")))?;
    let converse = |dialogue: &mut Dialogue<'_, '_>| {
        let (mut earlier, mut entry) = (String::new(), String::new());
        loop {
            let stack = crate::inspect::picture(dialogue.stack());
            match editor.readline(&if entry.is_empty() {
                format!("{stack} > ")
            } else {
                "... ".into()
            }) {
                Ok(line) => {
                    _ = editor.add_history_entry(&line);
                    history.iter().for_each(|path| _ = editor.append_history(path));
                    entry.extend([&line, "\n"]);
                }
                Err(ReadlineError::Interrupted) => entry.clear(),
                Err(ReadlineError::Eof) => return Ok(SUCCESS),
                Err(error) => return Err(terminal_failure(error)),
            }
            if let Some(status) = evaluate(dialogue, &mut earlier, &mut entry) {
                return Ok(status);
            }
        }
    };
    #[allow(unsafe_code)]
    // SAFETY: the process has one thread, and exists to run what its user types.
    unsafe { Dialogue::hold_in_process(&["north".into()], converse) }?
}

/// Runs and clears an entry, unless it is unfinished. Gives a status if it exits.
fn evaluate(
    dialogue: &mut Dialogue<'_, '_>,
    earlier: &mut String,
    entry: &mut String,
) -> Option<Status> {
    let Compilation { sources, program } =
        compile_entry(File::new("<prompt>", entry.as_bytes()), earlier.as_bytes());
    let complaint = match program.map(|program| dialogue.run(&program)) {
        Err(errors) if errors.errors().iter().any(|error| awaits_more(error, &sources)) => {
            return None;
        }
        Err(errors) => errors.render_styled(&sources),
        Ok(Err(error)) => format!("error: {error}\n"),
        Ok(Ok(outcome)) => {
            *earlier += entry;
            match outcome {
                Some(Outcome::Exited(status)) => return Some(status),
                Some(Outcome::Trapped(report)) => report.to_string(),
                None => String::new(),
            }
        }
    };
    entry.clear();
    super::complain(&complaint);
    None
}

/// Whether a later line could close what the error finds open. One with a note is past mending.
fn awaits_more(error: &Diagnostic, sources: &Sources) -> bool {
    let opener = sources.spelling(error.site.span);
    let must_end_on_its_line =
        opener.contains(&b'"') && !opener.windows(3).any(|quotes| quotes == br#"""""#);
    let is_open = error.message.ends_with("is never closed") && error.notes.is_empty();
    is_open && !must_end_on_its_line && error.site.span.file == Sources::MAIN
}

fn history_path() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("north");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

fn terminal_failure(error: ReadlineError) -> Failure {
    Failure::Message(format!("cannot use the terminal: {error}"))
}
