//! The compiler of `examples/compiler/`, which is written in North.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use north::testing::{Case, Commands};

use crate::folder::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Programs that use a name above the definition that gives it its meaning, which one pass cannot do.
const NEED_TWO_PASSES: [&str; 3] = ["access-by-name", "hide-added-words", "hide-recent-words"];

/// A folder that holds the compiler as `northc` builds it: `first.nbc`, and the executable `first`.
fn with_compiler() -> Folder {
    let folder = Folder::with(&[]);
    folder.builds(&format!("northc --strict '{ROOT}/examples/compiler/main.nth' -o first.nbc"));
    folder.builds("northc --native first.nbc");
    folder
}

fn sources_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "nth"))
}

#[test]
fn it_reaches_a_fixed_point_in_the_vm_and_natively() {
    let folder = with_compiler();
    let compile_itself = |compiler: &str, image: &str| {
        let source = format!("'{ROOT}/examples/compiler/main.nth'");
        folder.builds(&format!("{compiler} -I '{ROOT}/std' {source} -o {image}"));
        folder.read(image)
    };
    let second = compile_itself("northvm first.nbc", "second.nbc");
    folder.builds("northc --native second.nbc");
    for compiler in ["first", "northvm second.nbc", "northvm --checked second.nbc", "second"] {
        assert!(compile_itself(compiler, "third.nbc") == second, "{compiler} wrote other bytes");
    }
}

#[test]
fn it_compiles_each_test_program_or_refuses_it_by_name() {
    let folder = with_compiler();
    symlink("first", folder.path("northc")).unwrap();
    symlink(env!("CARGO_BIN_EXE_northvm"), folder.path("northvm")).unwrap();
    let library = vec![Path::new(ROOT).join("std")];
    let commands = Commands::in_folder(&folder.path("")).compiling_with(library, Vec::new());

    let topics = fs::read_dir(format!("{ROOT}/tests/programs")).unwrap();
    let (mut passed, mut failures) = (0, Vec::new());
    for path in topics.flat_map(|topic| sources_in(&topic.unwrap().path()).collect::<Vec<_>>()) {
        let case = Case::read(&path).unwrap().unwrap();
        // A program that must not compile has no such engine.
        let Some(engine) = case.engines().iter().find(|it| it.name == "threaded") else { continue };
        let needs_two_passes =
            NEED_TWO_PASSES.iter().any(|name| path.file_stem().unwrap() == *name);
        let refusal = if needs_two_passes { "it does not compile" } else { "left out here" };
        match case.check(engine, &commands).map_err(|why| why.to_string()) {
            Ok(()) => passed += 1,
            Err(why) if why.contains(refusal) => {}
            Err(why) => failures.push(format!("{}: {why}", path.display())),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(passed >= 120, "only {passed} programs are within its language");
}

#[test]
fn it_stops_at_the_first_error_and_keeps_the_old_image() {
    let folder = with_compiler();
    folder.write("a.nbc", "old");
    for (source, complaint) in [
        ("1 .\n  missing absent", "a.nth:2:3: error: `missing` is unknown"),
        ("1 if 2 .", "a.nth:1:3: error: `if` is never closed"),
        ("1.5 drop", "a.nth:1:1: error: `1.5` has to do with floats"),
        (".const c 1 0 / .endc", "a.nth:1:14: error: `/` divides by zero"),
        (".include \"none.nth\"", "a.nth:1:10: error: `\"none.nth\"` cannot be found"),
    ] {
        folder.write("a.nth", source);
        folder.complains("first a.nth -o a.nbc", 1, complaint);
        assert_eq!(folder.read("a.nbc"), b"old");
    }
    folder.complains("first a.nth", 2, "usage:");
}
