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
