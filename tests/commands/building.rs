//! Options, outputs and statuses of the three commands, and the examples.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::folder::Folder;

const COUNTS_ARGUMENTS: &str = "argc . 3 60 syscall1";

#[test]
fn an_image_runs_elsewhere_without_its_source() {
    let (home, away) = (Folder::with(&[("p.nth", COUNTS_ARGUMENTS)]), Folder::with(&[]));
    home.builds("northc p.nth");
    fs::write(away.path("p.nbc"), home.read("p.nbc")).unwrap();
    drop(home);
    away.prints("northvm p.nbc --checked -- -h", 3, "4\n");
    away.prints("northvm --checked p.nbc", 3, "1\n");
    away.prints("northvm -O0 p.nbc", 3, "1\n");
    away.builds("northc --native p.nbc");
    away.prints("p one", 3, "2\n");
}

#[test]
fn an_image_does_not_depend_on_where_it_is_built() {
    let files = [("app/p.nth", ".include \"a/x.nth\" .include \"y.nth\""), ("app/a/x.nth", "1 .")];
    let files = [files[0], files[1], ("lib/y.nth", "2 .")];
    let (one, other) = (Folder::with(&files), Folder::with(&files));
    one.builds("northc -I lib app/p.nth");
    let [library, main] = ["lib", "app/p.nth"].map(|name| other.path(name));
    other.builds(&format!("northc -I {library:?} {main:?}"));
    assert_eq!(one.read("app/p.nbc"), other.read("app/p.nbc"));
    let image = north_format::load(&one.read("app/p.nbc")).unwrap();
    assert_eq!(image.debug.as_ref().unwrap().files, ["a/x.nth", "y.nth", "p.nth"]);
}

#[test]
fn outputs_are_named_after_the_source() {
    let folder = Folder::with(&[("p.nth", "1 ."), ("bare", "2 ."), ("out/keep", "")]);
    for line in ["p.nth", "-S p.nth", "--native p.nth", "--native bare", "p.nth -o out"] {
        folder.builds(&format!("northc {line}"));
    }
    folder.builds("north -c p.nth -o q");
    let expected = ["bare", "bare.out", "out", "p", "p.nbc", "p.nth", "p.s", "q", "q.s"];
    assert_eq!(folder.listing(), expected);
    folder.prints("bare.out", 0, "2\n");
    folder.prints("northvm out/p.nbc", 0, "1\n");
}

#[test]
fn every_way_of_running_passes_arguments_and_status() {
    let folder = Folder::with(&[("p.nth", COUNTS_ARGUMENTS)]);
    folder.prints("north -s p.nth -v --help", 3, "3\n");
    assert_eq!(folder.listing(), ["p.nth"]);
    folder.prints("north -rc p.nth -v --help", 3, "3\n");
    assert_eq!(folder.listing(), ["p", "p.nth", "p.s"]);
    folder.prints("north -c p.nth -r a b", 3, "3\n");
    folder.prints("northc -r p.nth a -v", 3, "3\n");
    folder.prints("northc p.nth --native -r -- -v b", 3, "3\n");
}

#[test]
fn a_signal_comes_through() {
    let folder = Folder::with(&[("p.nth", "15 39 syscall0 62 syscall2")]);
    for line in ["north -s p.nth", "north -rc p.nth"] {
        assert_eq!(folder.run(line).status.signal(), Some(15), "{line}");
    }
}

#[test]
fn includes_are_sought_beside_the_file_and_then_in_order() {
    let main = ("p.nth", ".include \"x.nth\" .include \"y.nth\"");
    let folder = Folder::with(&[
        main,
        ("x.nth", "1 ."),
        ("a/x.nth", "2 ."),
        ("a/y.nth", "3 ."),
        ("b/y.nth", "4 ."),
    ]);
    folder.prints("north -Ia -I b -s p.nth", 0, "1\n3\n");
    folder.prints("north -Ib -Ia -rc p.nth", 0, "1\n4\n");
    folder.complains("north -s p.nth", 1, "add its folder with `-I`");
}

