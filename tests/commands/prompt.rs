//! The prompt of `north`, on a real terminal.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::Child;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pty::{OpenptFlags, openpt, ptsname, unlockpt};

use crate::folder::{Folder, in_shell};

struct Terminal {
    screen: File,
    north: Child,
}

impl Terminal {
    fn open(folder: &Folder) -> Self {
        let screen =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        unlockpt(&screen).unwrap();
        let name = ptsname(&screen, Vec::new()).unwrap();
        let end = || {
            File::options().read(true).write(true).open(OsStr::from_bytes(name.as_bytes())).unwrap()
        };
        // A job in the background inherits SIGINT ignored, and the prompt would leave it so.
        let mut command =
            in_shell("exec env --default-signal=INT \"$@\"", &folder.command("north"));
        command
            .env("TERM", "xterm")
            .env("NO_COLOR", "1")
            .env("XDG_STATE_HOME", folder.path("state"));
        let north = command.stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();
        let mut terminal = Self { screen: screen.into(), north };
        terminal.awaits(&["<0> > "]);
        terminal
    }

    /// Reads until these parts have appeared, in order.
    #[track_caller]
    fn awaits(&mut self, parts: &[&str]) {
        let mut shown = String::new();
        while parts.iter().try_fold(&*shown, |rest, part| Some(rest.split_once(part)?.1)).is_none()
        {
            let patience = Timespec { tv_sec: 20, tv_nsec: 0 };
            let ready =
                poll(&mut [PollFd::new(&self.screen, PollFlags::IN)], Some(&patience)).unwrap();
            assert!(ready > 0, "{parts:?} is not in {shown:?}");
            let mut chunk = [0; 4096];
            let count = self.screen.read(&mut chunk).unwrap();
            shown += &String::from_utf8_lossy(&chunk[..count]);
        }
    }

    #[track_caller]
    fn enter(&mut self, line: &str, reply: &str, prompt: &str) {
        write!(self.screen, "{line}\r").unwrap();
        self.awaits(&["\n", reply, prompt]);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.north.kill().and_then(|()| self.north.wait()).unwrap();
    }
}

#[test]
fn definitions_memory_and_the_stack_outlast_errors_and_traps() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter("1 2", "", "<2> 1 2 > ");
    terminal.enter(".func square", "", "... ");
    terminal.enter("dup * .endf", "", "<2> 1 2 > ");
    terminal.enter(".var cell u64 1  square cell !64  7 { seven }", "", "<1> 1 > ");
    terminal.enter("drop nonsense", "unknown word `nonsense`", "<1> 1 > ");
    terminal.enter("\"open", "never closed", "<1> 1 > ");
    terminal.enter("0 [ seven ] drop drop", "trap: stack underflow", "<1> 1 > ");
    terminal.enter(".data link u64 cell .endd  &square { action }", "", "<1> 1 > ");
    terminal.enter(".include \"stdlib.nth\" 16 malloc { block } 5 block !64", "", "<1> 1 > ");
    terminal.enter("link @64 @64 seven action call block @64 . +", "5\r\n", "<2> 1 53 > ");
    terminal.enter("exit", "", "");
    assert_eq!(terminal.north.wait().unwrap().code(), Some(53));
}

#[test]
fn finalisers_run_after_each_entry_and_spare_later_variables() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter(".var runs u64 1 .func count runs @64 1+ runs !64 .endf", "", "<0> > ");
    terminal.enter(".finally count runs", "", "<0> > ");
    terminal.enter(".var later u64 9  later @64  7 later !64", "", "<1> 0 > ");
    terminal.enter("later @64 runs @64", "", "<3> 0 7 2 > ");
}

#[test]
fn formatted_printing_spares_earlier_and_later_variables() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter(".var a u64 1  41 a !64", "", "<0> > ");
    terminal.enter("a @64 1+ \"<%d>\\n\" printf", "<42>", "<0> > ");
    terminal.enter(".var b u64 1  0.5 b !64", "", "<0> > ");
    terminal.enter("b @64 a @64 s>f f+ f.", "41.5", "<0> > ");
}

#[test]
fn the_history_outlasts_the_prompt() {
    const UP: &str = "\x1b[A";
    let folder = Folder::with(&[]);
    Terminal::open(&folder).enter("6 7 *", "", "<1> 42 > ");
    let mut terminal = Terminal::open(&folder);
    terminal.enter(UP, "", "<1> 42 > ");
    terminal.screen.write_all(b"\x04").unwrap();
    assert!(terminal.north.wait().unwrap().success());
}

#[test]
fn a_name_can_be_defined_again_and_older_uses_keep_their_meaning() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter(".func old x .endf .func x 1 .endf  .func three 3 abs .endf", "", "<0> > ");
    terminal.enter(".var x u64 1  2 x !64  old x @64", "", "<2> 1 2 > ");
    terminal.enter("2drop  0 f. .func f. drop 9 .endf", "", "<1> 9 > ");
    terminal.enter("drop  5 { x }", "", "<0> > ");
    terminal.enter(".macro x 4 .endm  .local b u8 1  .local b u8 2  x old", "", "<2> 4 1 > ");
    terminal.enter("2drop  .func own 7 0<> .endf", "", "<0> > ");
    terminal.enter(".func 0<> drop 8 .endf  own 0 0<>", "", "<2> -1 8 > ");
}

#[test]
fn an_interrupt_stops_the_run_and_keeps_the_definitions() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter("1", "", "<1> 1 > ");
    terminal.enter(".func answer 42 .endf  2 answer . begin again", "42\r\n", "");
    let north = rustix::process::Pid::from_child(&terminal.north);
    rustix::process::kill_process(north, rustix::process::Signal::INT).unwrap();
    terminal.awaits(&["interrupted", "<1> 1 > "]);
    terminal.enter("answer", "", "<2> 1 42 > ");
}

#[test]
fn nothing_typed_or_printed_is_lost() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter("65 emit", &format!("A\x1b[?2004h{}\r", " ".repeat(80)), "<0> > ");
    terminal.screen.write_all(b"1\tdup\t+\r\"\xE9\" nip @8\r\"\xC3\xA9\t\" drop\r").unwrap();
    terminal.awaits(&["<3> 2 233 3 > "]);
    terminal.enter("\x1b[200~late\r.func\tlate 4 .endf\x1b[201~", "", "<4> 2 233 3 4 > ");
}

#[test]
fn names_are_listed_explained_and_completed() {
    let folder = Folder::with(&[("a.nth", "\\ Twice as much.\n.func double 2 * .endf")]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter(".include \"a.nth\" 4", "", "<1> 4 > ");
    terminal.enter("words", "double", "<1> 4 > ");
    terminal.enter("help double", "Twice as much.", "<1> 4 > ");
    terminal.enter("help negate", "Negation", "<1> 4 > ");
    terminal.enter("help if", "in the language manual", "<1> 4 > ");
    terminal.enter("help doubel", "did you mean `double`?", "<1> 4 > ");
    terminal.screen.write_all(b"doub\t").unwrap();
    terminal.awaits(&["> double "]);
    terminal.enter("", "", "<1> 8 > ");
    terminal.enter(".func words 1+ .endf", "", "<1> 8 > ");
    terminal.enter("words", "", "<1> 9 > ");
}

#[test]
fn a_line_can_be_edited_and_sought() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder);
    terminal.enter("3 junk\x17-\x019 ", "", "<1> 6 > ");
    terminal.enter("12\x1b[D\x7f", "", "<2> 6 2 > ");
    terminal.enter("\x129 3", "", "<3> 6 2 6 > ");
}
