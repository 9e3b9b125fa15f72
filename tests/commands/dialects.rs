//! The sibling languages: choosing one, finding files, and what each must reject. What they accept
//! is in `tests/programs/`.

use north::source::File;

use crate::folder::Folder;

/// Each row is a program, with `^` before the token at fault, and a part of the message.
#[track_caller]
fn rejects(name: &str, rows: &[(&str, &str)]) {
    let failures = rows.iter().filter_map(|&(marked, part)| {
        let main = File::new(name, marked.replacen('^', "", 1).as_bytes());
        let north::Compilation { sources, program } = north::compile(main, &Default::default());
        let Err(errors) = program else { return Some(format!("{marked}\ncompiles")) };
        let error = &errors.errors()[0];
        let is_in_place = marked.find('^').is_none_or(|at| at == error.site.span.start as usize);
        (!is_in_place || !error.message.contains(part))
            .then(|| format!("{marked}\n{}", errors.render(&sources)))
    });
    let failures: Vec<_> = failures.collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn skorpio_rejects() {
    rejects(
        "p.sko",
        &[
            ("1 ^#", "unknown word"),
            ("^1__0 !", "unknown word"),
            ("^'ab' !", "one byte"),
            ("^\"open", "never closed"),
            ("1 ^+", "underflow"),
            ("mem mem ^= !", "types"),
            ("1 ^if end", "types"),
            ("1 1 = if 2 ^end !", "without `else`"),
            ("1 1 = if 2 else mem ^end !", "both branches"),
            ("while 1 1 = do 2 ^end", "loop"),
            ("1 ^2", "ends with"),
            ("^end", "cannot stand"),
            ("while ^end", "cannot stand"),
            ("1 1 = if ^else", "never closed"),
            ("fn ^cp end", "built"),
            ("fn a end fn ^a end", "twice"),
            ("^a fn a end", "unknown word"),
            ("fn a a end a", "1000"),
            ("^fn a 1 1 = if end", "never closed"),
            ("use ^\"std.sko\"", "expected"),
            ("use ^<missing.sko>", "cannot find"),
            ("use <std.sko> use <std.sko>", "twice"),
        ],
    );
}

#[test]
fn classic_corth_rejects() {
    rejects(
        "p.corth",
        &[
            ("0 if ^rot endif", "unknown word"),
            ("^\"open", "never closed"),
            ("5 1 if drop else ^drop endif", "underflow"),
            ("while 1 ^if endif 1 do endwhile", "cannot stand"),
            ("1 if else ^else endif", "cannot stand"),
            ("1 if ^endwhile", "cannot stand"),
            ("1 ^do", "cannot stand"),
            ("^while", "never closed"),
        ],
    );
}

#[test]
fn corth_rejects() {
    rejects(
        "p.corth",
        &[
            ("proc f -> in ^2dup end", "number"),
            ("proc f -> in \"^\\r\" end", "escape"),
            ("proc f -> in ^g end proc g -> in end", "unknown word"),
            ("proc f -> in end proc ^f -> in end", "twice"),
            ("proc f -> in end", "`main`"),
            ("memory m 8 ^8 * end", "expected"),
            ("namespace a ^namespace b", "cannot stand"),
            ("namespace a macro m endmacro proc f -> in ^m end", "unknown word"),
            ("include ^\"missing.corth\"", "cannot find"),
            ("macro m m endmacro m", "1000"),
            ("macro ptr int endmacro proc f int -> int in cast ^ptr end", "expected"),
            ("proc f bool -> int in 1 ^+ end", "types"),
            ("proc f int -> in ^if end end", "types"),
            ("proc f -> in 1 ^end", "outputs"),
            ("proc f bool -> in if 1 ^end end", "`if`"),
            ("proc f bool -> in if 1 else ^end end", "both branches"),
            ("proc f -> in while 1 cast bool do 1 ^end end", "loop"),
            ("proc f -> in ^break end", "loop"),
            ("proc f bool -> in if return ^1 end end", "last word"),
            ("proc f -> in return end", "`if`"),
            ("proc f int int -> in let a in let ^a in end end end", "hide"),
            ("proc f int -> int in peek a in 1 ^+ end end", "frozen"),
        ],
    );
}

#[test]
fn foresee_rejects() {
    rejects(
        "p.4c",
        &[
            (":main { ^2dup }", "number"),
            (":main { ^+put }", "unknown"),
            (":main { \"^\\q\" }", "escape"),
            ("#macro m(a) {} :main { ^m(1, 2) }", "argument"),
            ("#macro m {} #macro ^m {}", "twice"),
            ("#macro m { m } :main { m }", "256"),
            ("#flag F :main { ^F }", "flag"),
            ("#undef ^m", "m"),
            ("#use ^\"missing.4c\"", "cannot find"),
            ("#macro m { #raise \"no\" } :main { ^m }", "no"),
            (":main { ^f } :f {}", "unknown"),
            (":f {}", "`main`"),
            (":^f :main { f }", "never defined"),
            (":^dup {}", "twice"),
            (":main { ^break }", "loop"),
            (":main { ^{ } }", "expected code"),
            (":main { if $int x: {1} x { ^x } }", "unknown"),
            ("static int[2] a :main { ^a }", "1 or 8"),
            ("static ptr p :main { p^[0] }", "index"),
            ("static char c: ^256", "fit"),
            ("static char[2] s: ^\"ab\"", "fit"),
            ("struct S { int a int ^a }", "twice"),
            ("enum E { A: 2 B: ^2 }", "above"),
        ],
    );
}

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
fn a_users_own_library_wins() {
    let folder = Folder::with(&[
        ("own/std.sko", "fn quit 5 60 sys1 ! end"),
        ("p.sko", "use <std.sko> quit"),
        ("own/cstr.corth", "macro five 5 endmacro"),
        ("p.corth", "include \"cstr.corth\" proc main int int -> int in let _ _ in five end end"),
        ("own/__core.4c", "pub :quit { 5 __OP_EXIT }"),
        ("p.4c", ":main { quit }"),
    ]);
    for name in ["p.sko", "p.corth", "p.4c"] {
        folder.prints(&format!("north -I own -s {name}"), 5, "");
    }
}

#[test]
fn a_foresee_file_keeps_its_private_names_and_sees_its_includers() {
    let folder = Folder::with(&[
        ("parts/a.4c", "#use \"b.4c\" :own { 2 } pub :a { own outer + b + }"),
        ("parts/b.4c", ":own { 4 } pub :b { own }"),
        ("p.4c", ":outer { 1 } #use \"parts/a.4c\" :own { 8 } :main { a own + exit }"),
    ]);
    folder.prints("north -s p.4c", 15, "");
}
