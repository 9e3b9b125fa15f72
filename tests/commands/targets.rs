//! `--target`: an executable for either processor, from any host.

use crate::folder::Folder;

#[test]
fn each_spelling_chooses_its_processor() {
    let folder = Folder::with(&[("p.nth", "6 7 * .")]);
    let assembly = |flags: &str| {
        folder.builds(&format!("northc -S {flags} p.nth"));
        String::from_utf8(folder.read("p.s")).unwrap()
    };
    let [amd64, arm64] = ["x86-64", "aarch64"].map(|name| assembly(&format!("--target {name}")));
    assert!(amd64.contains("\tsyscall\n") && arm64.contains("\tsvc #0\n"));
    for (alias, expected) in [("amd64", &amd64), ("x86_64", &amd64), ("arm64", &arm64)] {
        assert!(assembly(&format!("--target {alias}")) == *expected, "{alias}");
    }
    assert!(assembly("") == if cfg!(target_arch = "aarch64") { arm64 } else { amd64 });
    folder.complains("northc --native --target riscv p.nth", 2, "x86-64, aarch64");
}

#[test]
fn a_missing_tool_for_the_other_processor_names_its_package() {
    let (other, tool, package) = match cfg!(target_arch = "aarch64") {
        true => ("x86-64", "`x86_64-linux-gnu-as`", "`binutils-x86-64-linux-gnu`"),
        false => ("aarch64", "`aarch64-linux-gnu-as`", "`binutils-aarch64-linux-gnu`"),
    };
    let folder = Folder::with(&[("p.nth", "1 .")]);
    let mut command = folder.command(&format!("northc --native --target {other} p.nth"));
    let output = command.env("PATH", folder.path("nowhere")).output().unwrap();
    let complaint = String::from_utf8(output.stderr).unwrap();
    assert!(complaint.contains(tool) && complaint.contains(package), "{complaint}");
    assert_eq!((output.status.code(), folder.listing()), (Some(1), vec!["p.nth".into()]));
}
