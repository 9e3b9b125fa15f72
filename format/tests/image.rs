//! The encoding: its round trip, its refusal of damage, and its agreement with the specification.

use north_format::Instruction::{self, *};
use north_format::{DebugInfo, Function, FunctionDebug, Object, Place, Pointer, Program};
use north_format::{FloatOperator, LoadError, MAGIC, Operator, VERSION, encode, load};
use quickcheck::{Arbitrary, Gen, QuickCheck};

const SPECIFICATION: &str = "/../docs/image-format.md";
const HEADER_BYTES: usize = 14;

fn with_header(payload: &[u8]) -> Vec<u8> {
    let [length, checksum] = [payload.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes);
    [&MAGIC[..], &VERSION.to_le_bytes(), &length, &checksum, payload].concat()
}

/// Every instruction without operands, found by decoding its opcode.
fn plain_instructions() -> Vec<Instruction> {
    let rows = Instruction::DEFINITIONS.iter().filter(|row| row.operands.is_empty());
    rows.map(|row| {
        let payload = [0, 1, 0, 0, 2, row.opcode, Return.definition().opcode];
        let instruction = load(&with_header(&payload)).unwrap().functions[0].code[0];
        assert_eq!(instruction.definition().mnemonic, row.mnemonic);
        instruction
    })
    .collect()
}

/// A program that the verifier accepts. It is only ever loaded, never run.
#[derive(Clone, Debug)]
struct Sound(Program);

fn below(g: &mut Gen, bound: usize) -> u32 {
    u32::arbitrary(g) % bound as u32
}

fn list<T>(g: &mut Gen, length: usize, mut make: impl FnMut(&mut Gen, usize) -> T) -> Vec<T> {
    (0..length).map(|index| make(g, index)).collect()
}

impl Arbitrary for Sound {
    fn arbitrary(g: &mut Gen) -> Self {
        let [functions, objects, length] = [4, 300, 200].map(|most| 2 + below(g, most) as usize);
        let plain = plain_instructions();
        let function = |g: &mut Gen, _| {
            let locals = 2 + below(g, 100_000);
            let mut code = list(g, length, |g, at| {
                let (ahead, counter) = (at as u32 + 1, below(g, locals as usize - 1));
                let ahead = ahead + below(g, length - at);
                let choices = [
                    *g.choose(&plain).unwrap(),
                    Push(i64::arbitrary(g)),
                    Address(below(g, objects)),
                    Buffer(0),
                    GetLocal(counter),
                    SetLocal(counter),
                    Jump(ahead),
                    JumpIfZero(ahead),
                    JumpIfNonZero(0),
                    Loop(counter, 0),
                    StepLoop(counter, ahead),
                    Call(1 + below(g, functions - 1)),
                    Callable(0),
                    Syscall(below(g, 7)),
                ];
                *g.choose(&choices).unwrap()
            });
            code.push(Return);
            Function { code, locals, buffers: vec![below(g, 1 << 20).into()] }
        };
        let object = |g: &mut Gen, _| {
            let bytes = Vec::<u8>::arbitrary(g);
            let pointer = Pointer { offset: 0, target: below(g, objects) };
            Object {
                size: bytes.len() as u64 + u64::from(u16::arbitrary(g)),
                writable: bool::arbitrary(g),
                pointers: Vec::from_iter((bytes.len() >= 8).then_some(pointer)),
                bytes,
            }
        };
        let place = |g: &mut Gen, _| {
            let line = if bool::arbitrary(g) { 7 } else { u32::arbitrary(g) };
            Place { file: below(g, 2), line, column: u32::arbitrary(g) }
        };
        let debug = bool::arbitrary(g).then(|| DebugInfo {
            files: list(g, 2, |g, _| String::arbitrary(g)),
            functions: list(g, functions, |g, _| FunctionDebug {
                name: String::arbitrary(g),
                places: list(g, length + 1, place),
            }),
            objects: list(g, objects, |g, _| String::arbitrary(g)),
        });
        Self(Program {
            functions: list(g, functions, function),
            objects: list(g, objects, object),
            callables: vec![1],
            unoptimised: bool::arbitrary(g),
            overruns_buffers: bool::arbitrary(g),
            debug,
        })
    }
}

fn generator() -> Gen {
    Gen::from_size_and_seed(20, 1)
}

#[test]
fn a_program_survives_the_round_trip() {
    fn survives(Sound(program): Sound) -> bool {
        *load(&encode(&program)).unwrap() == program
    }
    QuickCheck::new().rng(generator()).quickcheck(survives as fn(Sound) -> bool);
}

/// The program whose bytes the specification lists.
fn example() -> Program {
    let code = vec![Push(2), Address(0), Type, Return];
    let places = [1, 1, 6, 10].map(|column| Place { file: 0, line: 1, column }).to_vec();
    Program {
        functions: vec![Function { code, ..Function::default() }],
        objects: vec![Object { size: 3, bytes: b"hi".to_vec(), ..Object::default() }],
        debug: Some(DebugInfo {
            files: vec!["a.nth".into()],
            functions: vec![FunctionDebug { name: "f".into(), places }],
            objects: vec![String::new()],
        }),
        ..Program::default()
    }
}

