//! `north test`.

use crate::folder::Folder;

#[test]
fn a_failure_shows_the_engines_and_the_difference() {
    let folder = Folder::with(&[
        ("t/bad.nth", "1 . 3 . \\ prints: 1 2"),
        ("t/deep/good.nth", "\\ note: no key\nargc . \\ prints: 2\n\\ args: a"),
        ("t/library.nth", ".func unused .endf"),
    ]);
    let report = "FAILED  t/bad.nth
    [checked, threaded, threaded-O0, native, native-O0] standard output differs
    --- expected
    +++ found
    @@ -1,2 +1,2 @@
     1
    -2
    +3
ok      t/deep/good.nth
1 passed, 1 failed
";
    folder.prints("north test t", 1, report);
    assert!(
        folder.ends("north test t/library.nth missing.nth", 1).0.ends_with("0 passed, 2 failed\n")
    );
}

#[test]
fn update_records_what_a_program_does_and_keeps_what_it_is_given() {
    for (name, before, after) in [
        (
            "p.nth",
            "\\ args: a\nargc . \\ prints: 9\n'x' emit 3 60 syscall1\n",
            "\\ args: a\nargc .\n'x' emit 3 60 syscall1\n\\ out: 2\n\\ partial: x\n\\ status: 3\n",
        ),
        ("p.nth", "\\ out: stale\n1 0 / .\n", "1 0 / .    \\ trap: division by zero\n"),
        ("p.nth", "1\ndupp", "1\ndupp    \\ error: unknown word `dupp`\n"),
        ("p.nth", "", "\\ status: 0\n"),
        ("p.sko", "\"oh\\n\" 2 1 sys3 !\n", "\"oh\\n\" 2 1 sys3 !\n-- err: oh\n"),
    ] {
        let folder = Folder::with(&[(name, before)]);
        folder.prints(
            &format!("north test --update {name}"),
            0,
            &format!("updated {name}\n1 passed, 0 failed\n"),
        );
        assert_eq!(String::from_utf8(folder.read(name)).unwrap(), after);
    }
}

#[test]
fn folders_and_macros_reach_every_compilation() {
    let folder = Folder::with(&[
        ("lib/a.nth", ".func answer N .endf"),
        ("t/a.nth", ".include \"a.nth\"\n1 . \\ prints: 1"),
        ("t/b/runs.nth", ".include \"a.nth\" answer . \\ prints: 42"),
        ("t/b/wrong.nth", ".include \"a.nth\" answer dupp \\ error: unknown word `dupp`"),
    ]);
    let report =
        "ok      t/a.nth\nok      t/b/runs.nth\nok      t/b/wrong.nth\n3 passed, 0 failed\n";
    folder.prints("north test -j 3 -I lib -D N=42 t", 0, report);
    let piped = folder.feed("north test -D N -", ".include \"lib/a.nth\" answer . \\ prints: 1");
    assert_eq!(piped.stdout, b"ok      -\n1 passed, 0 failed\n");
}

#[test]
fn update_keeps_the_encoding_and_the_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{FEFF}{text}").replace('\n', "\r").into(),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| {
            let text = format!("\u{FEFF}{text}").replace('\n', "\r\n");
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        },
        |text| format!("\u{FEFF}{text}").chars().flat_map(|it| (it as u32).to_le_bytes()).collect(),
    ];
    for encode in encodings {
        let folder = Folder::with(&[]);
        folder.write("p.nth", encode("\\ out: old\n\"café\\n\" type \\ prints: 1\n\\ é"));
        folder.prints("north test --update p.nth", 0, "updated p.nth\n1 passed, 0 failed\n");
        assert_eq!(folder.read("p.nth"), encode("\"café\\n\" type\n\\ é\n\\ out: café\n"));
    }
}

#[test]
fn a_near_miss_of_a_key_is_reported() {
    for (word, key) in [
        ("print", "prints"),
        ("Out", "out"),
        ("stauts", "status"),
        ("stdout", "out"),
        ("in ", "in"),
    ] {
        let folder = Folder::with(&[("p.nth", &format!("\\ points: 3\n1 . \\ {word}: 1"))]);
        let complaint = format!("line 2: `{word}:` is no key; did you mean `{key}:`?");
        assert!(folder.ends("north test", 1).0.contains(&complaint), "{word}");
    }
}

#[test]
fn a_temporary_folder_that_cannot_be_used_is_named() {
    let folder = Folder::with(&[("p.nth", "\\ status: 0")]);
    let output = folder.command("north test").env("TMPDIR", folder.path("none")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("set TMPDIR"));
}
