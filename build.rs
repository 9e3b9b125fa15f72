//! Embeds the library in the compiler, and links the commands so that they start quickly.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=std");
    if env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|libc| libc == "gnu") {
        // At a fixed address, the tables of the VM's thousands of handlers need no relocating.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // With the unwinder inside, the loader has one library less to find.
        println!(
            "cargo::rustc-link-arg-bins=-Wl,--push-state,--whole-archive,-l:libgcc_eh.a,--pop-state"
        );
        if env::var("PROFILE").is_ok_and(|profile| profile == "release") {
            // Only unwinding reads this index, which has an entry for each handler, and a release aborts.
            println!("cargo::rustc-link-arg-bin=northvm=-Wl,--no-eh-frame-hdr");
        }
    }

    let (root, mut files) = (std::path::absolute("std")?, Vec::new());
    list_files(&root, &mut files)?;
    files.sort();
    let entry = |path: &PathBuf| {
        format!("({:?}, include_str!({path:?})),\n", path.strip_prefix(&root).unwrap_or(path))
    };
    let table = format!("&[{}]", files.iter().map(entry).collect::<String>());
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("library.rs"), table)
}

fn list_files(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() { list_files(&path, files)? } else { files.push(path) }
    }
    Ok(())
}
