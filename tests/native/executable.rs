//! The file that comes out: both toolchains accept it, whatever text the program holds.

use std::fs;
use std::process::Command;

use north::native::Processor;
use north_format::{Object, Pointer, Program};

use crate::{Executable, Tools, compile, outcomes_of, toolchains};

#[test]
fn names_and_strings_stay_text() {
    let source = r#"
        .var _start i64 1  .var north.flush i64 1  .var %rax i64 1
        .func f dup if 1- f 1+ endif .endf
        "\"; .error #\\\a1\n" type  argc f _start !64  north.flush %rax <> .  argc @8 ."#;
    for name in [
        "",
        "a\"\n.error \\ # /* é\0",
        "_GLOBAL_OFFSET_TABLE_",
        ".",
        "routine",
        "rax",
        "x0",
        "SP",
        "lsl",
        "// ; x",
    ] {
        for &tools in toolchains() {
            let mut program = compile(source);
            let debug = program.debug.as_mut().unwrap();
            debug.files[0] = name.into();
            debug.functions[1].name = name.into();
            let outcome = Executable::new(program, tools).run();
            assert_eq!(outcome.stdout, "\"; .error #\\\x071\n-1\n");
            let name = north_format::Printable(name);
            assert!(
                outcome.stderr.starts_with(&format!("{name}:4:84: trap: invalid memory access\n"))
            );
        }
    }
}

#[test]
fn pointers_and_wild_offsets_are_relocated() {
    let source = ".var table i64 1 .var far u8 8000000000
        table @64 far - .  far 1 63 lshift + .u  table 1 63 lshift + table argc + - .";
    for &tools in toolchains() {
        let mut program = compile(source);
        let table = program.objects.iter().position(|object| object.size == 8).unwrap();
        let pointers = vec![Pointer { offset: 0, target: 1 - table as u32 }];
        program.objects[table] = Object { size: 8, writable: true, bytes: vec![0; 8], pointers };
        let mapping = if tools.processor() == Processor::X86_64 { 0x7000_0000 } else { 1 << 36 };
        let far = (1_u64 << 63) + mapping + 0x40;
        assert_eq!(
            Executable::new(program, tools).run().stdout,
            format!("0\n{far}\n{}\n", i64::MAX)
        );
    }
}

#[test]
fn a_stripped_image_traps_without_a_place() {
    for outcome in outcomes_of(&Program { debug: None, ..compile("argc @8 .") }) {
        assert_eq!((&*outcome.stderr, outcome.status), ("trap: invalid memory access\n", Some(70)));
    }
}

#[test]
fn hello_is_small_and_static_and_cannot_run_its_stack() {
    let hello = Executable::new(compile(r#""hello\n" type"#), Tools::Gnu(Processor::HOST));
    assert!(Command::new("strip").arg(&hello.path).status().unwrap().success());
    assert_eq!(hello.run().stdout, "hello\n");
    assert!(fs::metadata(&hello.path).unwrap().len() < 18_000);

    let headers = Command::new("readelf").arg("-lW").arg(&hello.path).output().unwrap().stdout;
    let headers = String::from_utf8(headers).unwrap();
    let stack = headers.lines().find(|line| line.contains("GNU_STACK")).unwrap();
    assert!(stack.contains(" RW ") && !headers.contains("INTERP"), "{headers}");
}
