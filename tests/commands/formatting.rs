//! `north fmt`: what it makes of some sources, and what holds for any.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use north::source::File;
use quickcheck::Gen;

use crate::folder::Folder;

const UNTIDY: &str = "\n\n.func f { n }  \n\\ Why.\n\tn if\n1  2 +\nelse n 0< if\n\"\"\"a \n\n\n   b\"\"\" ( c\n     d ) type 3\nendifs\n\n\n   begin dup while\n1-\nrepeat\n .endf\n\\ out: x \n\n1 f .";
const TIDY: &str = ".func f { n }\n  \\ Why.\n  n if\n    1  2 +\n  else n 0< if\n    \"\"\"a \n\n\n   b\"\"\" ( c\n     d ) type 3\n  endifs\n\n  begin dup while\n    1-\n  repeat\n.endf\n\\ out: x \n\n1 f .\n";

#[test]
fn a_file_keeps_its_encoding_line_ends_and_permissions() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(unit).collect::<Vec<_>>()
    };
    type Encoder<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let forms: [Encoder<'_>; 7] = [
        &|text| text.into(),
        &|text| text.replace('\n', "\r\n").into(),
        &|text| text.replace('\n', "\r").into(),
        &|text| format!("\u{FEFF}{text}").into(),
        &|text| text.bytes().map(|byte| if byte == b'W' { 0xE9 } else { byte }).collect(),
        &|text| utf16(&format!("\u{FEFF}{text}").replace('\n', "\r\n"), u16::to_le_bytes),
        &|text| utf16(&format!("\u{FEFF}{text}").replace('W', "\u{0A20}"), u16::to_be_bytes),
    ];
    let folder = Folder::with(&[]);
    for saved in forms {
        folder.write("p.nth", saved(UNTIDY));
        fs::set_permissions(folder.path("p.nth"), PermissionsExt::from_mode(0o750)).unwrap();
        folder.prints("north fmt --check p.nth", 1, "p.nth\n");
        assert_eq!(folder.read("p.nth"), saved(UNTIDY));
        folder.builds("north fmt .");
        assert_eq!(folder.read("p.nth"), saved(TIDY));
        assert_eq!(fs::metadata(folder.path("p.nth")).unwrap().permissions().mode() & 0o777, 0o750);
        folder.builds("north fmt --check p.nth");
    }
}

#[test]
fn a_dash_formats_a_stream() {
    let folder = Folder::with(&[("p.nth", UNTIDY)]);
    let output =
        folder.command("north fmt -").stdin(fs::File::open(folder.path("p.nth")).unwrap()).output();
    assert_eq!(output.unwrap().stdout, TIDY.as_bytes());
}

#[test]
fn what_cannot_be_formatted_or_written_stays_as_it_was() {
    let long = " 1 .\n".repeat(1000);
    let folder = Folder::with(&[
        ("a.nth", "  \"open"),
        ("b.nth", "  1 ."),
        ("c.sko", "  1 ."),
        ("d.nth", &long),
    ]);
    folder.complains("north fmt a.nth b.nth", 1, "this string is never closed");
    folder.complains("north fmt c.sko", 1, "only North source");
    assert!(folder.refusal_under("-f 1", "north fmt d.nth").contains("cannot write"));
    assert_eq!(
        ["a.nth", "b.nth", "c.sko", "d.nth"].map(|name| folder.read(name)),
        ["  \"open", "1 .\n", "  1 .", &long].map(str::as_bytes)
    );
    assert_eq!(folder.listing().len(), 4);
}

#[test]
fn formatting_is_idempotent_and_keeps_the_stripped_image() {
    const SPACES: [&str; 9] = [" ", " ", "  ", "\t", "\n", " \n\t", "\n\n\n", "\r\n", "\u{A0}"];
    const PHRASES: [&str; 12] = [
        "argc|.",
        "argc|if|1|.|else|2|.|endif",
        "3|0|do|i|.|loop",
        "' '|emit",
        "'\t'|.",
        "'('|.",
        "\"a  \"|type",
        "\"\"\" a \n \n\n\t b \"\"\"|type",
        "( a \n\n\n  \" b )",
        "\\ ( \" if  \n",
        "begin|0|while|repeat",
        "argc|case|1|of|endof|endcase",
    ];
    let mut random = Gen::from_size_and_seed(10, 1);
    let mut source = || {
        let phrases: Vec<_> = (0..12).map(|_| *random.choose(&PHRASES).unwrap()).collect();
        let words = format!("|.func|f|{}|.endf|f|", phrases.join("|"));
        words
            .split('|')
            .flat_map(|word| [word, random.choose(&SPACES).unwrap()])
            .collect::<String>()
    };
    let image = |text: &[u8]| {
        let program =
            north::compile(File::new("p.nth", text), &Default::default()).program.unwrap();
        north_format::encode(
            &north_format::verify(north_format::Program { debug: None, ..program.into_program() })
                .unwrap(),
        )
    };
    let (folder, sources) = (
        Folder::with(&[]),
        Vec::from_iter((0..200).map(|number| (format!("{number}.nth"), source()))),
    );
    sources.iter().for_each(|(name, text)| folder.write(name, text));
    folder.builds("north fmt .");
    folder.builds("north fmt --check .");
    for (name, text) in sources {
        assert_eq!(image(&folder.read(&name)), image(text.as_bytes()), "{text}");
    }
}
