//! Sources as editors save them, and paths as people name them.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use crate::folder::Folder;

const MAIN: &str = "\\ café\n.include \"part.nth\"\n\n\"a b\" type 'c' emit\n( voilà ) 1 divide\n";
const PART: &str = "\\ à\n\n.func divide\n  argc 1- / .endf\n";

type Form = (&'static str, fn(&str) -> Vec<u8>);

const FORMS: &[Form] = &[
    ("byte-order mark", |text| format!("\u{FEFF}{text}").into()),
    ("UTF-16 LE", |text| utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)),
    ("UTF-16 BE", |text| utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes)),
    ("UTF-16 LE without a mark", |text| utf16(text, u16::to_le_bytes)),
    ("UTF-16 BE without a mark", |text| utf16(text, u16::to_be_bytes)),
    ("Notepad", |text| utf16(&format!("\u{FEFF}{text}").replace('\n', "\r\n"), u16::to_le_bytes)),
    ("UTF-32 LE", |text| utf32(text, u32::to_le_bytes)),
    ("UTF-32 BE", |text| utf32(text, u32::to_be_bytes)),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("Latin-1", latin1),
    ("no-break spaces", |text| spaced(text, "\u{A0}").into()),
    ("narrow no-break spaces", |text| spaced(text, "\u{202F}").into()),
    ("no-break spaces in Latin-1", |text| latin1(&spaced(text, "\u{A0}"))),
    ("no final newline", |text| text.trim_end().into()),
    ("#! line", |text| format!("#!/usr/bin/env -S north -s {text}").into()),
    ("#! after a mark, with CR", |text| {
        format!("\u{FEFF}#!north {text}").replace('\n', "\r").into()
    }),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn utf32(text: &str, bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
    format!("\u{FEFF}{text}").chars().map(u32::from).flat_map(bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character.try_into().unwrap()).collect()
}

/// Replaces every space but the one in the string.
fn spaced(text: &str, space: &str) -> String {
    text.replace(' ', space).replace(&format!("a{space}b"), "a b")
}

#[test]
fn every_form_gives_the_image_of_the_clean_file() {
    let folder = Folder::with(&[("p.nth", MAIN), ("part.nth", PART)]);
    folder.builds("northc p.nth -o clean.nbc");
    let (printed, report) = folder.ends("northvm clean.nbc", 70);
    assert_eq!(printed, "a bc");
    assert!(report.starts_with("part.nth:4:11: trap") && report.contains("p.nth:5:13"), "{report}");

    for (form, save) in FORMS {
        folder.write("p.nth", save(MAIN));
        folder.write("part.nth", save(PART));
        folder.builds("northc p.nth");
        // The images hold each word's line and column.
        assert_eq!(folder.read("p.nbc"), folder.read("clean.nbc"), "{form}");

        folder.write("part.nth", save(&PART.replace("argc", "ARGC")));
        let (_, report) = folder.ends("northc p.nth", 1);
        for part in ["part.nth:4:3", "case-sensitive", "p.nth:2:10"] {
            assert!(report.contains(part), "{form}\n{report}");
        }

        folder.write("script", save(MAIN));
        folder.complains("northvm script", 1, "compile it with `northc`");
    }
}

#[test]
fn joined_files_and_accented_names_keep_their_words() {
    let folder = Folder::with(&[("p.nth", "\u{FEFF}.func voilà 1 . .endf\n\u{FEFF}voilà")]);
    folder.prints("north -s p.nth", 0, "1\n");
}

#[test]
fn a_path_may_hold_any_bytes() {
    let folder = Folder::with(&[]);
    let names: [(&[u8], &str); 4] = [
        (b"a b 'c' \"d\" $(e) \\;#", "a b 'c' \"d\" $(e) \\;#"),
        (b"line\nbreak\x1b[2J", "line\\nbreak\\u{1b}[2J"),
        (b"caf\xE9\xFF", "caf\u{FFFD}\u{FFFD}"),
        (b"@-%s", "@-%s"),
    ];
    for (name, shown) in names {
        let home = folder.path("").join(OsStr::from_bytes(name));
        let source = home.join(OsStr::from_bytes(name)).with_extension("nth");
        fs::create_dir(&home).unwrap();
        fs::write(home.join("part.nth"), "7 .").unwrap();
        let run = |line, path: &std::path::Path| {
            let output = folder.command(line).arg(path).output().unwrap();
            (output.status.code(), output.stdout, String::from_utf8(output.stderr).unwrap())
        };

        fs::write(&source, ".include \"part.nth\"\n1 0 /").unwrap();
        assert_eq!(run("northc", &source).0, Some(0));
        let image = source.with_extension("nbc");
        for (line, path) in [("northvm", &image), ("north -s", &source), ("north -rc", &source)] {
            let (status, printed, report) = run(line, path);
            assert_eq!((status, printed), (Some(70), b"7\n".into()), "{line}\n{report}");
            assert!(report.starts_with(&format!("{shown}.nth:2:5: trap")), "{line}\n{report}");
        }

        fs::write(&source, "slip").unwrap();
        assert!(run("northc", &source).2.contains(&format!("{shown}.nth:1:1")));
        assert!(run("northc", &source.join("x")).2.contains(&format!("{shown}.nth/x`")));
    }
}
