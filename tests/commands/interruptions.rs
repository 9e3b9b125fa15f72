//! What a command leaves behind when it is asked to end.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::process::ExitStatusExt;

use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::{Pid, Signal, kill_process};

use crate::folder::Folder;

/// The command's child must open the pipe `alive`, whose end then shows that the child is gone.
fn leaves_nothing(folder: &Folder, line: &str) {
    fs::create_dir(folder.path("tmp")).unwrap();
    mkfifoat(CWD, folder.path("alive"), Mode::RWXU).unwrap();
    let before = folder.listing();
    let mut command = folder.command(line).env("TMPDIR", folder.path("tmp")).spawn().unwrap();
    let mut alive = File::open(folder.path("alive")).unwrap();
    kill_process(Pid::from_child(&command), Signal::TERM).unwrap();
    assert_eq!(command.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    alive.read_to_end(&mut Vec::new()).unwrap();
    assert_eq!(fs::read_dir(folder.path("tmp")).unwrap().count(), 0);
    assert_eq!(folder.listing(), before);
}

#[test]
fn a_build_ends_its_linker_and_removes_its_files() {
    let folder = Folder::with(&[("p.nth", "1 ."), ("linker", "exec sleep 1000 > alive")]);
    leaves_nothing(&folder, "north -c -l 'sh linker' p.nth");
}

#[test]
fn a_test_ends_its_program_and_that_one_s_children() {
    let folder = Folder::with(&[]);
    let open = format!("0 1 c\"{}\" 2 syscall3 drop", folder.path("alive").display());
    let fork = "57 syscall0";
    folder.write("p.nth", format!("{fork} 0= if {open} endif begin again \\ status: 0"));
    leaves_nothing(&folder, "north test p.nth");
}
