//! Nothing is lost: not a source, and not an old output when the build fails.

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::folder::Folder;

const MAIN: &str = ".include \"part.s\"";
const BUILDS: [&str; 5] = ["northc", "northc -S", "northc --native", "northc --disasm", "north -c"];

#[test]
fn no_output_replaces_an_input_by_any_spelling_or_link() {
    let folder = Folder::with(&[("p.nth", MAIN), ("part.s", "1 ."), ("sub/other.nth", "2 .")]);
    symlink("part.s", folder.path("soft")).unwrap();
    symlink("..", folder.path("sub/up")).unwrap();
    fs::hard_link(folder.path("p.nth"), folder.path("hard")).unwrap();
    let absolute = format!("{:?}", folder.path("part.s"));
    for build in BUILDS {
        for output in
            ["p.nth", "./part.s", "sub/../p.nth", "sub/up/part.s", "soft", "hard", &absolute]
        {
            folder.complains(&format!("{build} p.nth -o {output}"), 1, "the program's own files");
        }
        folder.complains(&format!("{build} p.nth -o sub/other.nth"), 1, "it is a source file");
    }
    folder.complains("north -c p.nth -o part", 1, "cannot write `part.s`");
    assert_eq!(folder.listing(), ["hard", "p.nth", "part.s", "soft", "sub"]);
    let contents = ["p.nth", "part.s", "sub/other.nth"].map(|name| folder.read(name));
    assert_eq!(contents, [MAIN.as_bytes(), b"1 .", b"2 ."]);
}

#[test]
fn a_default_name_steps_aside_for_an_input() {
    let folder = Folder::with(&[("part", MAIN), ("part.s", "1 .")]);
    for line in ["north -c part", "northc part", "north -c part.nbc", "northc part.nbc"] {
        folder.builds(line);
    }
    let expected = ["part", "part.nbc", "part.nbc.out", "part.out", "part.s", "part.s.out"];
    assert_eq!(folder.listing(), expected);
    assert_eq!([folder.read("part"), folder.read("part.s")], [MAIN.as_bytes(), b"1 ."]);
}

#[test]
fn a_failed_build_leaves_the_folder_as_it_was() {
    let folder = Folder::with(&[("bad.nth", "1 dupp"), ("good.nth", "1 ."), ("old", "old")]);
    let (_, report) = folder.ends("northc bad.nth", 1);
    assert!(report.contains("--> bad.nth:1:3") && !report.contains('\x1b'), "{report}");
    folder.complains("northc bad.nth -o old", 1, "unknown word");
    folder.complains("north -c -l false good.nth -o old", 1, "the linker `false` failed");
    folder.complains("northc good.nth -o absent/p", 1, "`absent/p`: its folder does not exist");
    folder.complains("northc absent.nth", 1, "cannot read `absent.nth`");
    assert_eq!(folder.listing(), ["bad.nth", "good.nth", "old"]);
    assert_eq!(folder.read("old"), b"old");
}

#[test]
fn an_output_is_replaced_whole_and_through_its_link() {
    let folder = Folder::with(&[("p.nth", "1 ."), ("old", "old")]);
    let mut reader = File::open(folder.path("old")).unwrap();
    for (link, target) in [("link", "old"), ("dangling", "new")] {
        symlink(target, folder.path(link)).unwrap();
        folder.builds(&format!("northc p.nth -o {link}"));
        assert!(folder.path(link).is_symlink());
        folder.prints(&format!("northvm {target}"), 0, "1\n");
    }
    let mut seen = String::new();
    reader.read_to_string(&mut seen).unwrap();
    assert_eq!(seen, "old");
}

#[test]
fn standard_output_is_written_and_not_replaced() {
    let folder = Folder::with(&[("p.nth", "1 ."), ("log", "before\n")]);
    symlink("/proc/self/fd/1", folder.path("stdout")).unwrap();
    let log = File::options().append(true).open(folder.path("log")).unwrap();
    assert!(folder.command("northc -S p.nth -o stdout").stdout(log).status().unwrap().success());
    assert!(folder.read("log").starts_with(b"before\n# A North program"));
}

#[test]
fn a_full_disk_is_a_clear_error() {
    let folder = Folder::with(&[("p.nth", &"1 . ".repeat(1000)), ("old", "old"), ("p.s", "old")]);
    for build in BUILDS {
        let message = folder.refusal_under("-f 1", &format!("{build} p.nth -o old"));
        assert!(message.contains("cannot write") && message.contains("too large"), "{message}");
    }
    symlink("/dev/full", folder.path("p")).unwrap();
    folder.complains("northc p.nth -o p", 1, "cannot write `p`: No space left");
    folder.complains("north -c p.nth", 1, "cannot write `p`: No space left");
    assert_eq!(folder.listing(), ["old", "p", "p.nth", "p.s"]);
    assert_eq!([folder.read("old"), folder.read("p.s")], [b"old"; 2]);
}

#[test]
fn an_unwritable_folder_is_a_clear_error() {
    const NOBODY: u32 = 65534;
    let folder = Folder::with(&[("p.nth", "1 ."), ("p.nbc", "old")]);
    let permit = |name, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode));
    let mut command = folder.command("northc p.nth");
    if folder.path("p.nth").metadata().unwrap().uid() == 0 {
        // Root may write anywhere, so another user builds, with a copy that it can reach.
        let mut install = Command::new("install");
        assert!(
            install.arg(command.get_program()).arg(folder.path("copy")).status().unwrap().success()
        );
        permit("p.nth", 0o644).unwrap();
        command = folder.command("copy p.nth");
        command.uid(NOBODY);
    }
    permit("", 0o555).unwrap();
    let output = command.output().unwrap();
    permit("", 0o755).unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(message, "northc: error: cannot write `p.nbc`: permission denied\n");
    assert_eq!((output.status.code(), folder.read("p.nbc")), (Some(1), b"old".into()));
}
