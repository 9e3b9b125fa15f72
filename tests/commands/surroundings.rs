//! The commands' own output and child processes, where the surroundings are not a clean shell's.

use std::fs::File;
use std::process::Command;

use crate::folder::{Folder, in_shell};
use crate::hindrance::Hindrance;

const SIGNAL_STATES: [&str; 4] = [
    "--ignore-signal=CHLD",
    "--ignore-signal=PIPE",
    "--block-signal=CHLD",
    "--block-signal=PIPE,TERM",
];
const CLOSINGS: [&str; 4] = ["<&-", ">&-", "2>&-", "<&- >&- 2>&-"];

fn under(signals: &str, closing: &str, command: &Command) -> Command {
    in_shell(&format!("exec env {signals} \"$@\" {closing}"), command)
}

#[test]
fn all_output_reaches_a_slow_reader() {
    // Each output is larger than a pipe holds, or finds it full.
    let calls: String =
        (0..5000).map(|n| format!(".func f{n} -1 3 syscall1 drop .endf f{n}\n")).collect();
    let traps = ".include \"stdlib.nth\" .var text u8 65536  65536 text 2 fd.write  1 swap / .";
    let folder = Folder::with(&[("p.nth", &calls), ("traps.nth", traps)]);
    folder.builds("northc p.nth");
    let long = "x".repeat(120_000);
    let lines = [
        "northc --disasm p.nbc".into(),
        "northc -S p.nbc -o /dev/stdout".into(),
        "north -s traps.nth".into(),
        "northvm --trace p.nbc".into(),
        "northvm --profile p.nbc".into(),
        format!("northc --native traps.nth -a {long}"),
        format!("northc --{long}"),
    ];
    for line in lines {
        let plain = folder.run(&line);
        let expected = (plain.status.code(), [plain.stdout, plain.stderr].concat());
        assert!(expected.1.len() > 65536, "{line:.40}");
        for hindrance in Hindrance::ALL {
            assert!(
                hindrance.collect(folder.command(&line)) == expected,
                "{line:.40} {hindrance:?}"
            );
        }
    }
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    let folder = Folder::with(&[("p.nth", "1 .")]);
    let lines = [
        "northc --disasm p.nth",
        "northc --info p.nth",
        "northc -h",
        "northvm --version",
        "north --help",
        "north man",
    ];
    for line in lines {
        let mut broken = under("--ignore-signal=PIPE", "", &folder.command(line));
        broken.stdout(std::io::pipe().unwrap().1);
        let failures = [
            (under("", ">/dev/full", &folder.command(line)), "No space left"),
            (under("", ">&-", &folder.command(line)), "Bad file descriptor"),
            (broken, "Broken pipe"),
        ];
        for (mut command, cause) in failures {
            let output = command.output().unwrap();
            let message = String::from_utf8(output.stderr).unwrap();
            let complaint = format!("cannot write to standard output: {cause}");
            assert!(
                output.status.code() == Some(1) && message.contains(&complaint),
                "{line}: {message}"
            );
        }
    }
}

#[test]
fn the_status_tells_when_standard_error_fails() {
    let folder = Folder::with(&[("p.nth", "1 ."), ("traps.nth", "1 argc 1- / .")]);
    folder.builds("northc p.nth");
    let endings = [
        ("northvm --trace p.nbc", 1, "1\n"),
        ("northvm --profile p.nbc", 1, "1\n"),
        ("northc -v --native p.nth", 1, ""),
        ("northc absent.nth", 1, ""),
        ("northc --wrong", 2, ""),
        ("north -s traps.nth", 70, ""),
    ];
    for (line, status, stdout) in endings {
        let output =
            folder.command(line).stderr(File::create("/dev/full").unwrap()).output().unwrap();
        assert_eq!((output.status.code(), output.stdout), (Some(status), stdout.into()), "{line}");
    }
}

#[test]
fn inherited_state_breaks_no_build_and_no_test() {
    // The child dies by SIGTERM only if that is neither blocked nor ignored.
    let test = "57 syscall0 { child } child 0= if 15 39 syscall0 62 syscall2 60 syscall1 drop endif
        .var status u32 1  0 0 status child 61 syscall4 drop status @32 . \\ prints: 15\n";
    let folder = Folder::with(&[("p.nth", "1 ."), ("t.nth", test)]);
    // An assembler that fails if it cannot write its messages.
    let build = "northc -v --native p.nth -a 'sh -c \"echo && echo >&2 && exec as $*\" sh'";
    let signals = SIGNAL_STATES.map(|signals| (signals, ""));
    for (signals, closing) in signals.into_iter().chain(CLOSINGS.map(|closing| ("", closing))) {
        for line in [build, "north test t.nth"] {
            let output = under(signals, closing, &folder.command(line)).output().unwrap();
            assert!(output.status.success(), "{line} {signals} {closing}: {output:?}");
        }
        folder.prints("p", 0, "1\n");
        std::fs::remove_file(folder.path("p")).unwrap();
    }
}

#[test]
fn a_program_inherits_the_same_signals_however_it_is_run() {
    let source = ".var cells u64 4
        8 cells 0 0 14 syscall4 drop cells @64 .  8 cells 127 syscall2 drop cells @64 .
        32 1 do i 7 <> i 11 <> and if 8 cells 0 i 13 syscall4 drop cells @64 . endif loop";
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc --native p.nth");
    let clean = under("", "", &folder.command("p")).output().unwrap().stdout;
    for signals in SIGNAL_STATES {
        let found = |line| under(signals, "", &folder.command(line)).output().unwrap().stdout;
        let expected = found("p");
        assert_ne!(expected, clean, "{signals}");
        for line in
            ["north -s p.nth", "north -rc p.nth", "northc -r p.nth", "northc --native -r p.nth"]
        {
            assert_eq!(found(line), expected, "{line} {signals}");
        }
    }
}
