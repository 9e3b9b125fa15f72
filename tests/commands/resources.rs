//! Output that cannot be written at once or at all, and runs under a limit on memory.

use std::fs::File;
use std::process::{Command, Output, Stdio};

use crate::folder::{Folder, in_shell};
use crate::hindrance::Hindrance;

const ENGINES: [&str; 3] = ["p", "northvm p.nbc", "northvm --checked p.nbc"];
const LOST: &str = "error: cannot write to standard output: ";

fn on_every_engine(source: &str, check: impl Fn(Command, &str)) {
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc p.nth");
    folder.builds("northc --native p.nth");
    ENGINES.into_iter().for_each(|line| check(folder.command(line), line));
}

/// The status, the output and the errors.
fn ending(output: Output) -> (Option<i32>, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code(), text(output.stdout), text(output.stderr))
}

fn after(setting: &str, command: &Command) -> (Option<i32>, String, String) {
    ending(in_shell(&format!("{setting}; exec \"$@\""), command).output().unwrap())
}

fn numbers(count: u32) -> String {
    (0..count).map(|number| format!("{number}\n")).collect()
}

#[test]
fn every_printed_byte_passes_short_writes_interruptions_and_a_pipe_that_would_block() {
    on_every_engine("60000 0 do i . loop", |command, line| {
        for hindrance in Hindrance::ALL {
            let (status, received) = hindrance.collect(in_shell("exec \"$@\"", &command));
            assert!(
                status == Some(0) && received == numbers(60000).as_bytes(),
                "{line} {hindrance:?}"
            );
        }
    });
}

#[test]
fn a_full_disk_ends_the_run_at_once() {
    let say_that_it_went_on = "\"on\" 2 1 syscall3";
    for printing in
        ["1 .", "1 .u flush", "70000 0 do 1 emit loop", "9000 0 do \"12345678\" type loop"]
    {
        for rest in ["", say_that_it_went_on, "3 60 syscall1"] {
            on_every_engine(&format!("{printing} {rest}"), |mut command, line| {
                let output = command.stdout(File::create("/dev/full").unwrap()).output().unwrap();
                let expected =
                    (Some(70), String::new(), format!("{LOST}No space left on device\n"));
                assert_eq!(ending(output), expected, "{printing} {rest} on {line}");
            });
        }
    }
}

#[test]
fn each_failure_to_print_names_its_cause() {
    on_every_engine("begin 1 . again", |command, line| {
        let mut ignoring = in_shell("trap '' PIPE; exec \"$@\"", &command);
        let mut child = ignoring.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let (status, _, errors) = ending(child.wait_with_output().unwrap());
        assert_eq!((status, errors), (Some(70), format!("{LOST}Broken pipe\n")), "{line}");

        let (status, _, errors) = after("exec >&-", &command);
        assert_eq!((status, errors), (Some(70), format!("{LOST}Bad file descriptor\n")), "{line}");
    });
    let print_to_an_eventfd = "1 0 284 syscall1 33 syscall2 drop 1 .";
    on_every_engine(print_to_an_eventfd, |mut command, line| {
        assert_eq!(ending(command.output().unwrap()).2, format!("{LOST}error 22\n"), "{line}");
    });
}

#[test]
fn a_trap_is_reported_after_the_output_that_it_lost() {
    on_every_engine("1 . argc @8 .", |command, line| {
        let (status, _, errors) = after("exec >/dev/full", &command);
        let expected = format!("{LOST}No space left on device\np.nth:1:10: trap: invalid memory");
        assert!(status == Some(70) && errors.starts_with(&expected), "{line}: {errors}");
    });
}

#[test]
fn inherited_signals_do_not_change_a_trap() {
    on_every_engine("1 . argc @8 .", |command, line| {
        for state in ["--block-signal", "--ignore-signal"] {
            let output = in_shell(&format!("exec env {state} \"$@\""), &command).output().unwrap();
            let (status, printed, errors) = ending(output);
            assert_eq!((status, &*printed), (Some(70), "1\n"), "{line}");
            assert!(errors.starts_with("p.nth:1:10: trap: invalid memory access\n"), "{line}");
        }
    });
}

/// The command that limits the address space, of which an unoptimised VM's own code takes much more.
fn address_space(kib: u32) -> String {
    format!("ulimit -v {}", kib + if cfg!(debug_assertions) { code_of_the_vm() >> 10 } else { 0 })
}

/// In bytes: the first number that binutils' `size` prints.
fn code_of_the_vm() -> u32 {
    let sizes = Command::new("size").arg(env!("CARGO_BIN_EXE_northvm")).output().unwrap().stdout;
    String::from_utf8(sizes).unwrap().split_whitespace().find_map(|word| word.parse().ok()).unwrap()
}

const DESCENT: &str =
    ".func down { n } .local cell u64 4  n cell !64  n if n 1- down endif cell @64 .endf";

#[test]
fn a_recursion_with_every_stack_runs_in_a_small_machine() {
    let map_8_mib = "0 -1 34 3 1 23 lshift 0 9 syscall6 0> .";
    on_every_engine(&format!("{DESCENT} 10000 down depth . {map_8_mib}"), |command, line| {
        for limit in [&address_space(65536), "ulimit -d 50000"] {
            assert_eq!(
                after(limit, &command),
                (Some(0), "10001\n-1\n".into(), "".into()),
                "{line}"
            );
        }
    });
}

#[test]
fn under_a_limit_each_stack_overflows_sooner() {
    let large_buffers = ".func f .local b u8 9000  b @8 . f 1 b !8 .endf f";
    for source in [&format!("{DESCENT} -1 down"), "begin argc again", large_buffers] {
        on_every_engine(source, |command, line| {
            let (status, _, errors) = after(&address_space(40000), &command);
            assert!(
                status == Some(70) && errors.contains("trap: stack overflow"),
                "{line}: {errors}"
            );
        });
    }
}

#[test]
fn variables_that_do_not_fit_are_refused_alike() {
    on_every_engine(".var large u8 100000000  large argc + @8 .", |command, line| {
        let (status, _, errors) = after("ulimit -v 65536", &command);
        assert!(status == Some(1) && errors.contains("error: "), "{line}: {errors}");
    });
}

#[test]
fn the_break_takes_no_room_in_advance_and_obeys_the_limit() {
    let source = ".func moves? { bytes } 0 12 syscall1 bytes + dup 12 syscall1 = . .endf
        4096 moves?  0 -1 34 3 600000000 0 9 syscall6 0> .  1 30 lshift moves?  -1 12 syscall1 0> .";
    on_every_engine(source, |command, line| {
        assert_eq!(after("ulimit -v 1000000", &command).1, "-1\n-1\n0\n-1\n", "{line}");
    });
}

#[test]
fn a_first_call_needs_no_memory_once_the_program_has_limited_its_own() {
    let source = ".data nothing u64 0 0 .endd
        .func late { n } .local cell u64 1  n cell !64  n if n 1- late drop endif cell @64 .endf
        nothing 9 160 syscall2 .  argc late .";
    on_every_engine(source, |command, line| {
        // The checked engine's stacks grow as they are used, so it may trap instead.
        let (status, printed, _) = after("true", &command);
        assert!((status, &*printed) == (Some(0), "0\n1\n") || line.contains("checked"), "{line}");
    });
}
