//! `northc --shebang` and `--info`, help, completions and manual pages.

use std::path::Path;

use crate::folder::Folder;

#[test]
fn an_image_with_a_shebang_runs_by_itself() {
    let folder = Folder::with(&[("p.nth", "argc .")]);
    folder.builds("northc --shebang p.nth");
    let path = Path::new(env!("CARGO_BIN_EXE_northvm")).parent().unwrap();
    let ran = folder.command("p.nbc --one two").env("PATH", path).output().unwrap();
    assert_eq!((ran.status.code(), &*ran.stdout), (Some(0), &b"3\n"[..]));
}

#[test]
fn info_shows_the_version_the_sizes_and_the_system_calls() {
    for (source, calls) in [
        (".var v u8 100 v drop", "none"),
        (".var v u8 100 .func ask syscall1 .endf v 12 ask . 39 syscall0", "write brk getpid"),
        (".var v u8 100 v argc syscall1", "any, since a number is computed"),
    ] {
        let folder = Folder::with(&[("p.nth", source)]);
        folder.builds("northc p.nth");
        let (info, _) = folder.ends("northc --info p.nbc", 0);
        let size = folder.read("p.nbc").len();
        assert!(
            info.starts_with(&format!("format version   1\nimage            {size} bytes\n")),
            "{info}"
        );
        assert!(
            info.contains("static memory    100 bytes")
                && info.ends_with(&format!("system calls     {calls}\n")),
            "{info}"
        );
    }
}

#[test]
fn each_command_has_a_version_examples_completions_and_a_page() {
    let folder = Folder::with(&[]);
    for (command, option) in [("north", "strict"), ("northc", "shebang"), ("northvm", "sandbox")] {
        folder.prints(
            &format!("{command} --version"),
            0,
            &format!("{command} {}\n", env!("CARGO_PKG_VERSION")),
        );
        assert!(
            folder
                .ends(&format!("{command} --help"), 0)
                .0
                .contains(&format!("Examples:\n  {command} "))
        );
        for tool in ["completions bash", "completions zsh", "completions fish", "man"] {
            let (text, _) = folder.ends(&format!("north {tool} {command}"), 0);
            assert!(text.contains(command) && text.contains(option), "{tool} {command}");
        }
    }
}

#[test]
fn a_file_may_have_the_name_of_a_tool() {
    Folder::with(&[("test", "1 .")]).prints("north -s test", 0, "1\n");
}
