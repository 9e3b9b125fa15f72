//! The listings of `docs/tour.md`. Each `console` block is run, and must show what its commands
//! print. `NORTH_RECORD=1` writes them anew; then see that the text around them is still true.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

const FENCE: &str = "```";

fn page() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/tour.md"))
}

/// A block's commands, followed by what they print now.
fn rerun(block: &str, folder: &Path) -> String {
    let commands: Vec<_> = block.lines().filter_map(|line| line.strip_prefix("$ ")).collect();
    let built = Path::new(env!("CARGO_BIN_EXE_northc")).parent().unwrap();
    let path = format!("{}:{}", built.display(), env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-ec", &commands.join("\n")]).current_dir(folder).env("PATH", path);
    let ran = shell.output().unwrap();
    assert!(ran.status.success() && ran.stderr.is_empty(), "{commands:?}\n{ran:?}");
    let typed: String = commands.iter().map(|command| format!("$ {command}\n")).collect();
    format!("console\n{typed}{}", String::from_utf8(ran.stdout).unwrap())
}

#[test]
fn the_listings_are_what_the_commands_print() {
    let (text, folder) = (fs::read_to_string(page()).unwrap(), tempfile::tempdir().unwrap());
    let mut parts: Vec<String> = text.split(FENCE).map(String::from).collect();
    for block in parts.iter_mut().skip(1).step_by(2) {
        match block.strip_prefix("north\n") {
            Some(source) => fs::write(folder.path().join("tour.nth"), source).unwrap(),
            None => *block = rerun(block, folder.path()),
        }
    }
    let fresh = parts.join(FENCE);
    if env::var_os("NORTH_RECORD").is_some() {
        fs::write(page(), &fresh).unwrap();
    }
    let is_current = fs::read_to_string(page()).unwrap() == fresh;
    assert!(is_current, "run `NORTH_RECORD=1 cargo test --test tour`; it would write\n{fresh}");
}

#[test]
fn every_file_that_it_names_exists() {
    let text = fs::read_to_string(page()).unwrap();
    for link in text.split("](").skip(1) {
        let file = link.split([')', '#']).next().unwrap();
        assert!(page().with_file_name(file).exists(), "{file}");
    }
}
