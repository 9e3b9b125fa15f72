//! Images of each format version must run on every later release. Never regenerate them.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::folder::Folder;

#[test]
fn old_images_run_on_every_engine() {
    let versions =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")).unwrap();
    let files = versions.flat_map(|version| fs::read_dir(version.unwrap().path()).unwrap());
    let images: Vec<_> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().unwrap() == "nbc")
        .collect();
    assert!(!images.is_empty());
    for image in images {
        let folder = Folder::with(&[]);
        folder.write("old.nbc", fs::read(&image).unwrap());
        let expected = fs::read_to_string(image.with_extension("out")).unwrap();
        for line in ["northvm old.nbc", "northvm --checked old.nbc"] {
            folder.prints(line, 0, &expected);
        }
        if image.ends_with("c.nbc") && Command::new("cc").output().is_err() {
            eprintln!("cc is missing, so {} is not built natively", image.display());
            continue;
        }
        folder.builds("northc --native old.nbc");
        folder.prints("old", 0, &expected);
    }
}
