//! Damaged and hostile images. One that may verify is only listed, never run.

use north_format::Instruction::{self, *};
use north_format::{Function, MAGIC, Program, VERSION, encode, limits};

use crate::folder::Folder;

const HEADER_BYTES: usize = 14;

fn with_header(payload: &[u8]) -> Vec<u8> {
    let [length, checksum] = [payload.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes);
    [&MAGIC[..], &VERSION.to_le_bytes(), &length, &checksum, payload].concat()
}

fn sample() -> (Folder, Vec<u8>) {
    let folder = Folder::with(&[("p.nth", ".func f \"a\" type .endf argc if f endif")]);
    folder.builds("northc p.nth");
    let image = folder.read("p.nbc");
    (folder, image)
}

#[track_caller]
fn refused(folder: &Folder, image: &[u8], complaint: &str) {
    assert!(north_format::load(image).is_err());
    folder.write("bad.nbc", image);
    for line in ["northvm bad.nbc", "northc --disasm bad.nbc"] {
        let (printed, message) = folder.ends(line, 1);
        assert!(printed.is_empty() && message.lines().count() == 1, "{message}");
        assert!(message.contains("bad.nbc: ") && message.contains(complaint), "{message}");
    }
}

#[test]
fn every_truncation_changed_byte_and_trailing_byte_is_refused() {
    let (folder, image) = sample();
    refused(&folder, b"", "not a North image");
    refused(&folder, &[&image[..], b"\n"].concat(), "stray bytes");
    for at in 0..image.len() {
        refused(&folder, &image[..at.max(1)], "truncated");
        let mut changed = image.clone();
        changed[at] ^= 0x81;
        refused(&folder, &changed, if at < MAGIC.len() { "not a North" } else { "the image " });
    }
}

#[test]
fn damage_under_a_fitting_checksum_is_refused_or_listed() {
    let (folder, image) = sample();
    let payload = &image[HEADER_BYTES..];
    refused(&folder, &with_header(&[payload, &[0]].concat()), "out of order");
    for at in 0..payload.len() {
        let giant = [&payload[..at], &[0xFD], &[0x7F; 8], &payload[at + 1..]].concat();
        for damaged in [&payload[..at], &giant].map(with_header) {
            if north_format::load(&damaged).is_err() {
                refused(&folder, &damaged, "the image is ");
            } else {
                folder.write("other.nbc", damaged);
                assert!(folder.ends("northc --disasm other.nbc", 0).0.contains("function 0"));
            }
        }
    }
}

#[test]
fn a_bad_jump_or_index_is_refused() {
    let folder = Folder::with(&[]);
    let makers: [fn(u32) -> Instruction; 8] =
        [Jump, JumpIfZero, Call, Callable, Address, Buffer, GetLocal, Syscall];
    for instruction in makers.into_iter().flat_map(|make| [7, u32::MAX].map(make)) {
        let functions = vec![Function { code: vec![instruction, Return], ..Function::default() }];
        refused(&folder, &encode(&Program { functions, ..Program::default() }), "out of range");
    }
}

#[test]
fn a_newer_version_is_named_beside_ours() {
    let (folder, mut image) = sample();
    image[4..6].copy_from_slice(&300u16.to_le_bytes());
    refused(
        &folder,
        &image,
        &format!("version 300, but this release reads versions 1 to {VERSION}"),
    );
}

#[test]
fn source_of_any_name_gets_a_hint() {
    let folder = Folder::with(&[("p.nth", ""), ("p", "1 ."), ("p.txt", "\\ é"), ("p.nbc", "1 .")]);
    for name in folder.listing() {
        folder.complains(&format!("northvm {name}"), 1, "compile it with `northc`");
    }
}

#[test]
fn names_from_an_image_cannot_command_the_terminal() {
    let folder = Folder::with(&[("p.nth", ".func f 1 0 / .endf f")]);
    folder.builds("northc p.nth");
    let mut program = north_format::load(&folder.read("p.nbc")).unwrap().into_program();
    let (debug, hostile) = (program.debug.as_mut().unwrap(), "\x1b]0;x\x07\r\n\0\u{9b}\u{202e}");
    debug.files[0] = hostile.into();
    debug.functions[1].name = hostile.repeat(10_000);
    folder.write("p.nbc", encode(&program));
    for (line, status) in [
        ("northvm p.nbc", 70),
        ("northvm --checked p.nbc", 70),
        ("northc --native -r p.nbc", 70),
        ("northc --disasm p.nbc", 0),
    ] {
        let text = <[String; 2]>::from(folder.ends(line, status)).concat();
        assert!(text.contains(r"\u{1b}]0;x\u{7}\r\n\u{0}\u{9b}\u{202e}:1:13"), "{line}\n{text:?}");
        assert!(text.chars().all(|c| matches!(c, '\n' | ' '..='~' | '…')), "{line}\n{text:?}");
        assert!(text.len() < 10_000, "{line}");
    }
}

/// Every list is as long as it may be, of the entries that take the most memory for their bytes.
/// The last section is one too many, so all the rest is decoded first.
#[test]
#[cfg_attr(debug_assertions, ignore = "slow without optimisation")]
fn the_most_wasteful_image_is_refused_in_a_gibibyte() {
    let count = limits::DEFINITIONS;
    let list_of = |count: usize, entry: &[u8]| {
        [&[0xFC], &(count as u32).to_le_bytes()[..], &entry.repeat(count)].concat()
    };
    let list = |entry: &[u8]| list_of(count, entry);
    let length = limits::INSTRUCTIONS / count;
    let run_of = |byte| [vec![length as u8], vec![byte; length]].concat();
    let payload = [
        vec![0],
        list(&[&[0, 1, 0], &run_of(Return.definition().opcode)[..]].concat()),
        vec![1],
        list(&[8, 1, 1, 0, 1, 0, 0]),
        vec![2],
        list(&[1]),
        vec![5],
        list_of(limits::FILES, b"\x01a"),
        list(&[b"\x01a", &run_of(0)[..]].concat()),
        list(b"\x01a"),
        vec![5],
    ];
    let folder = Folder::with(&[]);
    folder.write("p.nbc", with_header(&payload.concat()));
    let message = folder.refusal_under("-v 1048576", "northvm p.nbc");
    assert!(message.contains("section 5 is repeated"), "{message}");
}
