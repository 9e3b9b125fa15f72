//! Makes a test, on each engine, of every program in a folder of `tests/programs` and of every
//! `north` block in `docs/language.md`. Deeper folders hold files for the programs to include.
//!
//! `cargo test --test programs loops/` runs one topic, and `… native` one engine.

mod expectation;
mod trial;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use expectation::Expectation;
use libtest_mimic::{Arguments, Trial};
use trial::{ENGINES, Verdict};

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
    let manual = fs::read_to_string(root.join("docs/language.md"))?;
    for (number, block) in (1..).zip(manual.split("```north\n").skip(1)) {
        let path = scratch.path().join(format!("example-{number}.nth"));
        fs::write(&path, block.split_once("```").ok_or("a block is not closed")?.0)?;
        trials.extend(trials_of(&format!("manual/example-{number}"), &path)?);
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
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let expected = Expectation::parse(&file_name, &fs::read_to_string(path)?);
    let expected = std::sync::Arc::new(expected.map_err(|why| format!("{name}: {why}"))?);
    let trial = |engine: Option<&'static trial::Engine>| {
        let (path, expected) = (path.to_owned(), expected.clone());
        let label = engine.map_or("rejected", |engine| engine.name);
        Trial::test(format!("{name} [{label}]"), move || {
            Ok(match engine {
                Some(engine) => trial::runs_as_expected(&path, &expected, engine),
                None => trial::is_rejected_as_expected(&path, &expected),
            }?)
        })
    };
    Ok(match expected.errors.is_empty() {
        true => ENGINES.iter().map(Some).map(trial).collect(),
        false => vec![trial(None)],
    })
}
