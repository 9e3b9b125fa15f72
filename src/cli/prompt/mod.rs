//! The prompt of `north`. Each entry is compiled after all the earlier ones, whose definitions it
//! thus sees, and only its own words run.

mod editor;
mod history;
mod keys;
mod screen;
mod vocabulary;

use north_vm::{Dialogue, Outcome};

use self::editor::{Editor, Reply};
use super::{Failure, Fallible, SUCCESS, Status};
use crate::Compilation;
use crate::compile::compile_entry;
use crate::process::Caught;
use crate::source::{Diagnostic, File, Sources};

const ENTRY: &str = "<prompt>";

pub fn run() -> Fallible<Status> {
    let mut editor = Editor::new();
    let version = env!("CARGO_PKG_VERSION");
    super::print(format_args!("North {version}. Type `help` for help; Ctrl-D leaves.\n"))?;
    let _interrupts = Caught::new(&[libc::SIGINT]);
    let converse = |dialogue: &mut Dialogue<'_, '_>| {
        let (mut earlier, mut entry) = (Vec::new(), Vec::new());
        loop {
            let stack = crate::inspect::picture(dialogue.stack());
            let prompt = if entry.is_empty() { format!("{stack} > ") } else { "... ".into() };
            let reply = editor.read(&prompt, &|| vocabulary::names(&earlier));
            match reply
                .map_err(|why| Failure::Message(format!("cannot use the terminal: {why}")))?
            {
                Reply::Line(line) => entry.extend(line.into_iter().chain([b'\n'])),
                Reply::Dropped => entry.clear(),
                Reply::End => return Ok(SUCCESS),
            }
            if editor.is_pasting() {
                continue;
            } else if entry.trim_ascii().is_empty() {
                entry.clear();
            } else if let Some(answer) = vocabulary::answer(&entry, &earlier) {
                entry.clear();
                super::print(answer)?;
            } else if let Some(status) = evaluate(dialogue, &mut earlier, &mut entry) {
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
    earlier: &mut Vec<Vec<u8>>,
    entry: &mut Vec<u8>,
) -> Option<Status> {
    Caught::forget();
    let (is_interrupted, prompter) = (|| Caught::last() != 0, std::process::id());
    let Compilation { sources, program } = compile_entry(File::new(ENTRY, entry), earlier);
    let complaint = match program.map(|program| dialogue.run_until(&program, is_interrupted)) {
        Err(errors) if errors.errors().iter().any(|error| awaits_more(error, &sources)) => {
            return None;
        }
        Err(errors) => errors.render_styled(&sources),
        Ok(Err(error)) => format!("error: {error}\n"),
        // A child of the program must not compete for the terminal.
        Ok(Ok(outcome)) if std::process::id() != prompter => {
            return Some(outcome.map_or(SUCCESS, super::status_of));
        }
        Ok(Ok(outcome)) => {
            earlier.push(entry.clone());
            match outcome {
                Some(Outcome::Exited(_)) if is_interrupted() => "interrupted\n".into(),
                Some(Outcome::Exited(status)) => {
                    screen::fresh_row();
                    return Some(status);
                }
                Some(Outcome::Trapped(report)) => report.to_string(),
                None => String::new(),
            }
        }
    };
    entry.clear();
    if !complaint.is_empty() {
        screen::fresh_row();
        super::complain(&complaint);
    }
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
