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
    if Command::new("gdb").arg("--version").output().is_err() && std::env::var_os("CI").is_none() {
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