#[test]
fn macros_can_be_defined_on_the_command_line() {
    let folder = Folder::with(&[("p.nth", "ON . SUM . NOTHING")]);
    folder.prints("north -DON -D 'SUM=2 3 +' -DNOTHING= -s p.nth", 0, "1\n5\n");
    folder.complains("north -D 'a b=1' -s p.nth", 1, "`-D` takes `NAME` or `NAME=TOKENS`");
}

#[test]
fn the_assembler_and_linker_can_be_chosen_and_shown() {
    let folder = Folder::with(&[("a $(b) 'c'.nth", "1 .")]);
    let build = |flags| format!("north -c {flags} \"a \\$(b) 'c'.nth\"");
    let (_, shown) = folder.ends(&build("-v -a 'as --64' -l 'ld -s'"), 0);
    let lines: Vec<&str> = shown.lines().collect();
    assert!(lines[0].starts_with("as --64 ") && lines[1].starts_with("ld -s "), "{shown}");
    folder.prints("\"a \\$(b) 'c'\"", 0, "1\n");
    folder.complains(&build("-a ./absent"), 1, "cannot find the assembler `./absent`; install");

    let mut bare = Command::new(env!("CARGO_BIN_EXE_north"));
    bare.arg("-c").arg(folder.path("a $(b) 'c'.nth")).env("PATH", folder.path(""));
    let complaint = String::from_utf8(bare.output().unwrap().stderr).unwrap();
    assert!(complaint.contains("install the package `binutils`"), "{complaint}");
}

#[test]
fn a_listing_has_names_and_places_unless_stripped() {
    let folder = Folder::with(&[("p.nth", ".func f 7 .endf\nf")]);
    let (listing, _) = folder.ends("northc --disasm p.nth", 0);
    assert!(listing.contains("call 1 f") && listing.contains("p.nth:2:1"), "{listing}");
    folder.builds("northc --strip -O0 p.nth");
    let (listing, _) = folder.ends("northc --disasm p.nbc", 0);
    assert!(listing.contains("call 1\n") && !listing.contains("p.nth"), "{listing}");
    assert!(north_format::load(&folder.read("p.nbc")).unwrap().unoptimised);
}

#[test]
fn a_wrong_command_line_has_status_two() {
    let folder = Folder::with(&[("p.nth", "1 .")]);
    for line in [
        "north",
        "north p.nth",
        "north -s -c p.nth",
        "north -c p.nth extra",
        "north -c -a '' p.nth",
        "northc",
        "northc p.nth extra",
        "northc -O9 p.nth",
        "northc -S -r p.nth",
        "northvm",
        "northvm --unknown p.nbc",
    ] {
        folder.complains(line, 2, "help");
    }
    assert!(folder.ends("north -h", 0).0.contains("Usage: north"));
}

#[test]
fn the_examples_work_in_the_vm_and_natively() {
    let long = "0123456789".repeat(20_000);
    let folder = Folder::with(&[("long", &long), ("short", "end\n")]);
    let is_prime = |n: &u32| (2..*n).all(|factor| !n.is_multiple_of(factor));
    let primes: String = (2..100).filter(is_prime).map(|n| format!("{n}\n")).collect();
    for mode in ["-s", "-rc -o built"] {
        let example = |name, arguments| {
            let path = format!("{}/examples/{name}.nth", env!("CARGO_MANIFEST_DIR"));
            format!("north {mode} {path:?} {arguments}")
        };
        folder.prints(&example("hello", ""), 0, "Hello from North!\n");
        folder.prints(&example("echo", "a 'b c'"), 0, "a b c\n");
        folder.prints(&example("primes", ""), 0, &primes);
        folder.prints(&example("cat", "long short"), 0, &format!("{long}end\n"));
        let outputs = folder.ends(&example("cat", "absent short"), 1);
        assert_eq!(outputs, ("end\n".into(), "cat: cannot read absent\n".into()));
        let (picture, _) = folder.ends(&example("rule110", ""), 0);
        let rows: Vec<&str> = picture.lines().map(|row| row.trim_start_matches('.')).collect();
        assert_eq!(rows[..7], ["#", "##", "###", "##.#", "#####", "##...#", "###..##"]);
    }
}
