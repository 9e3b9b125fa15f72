//! A program finds the same process in the VM as in its executable.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use crate::folder::{Folder, in_shell};

const WAYS_TO_RUN: [&str; 6] = [
    "p",
    "northvm p.nbc",
    "northvm --checked p.nbc",
    "north -s p.nth",
    "north -rc p.nth",
    "northc -r p.nth",
];
const SIGPIPE: i32 = 13;

fn on_every_engine(source: &str, check: impl Fn(Command, &str)) {
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc p.nth");
    folder.builds("northc --native p.nth");
    WAYS_TO_RUN.into_iter().for_each(|line| check(folder.command(line), line));
}

/// The command with a redirection that only a shell can make.
fn redirected(command: &Command, redirection: &str) -> Command {
    in_shell(&format!("exec \"$@\" {redirection}"), command)
}

#[test]
fn a_closed_pipe_ends_the_program_in_silence() {
    on_every_engine("begin 1 . argc until", |mut command, line| {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 2]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.signal(), output.stderr), (Some(SIGPIPE), vec![]), "{line}");
    });
}

#[test]
fn a_closed_standard_descriptor_stays_closed() {
    let get_flags_of_stdin_and_stderr = "1 0 72 syscall2 . 1 2 72 syscall2 .";
    on_every_engine(get_flags_of_stdin_and_stderr, |command, line| {
        assert_eq!(
            redirected(&command, "<&- 2>&-").output().unwrap().stdout,
            b"-9\n-9\n",
            "{line}"
        );
    });
    on_every_engine("\"x\" 1 1 syscall3 negate 60 syscall1", |command, line| {
        assert_eq!(redirected(&command, ">&-").status().unwrap().code(), Some(9), "{line}");
    });
}

#[test]
fn no_descriptor_is_left_open() {
    let list_open_ones = "256 3 do 1 i 72 syscall2 -9 <> if i . endif loop";
    let inherited = std::cell::OnceCell::new();
    on_every_engine(list_open_ones, |mut command, line| {
        let open = command.output().unwrap().stdout;
        assert_eq!(inherited.get_or_init(|| open.clone()), &open, "{line}");
    });
}

#[test]
fn arguments_need_not_be_utf8() {
    on_every_engine("3 argv 8 + @64 type", |mut command, line| {
        let output = command.arg(OsStr::from_bytes(b"\xff\xfe!")).output().unwrap();
        assert_eq!(output.stdout, b"\xff\xfe!", "{line}");
    });
}

#[test]
fn a_signal_that_the_program_sends_itself_is_no_trap() {
    for signal in [11, 15] {
        on_every_engine(&format!("1 . {signal} 39 syscall0 62 syscall2"), |mut command, line| {
            let output = command.output().unwrap();
            assert_eq!(output.status.signal(), Some(signal), "{line}");
            assert_eq!((output.stdout, output.stderr), (b"1\n".to_vec(), vec![]), "{line}");
        });
    }
}

#[test]
fn a_trap_in_the_vm_shows_the_calls_also_where_they_were_inlined() {
    let source = ".func inner 1 swap / .endf\n.func outer { n } n inner 1+ .endf\n2 0 do argc 1- outer . loop";
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc p.nth");
    for flags in ["", "-O0", "--checked"] {
        let (_, stderr) = folder.ends(&format!("northvm {flags} p.nbc"), 70);
        let lines: Vec<_> = stderr.lines().map(str::trim).collect();
        assert_eq!(
            lines[..3],
            [
                "p.nth:1:20: trap: division by zero",
                "in inner at p.nth:1:20",
                "in outer at p.nth:2:21"
            ]
        );
        assert!(lines.len() == 4 && lines[3].ends_with(" at p.nth:3:16"), "{stderr}");
    }
}

#[test]
fn a_deep_backtrace_is_cut_in_the_middle() {
    let folder = Folder::with(&[("p.nth", ".func down down 1 . .endf down")]);
    let (_, stderr) = folder.ends("north -s p.nth", 70);
    assert!(stderr.lines().count() < 30 && stderr.contains("more calls"), "{stderr}");
}

#[test]
fn the_checked_engine_traps_on_an_access_that_runs_off_its_object() {
    let slips = [
        "v 3 + @8",
        "v @32",
        "0 v 1- !8",
        "\"abc\" + 1+ @8",
        "0 4 v fill",
        "4 v w move",
        "4 v type",
    ];
    for slip in slips {
        let source = format!(".var v u8 3 .var w u8 9 v 2 + @8 . w @64 .\n{slip}");
        let folder = Folder::with(&[("p.nth", &source)]);
        folder.builds("northc p.nth");
        let (stdout, stderr) = folder.ends("northvm --checked p.nbc", 70);
        assert_eq!(stdout, "0\n0\n");
        assert!(
            stderr.starts_with("p.nth:2:") && stderr.contains("invalid memory access"),
            "{slip}"
        );
    }
}

#[test]
fn every_engine_lists_the_same_calls() {
    let library = ".include \"stdlib.nth\" .func g { n } n if n 1- g else 3 vector.new vector.get endif n + .endf";
    for source in [&format!("{library} argc 25 + g ."), ".func f 1 swap / . .endf argc 1- &f call"]
    {
        let folder = Folder::with(&[("p.nth", source)]);
        folder.builds("northc p.nth");
        let expected = folder.ends("northvm --checked p.nbc", 70);
        assert!(expected.1.contains("in <top level> at p.nth:1:"), "{}", expected.1);
        for line in ["northvm p.nbc", "north -rc p.nth"] {
            assert_eq!(folder.ends(line, 70), expected, "{line}");
        }
    }
}