#[test]
fn every_truncation_and_changed_byte_is_refused() {
    let image = encode(&example());
    for at in 0..image.len() {
        assert!(load(&image[..at]).is_err(), "cut at {at}");
        let mut changed = image.clone();
        changed[at] ^= 0x40;
        assert!(load(&changed).is_err(), "changed at {at}");
    }
    assert!(matches!(load(&[&image[..], b"x"].concat()), Err(LoadError::TrailingBytes(1))));
}

#[test]
fn damage_under_a_fitting_checksum_is_refused_or_is_another_program() {
    let payload = &encode(&example())[HEADER_BYTES..];
    for at in 0..payload.len() {
        for byte in (0..=u8::MAX).filter(|&byte| byte != payload[at]) {
            let mut changed = payload.to_vec();
            changed[at] = byte;
            let loaded = load(&with_header(&changed));
            assert!(loaded.is_err() || *loaded.unwrap() != example(), "{byte} at {at}");
        }
    }
}

#[test]
fn sections_are_ordered_by_the_values_of_their_tags() {
    let functions = [1, 0, 0, 1, Return.definition().opcode];
    let (long_zero, unoptimised) = ([0xFB, 0, 0], [3]);
    let repeated = [&[0][..], &functions, &long_zero, &functions].concat();
    let complaint = load(&with_header(&repeated)).unwrap_err().to_string();
    assert!(complaint.contains("section 0 is repeated or out of order"), "{complaint}");
    let rising = [&long_zero[..], &functions, &unoptimised].concat();
    assert!(load(&with_header(&rising)).unwrap().unoptimised);
}

#[test]
fn an_image_gets_the_lowest_version_that_holds_it_and_may_claim_no_lower() {
    let image = |instruction| {
        let functions = vec![Function { code: vec![instruction, Return], ..Function::default() }];
        encode(&Program { functions, ..Program::default() })
    };
    let (old, mut new) = (image(Flush), image(Fence));
    assert_eq!((old[4], new[4]), (1, 2));
    assert!(load(&old).is_ok() && load(&new).is_ok());
    new[4] = 1;
    assert!(load(&new).unwrap_err().to_string().ends_with("it claims version 1, but needs 2"));
}

#[test]
fn a_shebang_is_skipped_and_a_newer_version_is_named() {
    let mut image = encode(&example());
    assert_eq!(*load(&[b"#!/usr/bin/env northvm\n", &image[..]].concat()).unwrap(), example());
    image[4] = 9;
    let expected = "the image has format version 9, but this release reads versions 1 to 2";
    assert_eq!(load(&image).unwrap_err().to_string(), expected);
}

fn specification() -> String {
    std::fs::read_to_string(env!("CARGO_MANIFEST_DIR").to_owned() + SPECIFICATION).unwrap()
}

#[test]
fn the_specification_lists_the_bytes_of_its_example() {
    let specification = specification();
    let listing = specification.split("```hex\n").nth(1).unwrap().split("```").next().unwrap();
    let pairs = listing.lines().flat_map(|line| line.split("  ").next().unwrap().split(' '));
    let bytes: Vec<u8> = pairs.map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect();
    assert_eq!(format!("{bytes:02X?}"), format!("{:02X?}", encode(&example())));
}

#[test]
fn the_specification_has_the_instruction_table() {
    let rows = Instruction::DEFINITIONS.iter().map(|row| {
        let name = [&[row.mnemonic], row.operands].concat().join(" ");
        let effect = [row.takes, &["--"], row.leaves].concat().join(" ");
        format!("| `{:02X}` | `{name}` | `{effect}` | {} |\n", row.opcode, row.meaning)
    });
    let table = format!("|---|---|---|---|\n{}\n", rows.collect::<String>());
    assert!(specification().contains(&table), "the table should read:\n{table}");
}

#[test]
fn a_released_version_gains_no_opcode() {
    let first = [1..=0x10, 0x18..=0x2E, 0x30..=0x3D, 0x40..=0x50, 0x58..=0x60, 0x68..=0x70];
    let second = [0x78..=0x79, 0x80..=0x92, 0x98..=0x9A];
    for (version, released) in [(1, &first[..]), (2, &second)] {
        let rows = Instruction::DEFINITIONS.iter().filter(|row| row.version() == version);
        let released: Vec<u8> = released.iter().cloned().flatten().collect();
        let found: Vec<u8> = rows.map(|row| row.opcode).collect();
        assert_eq!(found, released, "a new opcode needs a new version");
    }
}

#[test]
fn the_lists_of_operators_are_whole() {
    let plain = plain_instructions();
    let operators: Vec<_> = plain.iter().filter_map(|it| it.operator()).collect();
    assert_eq!(operators, Operator::ALL);
    let mut on_floats = plain.iter().filter_map(|it| it.float_operator());
    assert!(on_floats.all(|operator| FloatOperator::ALL.contains(&operator)));
}
