//! `-`, sources that are pipes, rules for make, and what is said of the wrong files.

use std::process::Command;

use crate::folder::Folder;

const PROGRAM: &str = ".include \"a.nth\" answer .";
const ANSWER: (&str, &str) = ("a.nth", ".func answer 42 .endf");

#[test]
fn a_piped_source_includes_from_the_working_folder() {
    let folder = Folder::with(&[ANSWER]);
    for line in ["north", "north -s -", "north -s /dev/stdin", "north -s /dev/fd/0"] {
        assert_eq!(folder.feed(line, PROGRAM).stdout, b"42\n", "{line}");
    }
    assert!(String::from_utf8_lossy(&folder.feed("north", "dupp").stderr).contains("<stdin>:1:1"));
    folder.complains("north", 2, "Usage");
}

#[test]
fn a_dash_is_a_standard_stream_and_names_no_file() {
    let folder = Folder::with(&[ANSWER]);
    let image = folder.feed("northc - -o -", PROGRAM).stdout;
    assert_eq!(folder.feed("northvm -", &image).stdout, b"42\n");
    assert!(folder.feed("northvm --folded - -", &image).stdout.starts_with(b"42\n<top level>"));
    assert!(folder.feed("north -c -o - -", &image).stdout.starts_with(b"\x7fELF"));
    for (line, complaint) in [
        ("northc -", "`-o`"),
        ("northc -S /dev/stdin -o .", "`-o`"),
        ("north -c -", "`-o`"),
        ("north -rc -o - -", "cannot run"),
    ] {
        let output = folder.feed(line, PROGRAM);
        assert_eq!(output.status.code(), Some(1), "{line}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(complaint), "{line}");
    }
    assert_eq!(folder.listing(), ["a.nth"]);
}

#[test]
fn make_follows_the_rule_whatever_the_names() {
    for name in ["my lib/a.nth", "a#$b.nth", "a:b.nth", "a=b.nth", "a%b.nth", "a|b.nth", "[a].nth"]
    {
        let folder = Folder::with(&[
            (name, ""),
            ("p.nth", &format!(".include \"stdlib.nth\" .include \"{name}\"")),
            ("Makefile", "p.nbc:\n\ttrue\ninclude p.d\n"),
        ]);
        folder.builds("northc p.nth --depfile p.d");
        let question = || {
            Command::new("make")
                .arg("-q")
                .current_dir(folder.path(""))
                .output()
                .unwrap()
                .status
                .code()
        };
        assert_eq!(question(), Some(0), "{name}");
        let later = std::time::SystemTime::now() + std::time::Duration::from_secs(60);
        std::fs::File::open(folder.path(name)).unwrap().set_modified(later).unwrap();
        assert_eq!(question(), Some(1), "{name}");
    }
}

#[test]
fn a_rule_replaces_neither_a_source_nor_the_output() {
    let folder = Folder::with(&[ANSWER, ("p.nth", PROGRAM)]);
    folder.complains("northc p.nth --depfile a.nth", 1, "the program's own files");
    folder.complains("northc p.nth --depfile ./p.nbc", 1, "also the output");
    folder.complains("northc p.nth --depfile missing/p.d", 1, "does not exist");
    assert_eq!(folder.listing(), ["a.nth", "p.nth"]);
    folder.prints("northc --native p.nth --depfile -", 0, "p: p.nth a.nth\na.nth:\n");
}

#[test]
fn the_wrong_files_are_named() {
    let folder = Folder::with(&[
        ("sort.nth", ""),
        ("p.nth", ".include \"sort.nth\" 1 2 sort.rising ."),
        ("lost.nth", ".include \"nowhere.nth\""),
    ]);
    folder.complains("northc p.nth sort.nth", 2, "`sort.nth` is a second source");
    folder.complains("north -c p.nth sort.nth", 2, "`sort.nth` is a second source");
    folder.complains("northc p.nth", 1, "your `sort.nth` hides that file");
    folder.complains("northc -I lib lost.nth", 1, "not in `.` or `lib` or the built-in library");
}

#[test]
fn every_language_knows_pasted_text() {
    let folder = Folder::with(&[]);
    for language in ["north", "skorpio", "corth-classic", "corth", "foresee"] {
        for (text, cause) in [("\x1b[32m1\x1b[0m\n", "colour code"), ("“hello”\n", "curly quotes")]
        {
            folder.write("p", text);
            folder.complains(&format!("northc --check --lang {language} p"), 1, cause);
        }
    }
}
