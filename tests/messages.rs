//! The full text of errors. Each `NAME.nth` in `tests/messages/` must be rejected with the text in
//! `NAME.txt`; a name that starts with `strict-` is compiled with `--strict`. To record new texts,
//! set `NORTH_RECORD=1`, and read the difference before committing it.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

#[test]
fn errors_have_their_recorded_text() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/messages");
    let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> = paths.filter(|path| path.extension().unwrap() != "txt").collect();
    assert!(!sources.is_empty());
    for source in sources {
        let name = source.file_name().unwrap().to_str().unwrap();
        let mut northc = Command::new(env!("CARGO_BIN_EXE_northc"));
        northc.current_dir(&folder).args(["--check", name]);
        let ran = northc.args(name.starts_with("strict-").then_some("--strict")).output().unwrap();
        assert_eq!(ran.status.code(), Some(1), "{name}");

        let (found, record) =
            (String::from_utf8(ran.stderr).unwrap(), source.with_extension("txt"));
        if env::var_os("NORTH_RECORD").is_some() {
            fs::write(&record, &found).unwrap();
        }
        let expected = fs::read_to_string(record).unwrap();
        assert!(found == expected, "{name} gives\n{found}\ninstead of\n{expected}");
    }
}
