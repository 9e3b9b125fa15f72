//! In the sandbox, an inherited descriptor can only be read or written, in its own direction.

use std::fs::{self, File, Permissions};
use std::io::{Read, Seek, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::{MemfdFlags, memfd_create};

use crate::folder::{Folder, in_shell};

const EPERM: i64 = -1;
const EACCES: i64 = -13;
const CONFINED: &str = "northvm --sandbox --allow-write out p.nbc";
const NOBODY: u32 = 65534;

/// `note` keeps a result in a file, since the streams are what is tested.
const WORDS: &str = r#"
    .var buffer u8 256
    420 577 c"out/notes" 2 syscall3 { notes }
    .macro note buffer !64 8 buffer notes 1 syscall3 drop .endm
"#;

fn built(source: &str) -> Folder {
    let files = [("p.nth", &*format!("{WORDS}{source}")), ("file", "precious"), ("out/notes", "")];
    let folder = Folder::with(&files);
    folder.builds("northc p.nth");
    folder
}

#[track_caller]
fn notes(folder: &Folder, command: &mut Command) -> Vec<i64> {
    assert!(command.status().unwrap().success());
    folder.read("out/notes").as_chunks().0.iter().copied().map(i64::from_le_bytes).collect()
}

fn redirected(folder: &Folder, redirections: &str) -> Vec<i64> {
    notes(folder, &mut in_shell(&format!("exec \"$@\" {redirections}"), &folder.command(CONFINED)))
}

/// The manual excepts a system that grants no mount namespace.
fn grants_namespaces(unshare: &mut Command) -> bool {
    unshare.args(["-Urm", "true"]).status().is_ok_and(|status| status.success())
}

#[test]
fn a_file_that_is_a_stream_is_not_cut_rewritten_or_mapped() {
    for (stream, redirection) in [(1_i64, ">>file"), (1, "1<>file"), (2, "2<>file"), (0, "<>file")]
    {
        // The kernel ignores the high half of a descriptor.
        for fd in [stream, stream + (1 << 32)] {
            let folder = built(&format!(
                "0 {fd} 77 syscall2 note  0 1 buffer {fd} 18 syscall4 note
                 0 1 buffer {fd} 17 syscall4 note  0 3 {fd} 8 syscall3 note
                 0 {fd} 1 3 4096 0 9 syscall6 note  {fd} 74 syscall1 note  {fd} 75 syscall1 note
                 {fd} 32 syscall1 note  9 0 {fd} 72 syscall3 note  0 4 {fd} 72 syscall3 note"
            ));
            assert_eq!(redirected(&folder, redirection), [EPERM; 10], "{redirection}");
            assert_eq!(folder.read("file"), b"precious");
        }
    }
}

#[test]
fn a_file_that_the_program_opens_is_its_own() {
    let folder = built(
        r#"420 66 c"out/own" 2 syscall3 { fd }
           9 fd 77 syscall2 note  2 1 buffer fd 18 syscall4 note  0 3 fd 8 syscall3 note
           fd 74 syscall1 note  0 fd 1 3 4096 0 9 syscall6 0> note"#,
    );
    // With standard input closed, one of the files has its number.
    for redirections in ["", "<&- >&-"] {
        assert_eq!(redirected(&folder, redirections), [0, 1, 3, 0, -1], "{redirections}");
    }
}

#[test]
fn a_stream_can_be_closed_and_its_number_used_again() {
    let folder = built(
        r#"1 3 syscall1 note  420 577 c"out/new" 2 syscall3 note  7 . flush  0 1 77 syscall2 note"#,
    );
    assert_eq!(redirected(&folder, ">>file"), [0, 1, EPERM]);
    assert_eq!([folder.read("out/new"), folder.read("file")], [&b"7\n"[..], b"precious"]);
}

#[test]
fn input_can_be_sought_only_if_all_of_it_was_given() {
    let folder = built("0 1 0 8 syscall3 note  0 0 2 1 4096 0 9 syscall6 0 min note");
    let mut file = File::open(folder.path("file")).unwrap();
    assert_eq!(notes(&folder, folder.command(CONFINED).stdin(file.try_clone().unwrap())), [1, 0]);
    assert_eq!(file.stream_position().unwrap(), 1);
    assert_eq!(notes(&folder, folder.command(CONFINED).stdin(file)), [EPERM; 2]);
}

#[test]
fn a_socket_works_in_one_direction() {
    let folder = built(
        r#"1 buffer 1 0 syscall3 note  0 buffer 2 19 syscall3 note
           "no" 0 1 syscall3 note  0 buffer 0 20 syscall3 note
           9 buffer 0 0 syscall3 note  "yes" 1 1 syscall3 note"#,
    );
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    ours.write_all(b"typed").unwrap();
    let end = || OwnedFd::from(theirs.try_clone().unwrap());
    let found = notes(&folder, folder.command(CONFINED).stdin(end()).stdout(end()).stderr(end()));
    assert_eq!(found, [EPERM, EPERM, EPERM, EPERM, 5, 3]);
}

#[test]
fn a_folder_that_is_a_stream_gives_nothing() {
    let folder = built(
        r#"256 buffer 0 217 syscall3 note  0 0 c"file" 0 257 syscall4 note
           0 c"file" 0 263 syscall3 note  0 0 c"/dev/stdin/file" 2 syscall3 note"#,
    );
    assert_eq!(redirected(&folder, "<."), [EPERM, EPERM, EPERM, EACCES]);
}

const REOPENING: &str = r#"
    .func reopen { path } 0 0o4002 path 2 syscall3 .endf
    c"/proc/self/fd/1" reopen note  c"/proc/thread-self/fd/0" reopen note
    c"/dev/stdout" reopen note  c"/dev/fd/0" reopen note
    c"/proc/self/root/proc/self/fd/1" reopen note  0 c"/dev/stdout" 76 syscall2 drop"#;

#[test]
fn a_pipe_or_a_memfd_cannot_be_opened_anew() {
    if !grants_namespaces(&mut Command::new("unshare")) {
        return;
    }
    let folder = built(REOPENING);
    let mut memory = File::from(memfd_create("log", MemfdFlags::CLOEXEC).unwrap());
    memory.write_all(b"precious").unwrap();
    let (pipe, _writer) = std::io::pipe().unwrap();
    let mut command = folder.command(CONFINED);
    assert_eq!(
        notes(&folder, command.stdin(pipe).stdout(memory.try_clone().unwrap())),
        [EACCES; 5]
    );
    let mut kept = String::new();
    memory.rewind().and_then(|()| memory.read_to_string(&mut kept)).unwrap();
    assert_eq!(kept, "precious");
}

#[test]
fn nor_by_a_user_without_privileges_who_gains_none() {
    let is_root = rustix::process::geteuid().is_root();
    let unprivileged = |mut command: Command| {
        if is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    };
    if !grants_namespaces(&mut unprivileged(Command::new("unshare"))) {
        return;
    }
    let folder = built(&format!(
        r#"{REOPENING}  0 65 c"out/locked" 2 syscall3 0 min note  c"out/locked" reopen note"#
    ));
    // That user needs a copy of the command that it can reach.
    let mut install = Command::new("install");
    install.arg(env!("CARGO_BIN_EXE_northvm")).arg(folder.path("copy"));
    assert!(install.status().unwrap().success());
    for name in ["", "out", "out/notes", "p.nbc"] {
        fs::set_permissions(folder.path(name), Permissions::from_mode(0o777)).unwrap();
    }
    let shell = in_shell(": | \"$@\" | cat", &folder.command(&CONFINED.replace("northvm", "copy")));
    let expected = [EACCES, EACCES, EACCES, EACCES, EACCES, 0, EACCES];
    assert_eq!(notes(&folder, &mut unprivileged(shell)), expected);
}

#[test]
fn a_stream_can_be_allowed_by_its_path_unless_it_has_none() {
    let folder = built(r#"99 buffer 0 0 c"/dev/stdin" 2 syscall3 0 syscall3 note"#);
    let allowing =
        folder.command("northvm --sandbox --allow-write out --allow-read /dev/stdin p.nbc");
    assert_eq!(notes(&folder, &mut in_shell("\"$@\" <file | cat", &allowing)), [8]);
    let output = in_shell(": | \"$@\"", &allowing).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(message.contains("cannot allow `/dev/stdin`: it is a pipe"), "{message}");
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn limits_and_the_signal_mask_can_be_read_but_limits_not_set() {
    let folder = built(
        "buffer 0 7 0 302 syscall4 note  0 buffer 7 0 302 syscall4 note
         0 1 32 lshift 7 0 302 syscall4 note  8 buffer 0 0 14 syscall4 note
         0 buffer !64  8 0 buffer 0 0 271 syscall5 note  buffer 0x802c542a 0 16 syscall3 note",
    );
    assert_eq!(redirected(&folder, "<file"), [0, EPERM, EPERM, 0, 0, -i64::from(libc::ENOTTY)]);
}
