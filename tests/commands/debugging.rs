//! What a person sees of a native build: its assembly, its size, and its run under `gdb`.

use std::process::Command;

use crate::folder::Folder;

const NESTED_CALLS: &str = "\
.func inner { n }
  n 3 * .   \\ the innermost line
.endf
.func outer { n }
  n 1+ inner n .
.endf
argc outer
";

#[test]
fn the_assembly_shows_names_and_source_lines() {
    let folder = Folder::with(&[("p.nth", NESTED_CALLS)]);
    folder.builds("northc -S -O0 p.nth");
    let assembly = String::from_utf8(folder.read("p.s")).unwrap();
    assert!(assembly.contains("\ninner:\n"), "{assembly}");
    assert!(assembly.contains("# at p.nth:2  n 3 * .   \\ the innermost line\n"), "{assembly}");
}

#[test]
fn a_stripped_hello_is_under_ten_kilobytes() {
    let folder = Folder::with(&[("p.nth", r#""hello\n" type"#)]);
    folder.builds("northc --native --strip p.nth");
    folder.prints("p", 0, "hello\n");
    assert!(folder.read("p").len() < 10_000);
}

#[test]
fn gdb_breaks_on_a_line_and_shows_the_calls_whether_inlined_or_not() {
    if gdb_is_missing() {
        return eprintln!("gdb is missing, so debugging is not tested");
    }
    let folder = Folder::with(&[("p.nth", NESTED_CALLS)]);
    for flags in ["", "-O0"] {
        folder.builds(&format!("northc --native {flags} p.nth"));
        let mut gdb = Command::new("gdb");
        gdb.args(["-batch", "-nx", "-ex", "break p.nth:2", "-ex", "run", "-ex", "backtrace"]);
        let output = gdb.arg(folder.path("p")).env_remove("DEBUGINFOD_URLS").output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        let frames: Vec<_> = report.lines().filter(|line| line.starts_with('#')).collect();
        let expected = ["inner () at p.nth:2", "outer () at p.nth:5", "top_level () at p.nth:7"];
        assert_eq!(frames.len(), expected.len(), "{report}");
        assert!(frames.iter().zip(expected).all(|(frame, end)| frame.ends_with(end)), "{report}");
    }
}

fn gdb_is_missing() -> bool {
    Command::new("gdb").arg("--version").output().is_err() && std::env::var_os("CI").is_none()
}

#[test]
fn gdb_breaks_on_an_inlined_function_and_finds_its_source() {
    if gdb_is_missing() {
        return eprintln!("gdb is missing, so debugging is not tested");
    }
    let folder = Folder::with(&[("my src/p.nth", NESTED_CALLS)]);
    folder.builds("northc --native 'my src/p.nth' -o p");
    let mut gdb = Command::new("gdb");
    gdb.args(["-batch", "-nx", "-ex", "break inner", "-ex", "run", "-ex", "list p.nth:2,2"]);
    let output = gdb.arg(folder.path("p")).env_remove("DEBUGINFOD_URLS").output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("Breakpoint 1, ") && report.contains("the innermost line"), "{report}");
}

#[test]
fn a_stripped_executable_is_the_same_from_any_folder() {
    let [first, second] = ["p.nth", "deep/p.nth"].map(|name| {
        let folder = Folder::with(&[(name, NESTED_CALLS)]);
        folder.builds(&format!("northc --native --strip {name} -o p"));
        folder.read("p")
    });
    assert!(first == second);
}

#[test]
fn gdb_shows_the_locals_of_each_call_in_an_unoptimised_build() {
    if gdb_is_missing() {
        return eprintln!("gdb is missing, so debugging is not tested");
    }
    let source = "\
.func down { n }
  n 10 * { tens }  tens 1+ [ tens ]
  n if n 1- down else
    0 .
  endif
.endf
-7 { outermost }  1 down
";
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc --native -O0 p.nth");
    let mut gdb = Command::new("gdb");
    gdb.args(["-batch", "-nx", "-ex", "break p.nth:4", "-ex", "run", "-ex", "backtrace full"]);
    let output = gdb.arg(folder.path("p")).env_remove("DEBUGINFOD_URLS").output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    let locals: Vec<_> = report.lines().map(str::trim).filter(|it| it.contains(" = ")).collect();
    assert_eq!(locals, ["n = 0", "tens = 1", "n = 1", "tens = 11", "outermost = -7"], "{report}");
}
