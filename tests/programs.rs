//! Makes a test, on each engine, of every program in a folder of `tests/programs` and of every
//! `north` block in the manual. Deeper folders hold files for the programs to include.
//!
//! `cargo test --test programs loops/` runs one topic, and `… native` one engine.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use libtest_mimic::{Arguments, Trial};
use north::testing::{Case, Commands, Engine, Verdict};

fn main() -> Verdict<ExitCode> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (programs, scratch) = (root.join("tests/programs"), tempfile::tempdir()?);
    let mut trials = Vec::new();
    for topic in entries(&programs)? {
        for path in entries(&topic)?.into_iter().filter(|path| path.is_file()) {
            let name = path.strip_prefix(&programs)?.with_extension("");
            trials.extend(trials_of(&name.to_string_lossy(), &path)?);
        }
    }
    for page in ["c", "language", "tour", "tutorial"] {
        let text = fs::read_to_string(root.join(format!("docs/{page}.md")))?;
        for (number, block) in (1..).zip(text.split("```north\n").skip(1)) {
            let path = scratch.path().join(format!("{page}-{number}.nth"));
            fs::write(&path, block.split_once("```").ok_or("a block is not closed")?.0)?;
            trials.extend(trials_of(&format!("manual/{page}-{number}"), &path)?);
        }
    }
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn entries(folder: &Path) -> Verdict<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Verdict<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn trials_of(name: &str, path: &Path) -> Verdict<Vec<Trial>> {
    let case = Case::read(path).map_err(|why| format!("{name}: {why}"))?;
    let case = Arc::new(case.ok_or(format!("{name} expects nothing"))?);
    let folder = Path::new(env!("CARGO_BIN_EXE_northc")).parent().ok_or("northc has no folder")?;
    let trial = |engine: &'static Engine| {
        let (case, commands) = (case.clone(), Commands::in_folder(folder));
        Trial::test(format!("{name} [{}]", engine.name), move || Ok(case.check(engine, &commands)?))
    };
    Ok(case.engines().iter().map(trial).collect())
}
