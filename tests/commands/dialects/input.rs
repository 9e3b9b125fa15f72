//! In every sibling language, any file is compiled or refused with a message.

use north::Compilation;
use north::source::File;

use super::rejects;
use crate::folder::Folder;

#[test]
fn macros_that_multiply_meet_a_limit() {
    let tower = |definition: fn(usize) -> String| (1..40).map(definition).collect::<String>();
    let skorpio = tower(|n| format!("fn m{n} m{0} m{0} end ", n - 1));
    rejects("p.sko", &[(&format!("fn m0 end {skorpio} m39"), "limit")]);
    let corth = tower(|n| format!("macro m{n} m{0} m{0} endmacro ", n - 1));
    rejects("p.corth", &[(&format!("macro m0 endmacro {corth} m39"), "limit")]);
    let foresee = tower(|n| format!("#macro m{n} {{ m{0} m{0} }} ", n - 1));
    rejects("p.4c", &[(&format!("#macro m0 {{}} {foresee} m39"), "limit")]);
}

#[test]
fn the_limit_on_tokens_holds_over_all_files() {
    let half = "1 ".repeat(1 << 21);
    let folder = Folder::with(&[("p.sko", &format!("use <half.sko> {half}")), ("half.sko", &half)]);
    folder.complains("northc p.sko", 1, "limit of 4194304 tokens");
}

#[test]
fn strings_and_searches_count_for_more_than_their_tokens() {
    rejects("p.corth", &[(&"\"\"".repeat(1 << 20), "tokens and instructions")]);
    let includes = "include \"core/stack.corth\"\n".repeat(1 << 16);
    rejects("p.corth", &[(&includes, "tokens and instructions")]);
}

#[test]
fn deep_nesting_does_not_exhaust_the_compiler() {
    const DEPTH: usize = 50_000;
    for (name, start, opener, closer, end) in [
        ("p.sko", "", "1 1 = if ", "end ", ""),
        ("p.corth", "", "1 if ", "endif ", ""),
        ("p.corth", "proc main -> in ", "let in ", "end ", "end"),
        ("p.4c", ":main { ", "if 1 { ( ", ") } ", "}"),
    ] {
        let folder = Folder::with(&[(
            name,
            &[start, &opener.repeat(DEPTH), &closer.repeat(DEPTH), end].concat(),
        )]);
        let ran = folder.run(&format!("northc {name}"));
        assert!(matches!(ran.status.code(), Some(0 | 1)), "{name}: {}", ran.status);
    }
}

#[test]
fn the_language_can_be_named_and_any_encoding_is_read() {
    for (language, source) in [
        ("skorpio", "\"é\" ! =>\r\n"),
        ("corth-classic", "\"é\" length_s dump 10 dump_c\r\n"),
        (
            "corth",
            "include \"linux_x86/stdio.corth\"\r\nproc main int int -> int in \"é\" putu putnl drop drop drop 0 end",
        ),
        ("foresee", "#use \"stdio.4c\"\r\n#use \"stdstr.4c\"\r\n:main { \"é\" strlen put cr }"),
    ] {
        let folder = Folder::with(&[]);
        let marked = format!("\u{feff}{source}");
        for saved in [
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ] {
            folder.write("p.txt", saved);
            folder.prints(&format!("north --lang {language} -s p.txt"), 0, "2\n");
        }
    }
}

#[test]
fn an_extension_may_be_in_capitals() {
    Folder::with(&[("P.SKO", "1 =>")]).prints("north -s P.SKO", 0, "1\n");
}

#[test]
fn a_file_that_includes_itself_comes_to_an_end() {
    let folder = Folder::with(&[
        ("p.sko", "use <p.sko>"),
        ("p.corth", "include \"p.corth\" proc main -> in end"),
        ("p.4c", "#use \"p.4c\" :main {}"),
    ]);
    folder.complains("northc p.sko", 1, "nest more than 1000 deep");
    folder.builds("northc p.corth");
    folder.builds("northc p.4c");
}

#[test]
fn too_much_memory_is_refused() {
    rejects(
        "p.corth",
        &[
            ("memory m 0x7fffffffffffffff end proc main -> int in m end", "no image can hold"),
            ("proc main -> int in memory m 0x7fffffffffffffff in m end end", "no image can hold"),
        ],
    );
    rejects(
        "p.4c",
        &[
            ("static ^int[4294967296][4294967296] a", "larger than"),
            (
                "static ^[INT[INT[INT]]] a".replace("INT", "0x7fffffffffffffff").as_str(),
                "larger than",
            ),
            (":main { $char[4294967296] a &a }", "no image can hold"),
        ],
    );
}

#[test]
fn every_start_of_a_program_is_compiled_or_refused() {
    for name in [
        "skorpio/macros.sko",
        "corth-classic/blocks.corth",
        "corth/control.corth",
        "foresee/macros.4c",
    ] {
        let path = format!("{}/tests/programs/{name}", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read(&path).unwrap();
        for length in (0..text.len()).step_by(7) {
            let Compilation { sources, program } =
                north::compile(File::new(&path, &text[..length]), &Default::default());
            let report = program.err().map(|errors| errors.render(&sources));
            assert!(report.is_none_or(|report| report.contains(&path)), "{name} up to {length}");
        }
    }
}

#[test]
fn bytes_that_are_not_utf8_pass_through_strings_and_comments() {
    let folder = Folder::with(&[]);
    for (name, source) in [
        ("p.sko", &b"\"\xe9\" 1 1 sys3 ! -- \xff"[..]),
        ("p.corth", b"\"\xe9\" dump_s // \xff"),
        ("p.corth", b"proc main -> in 1 \"\xe9\" 1 syscall3 let _ in end end // \xff"),
        ("p.4c", b":main { \"\xe9\" 1 stdout } // \xff"),
    ] {
        folder.write(name, source);
        assert_eq!(folder.run(&format!("north -s {name}")).stdout, b"\xe9", "{name}");
    }
}
