use super::{is_sought_in_order, runs};
use crate::folder::Folder;

#[track_caller]
fn rejects(rows: &[(&str, &str)]) {
    super::rejects("p.4c", rows);
}

/// Each row is code for `main`, which comes after a few declarations.
#[track_caller]
fn rejects_in_main(rows: &[(&str, &str)]) {
    const ABOVE: &str = "struct S { int a char[3] b } enum E { A } static S s static int x \
                         static int[2] cells static ptr p static [int[2]] blob static text: \"ab\"";
    for (code, part) in rows {
        rejects(&[(&format!("{ABOVE} :main {{ {code} }}"), part)]);
    }
}

#[test]
fn bad_tokens() {
    rejects_in_main(&[
        ("^2dup", "number"),
        ("^0X10", "number"),
        ("^0b2", "number"),
        ("^0o7", "number"),
        ("^0x", "number"),
        ("^'ab'", "one byte"),
        ("^''", "one byte"),
        (r#""^\x41""#, "escape"),
        (r"'^\a'", "escape"),
        ("^\"open", "never closed"),
        ("^/* a */", "unknown word"),
        ("^+put", "unknown word"),
        ("^@+", "unknown word"),
        ("^+//x", "unknown word"),
        ("^= x", "unknown word"),
        ("^==x", "not an assignment"),
        ("^<=x", "not an assignment"),
        ("$int y^:NULL", "expected code"),
        ("#ifdef NOTHING { ^2dup }", "number"),
    ]);
}

#[test]
fn white_space_is_of_six_kinds() {
    runs(&Folder::with(&[("p.4c", ":main\t{\x0B1\x0C2\r+\nexit }")]), "p.4c", 3, "");
}

#[test]
fn bad_macros() {
    rejects(&[
        ("#macro m(a) {} :main { ^m(1, 2) }", "takes 1"),
        ("#macro m(a, b) {} :main { ^m(1) }", "takes 2"),
        ("#macro m() {} :main { ^m(1) }", "takes 0"),
        ("#macro m(a) {} :main { ^m(if 1 { , }) }", "takes 1"),
        ("#macro m() {} :main { m ^1 }", "expected `(`"),
        ("#macro m^(a b) {}", "one name"),
        ("#macro m ^1", "expected `{`"),
        ("#macro m ^{ {}", "file ends"),
        ("#macro m { ^m } :main { m }", "256"),
        ("#macro m {} #macro ^m {}", "twice"),
        ("#flag m #macro ^m {}", "twice"),
        (":main { #flag m (#flag ^m) }", "twice"),
        ("#macro ^true {}", "twice"),
        (":main { if 1 { #macro m {} } ^m }", "unknown word"),
        ("#macro outer { #macro m {} } :main { outer ^m }", "unknown word"),
        (":main { #^pub macro m {} }", "inside a block"),
        ("#use \"stdio.4c\" :cr {}", "expected a name"),
    ]);
}

#[test]
fn macros_nest_256_deep() {
    let chain: String = (1..=256).map(|n| format!("#macro m{n} {{ m{} }} ", n - 1)).collect();
    let source = |top| format!("#macro m0 {{ 3 }} {chain} :main {{ {top} exit }}");
    Folder::with(&[("p.4c", &source("m255"))]).prints("north -s p.4c", 3, "");
    rejects(&[(&source("m256"), "256")]);
}

#[test]
fn bad_directives() {
    rejects(&[
        ("#flag F :main { ^F }", "flag"),
        ("#flag ^+++", "identifier"),
        ("#undef ^m", "not defined"),
        ("#ifdef A {} #^else {}", "directive"),
        ("#^if 1 {}", "directive"),
        ("#pub ^use \"stdio.4c\"", "`macro` or `flag`"),
        ("#use ^stdio", "a string"),
        ("#use ^\"missing.4c\"", "cannot find"),
        (":main { ^win_GetStdHandle }", "Windows"),
    ]);
}

#[test]
fn an_error_is_where_its_token_was_written() {
    rejects(&[
        ("#macro m { ^nonsense } :main { m }", "unknown word"),
        ("#macro m(a) { a } :main { m(^nonsense) }", "unknown word"),
        ("#macro m { #^fail \"no\" } :main { m }", "no"),
        ("#^raise \"no\"", "no"),
        ("#macro m { #raise \"no\" } #macro n { m } :main { ^n }", "no"),
        ("#macro m { #raise \"no\" } #macro n(a) { a } :main { ^n(m) }", "no"),
        ("#macro m() { #raise \"no\" } #macro n { m } :main { ^n() }", "no"),
    ]);
    let folder = Folder::with(&[("p.4c", ":main { \"a\nb\"\nnonsense }")]);
    folder.complains("northc p.4c", 1, "p.4c:3:");
}

#[test]
fn the_stages_report_in_order() {
    rejects(&[("nonsense #fail \"no\" ^2dup", "number"), ("nonsense #^fail \"no\"", "no")]);
}

#[test]
fn bad_top_levels() {
    rejects(&[
        ("^1", "expected a function"),
        ("^$int x", "expected a function"),
        (":f {}", "`main`"),
        (":^f :main { f }", "never defined"),
        (":main { ^f } :f {}", "unknown word"),
        (":f {} :^f", "twice"),
        (":f {} :^f {}", "twice"),
        (":^dup {}", "twice"),
        ("static int a :^a {}", "twice"),
        ("struct a {} enum ^a {}", "twice"),
        ("static int ^while", "a name"),
        (":main {} ^}", "cannot stand"),
    ]);
    rejects_in_main(&[
        ("^:f {}", "expected code"),
        ("^struct T {}", "expected code"),
        ("^enum F {}", "expected code"),
        ("^pub static int y", "expected code"),
        ("^tuck", "unknown word"),
        ("^put", "unknown word"),
    ]);
}

#[test]
fn names_end_with_their_scopes() {
    rejects_in_main(&[
        ("$int y $char ^y", "twice"),
        ("while $int y 0 { $int ^y }", "twice"),
        ("for $int y, 0, { $int ^y }", "twice"),
        ("($int y) ^y", "unknown word"),
        ("$int y: { ^y }", "unknown word"),
        ("$int z: { $int y 0 } ^y", "unknown word"),
        ("if $int y: {1} y { ^y }", "unknown word"),
        ("if 1 { $int y } else { ^y }", "unknown word"),
        ("while $int y 0 {} ^y", "unknown word"),
        ("for $int y, 0, {} ^y", "unknown word"),
        ("1 =^dup", "a variable"),
    ]);
    rejects(&[(":f { static int y } :main { ^y }", "unknown word")]);
}

#[test]
fn bad_control_flow() {
    rejects_in_main(&[
        ("^{ }", "expected code"),
        ("^else {}", "expected code"),
        ("if 1 {} else ^2", "expected `{`"),
        ("if 1 ^} :f {", "expected code or `{`"),
        ("for 0, 0 ^{}", "expected code or `,`"),
        ("for (0) ^1, 0, {}", "expected `{` or `,`"),
        ("(1 ^} :f {", "expected code or `)`"),
        ("^break", "outside a loop"),
        ("if 1 { ^continue }", "outside a loop"),
        ("&^__OP_ADD", "unknown word"),
        ("^&+", "unknown word"),
    ]);
}

#[test]
fn bad_types_and_declarations() {
    rejects_in_main(&[
        ("$^y: {1}", "a type"),
        ("$int y: ^1", "expected `{`"),
        ("$S ^y: {1}", "1 or 8"),
        ("$^E y", "a type"),
        ("$int[^'a'] y", "a number"),
        ("$int[^E.A] y", "a number"),
        ("$int[^%S] y", "a number"),
        ("$int[^int] y", "a number"),
        ("$int[2^[3]] y", "a number"),
        ("$int[^] y", "a number"),
        ("$int^[1 -2] y", "negative"),
        ("$[2[^int]] y", "a number"),
        ("static ^y", "a type or an initial value"),
        ("static char y: ^256", "fit"),
        ("static char y: ^-1", "fit"),
        ("static S y: ^0", "fit"),
        ("static char[2] y: ^'a'", "fit"),
        ("static char[2] y: ^\"ab\"", "fit"),
        ("static int y: ^E.A", "expected a number"),
    ]);
    rejects(&[
        ("#macro N { 2 2 * } static int[N] y", "a number"),
        ("struct S { int a^, int b }", "a type"),
        ("struct S { int a^: 1 }", "a type"),
        ("struct S { int a int ^a }", "twice"),
        ("enum E { A^, B }", "a name"),
        ("enum E { A ^A }", "twice"),
        ("enum E { A: 2 B: ^2 }", "above"),
        ("enum E { A: ^'a' }", "a number"),
    ]);
}

#[test]
fn bad_places() {
    rejects_in_main(&[
        ("^cells", "1 or 8"),
        ("^text", "1 or 8"),
        ("1 =^s", "1 or 8"),
        ("1 +=^s.b", "1 or 8"),
        ("p^[0]", "array"),
        ("blob^[0]", "array"),
        ("text^[0]", "array"),
        ("cells[0]^[0]", "array"),
        ("s.^c", "no field"),
        ("%s^.a", "expected code"),
        ("^A", "unknown word"),
        ("E ^1", "a variant"),
        ("E.^B", "a variant"),
        ("0->^x.a", "a struct"),
        ("0->S ^1", "a field"),
    ]);
}

#[test]
fn the_order_of_the_search() {
    let folder = Folder::with(&[
        ("main/p.4c", "#use \"old/a.4c\" #use \"new/b.4c\" #use \"x.4c\" :main { x exit }"),
        ("main/old/a.4c", ""),
        ("main/new/b.4c", ""),
        ("x.4c", ""),
    ]);
    let line = "north -I z -I a -s main/p.4c";
    folder.complains(line, 1, "cannot find");
    let paths = ["z/x.4c", "a/x.4c", "main/x.4c", "main/old/x.4c", "main/new/x.4c"];
    is_sought_in_order(&folder, line, &paths, |status| format!("pub :x {{ {status} }}"));
}

#[test]
fn a_file_keeps_its_private_names_and_sees_its_includers() {
    let folder = Folder::with(&[
        ("parts/a.4c", "#macro M { 16 } #use \"b.4c\" :own { 2 } pub :a { own outer + b + }"),
        ("parts/b.4c", ":own { 4 } :dup { 0 } #macro true { M } pub :b { own dup + true + }"),
        ("later.4c", "pub :later { b }"),
        (
            "p.4c",
            ":outer { 1 } #use \"parts/a.4c\" #use \"later.4c\" :own { 8 } #macro M {} \
             :main { a own + later + true + dup + exit }",
        ),
    ]);
    runs(&folder, "p.4c", 104, "");
}

#[test]
fn only_what_is_public_leaves_a_file() {
    for (declaration, code) in [
        (":f {}", "f"),
        ("static int v", "v"),
        ("struct S {}", "%S"),
        ("enum E { A }", "E.A"),
        ("#macro m {}", "m"),
        ("#flag F", "#undef F"),
    ] {
        let public = declaration
            .strip_prefix('#')
            .map_or(format!("pub {declaration}"), |rest| format!("#pub {rest}"));
        let folder = Folder::with(&[("p.4c", &format!("#use \"a.4c\" :main {{ {code} }}"))]);
        folder.write("a.4c", declaration);
        folder.complains("northc p.4c", 1, "p.4c:1:");
        folder.write("a.4c", public);
        folder.builds("northc p.4c");
    }
    for (included, complaint) in
        [(":own {} #pub macro m { own }", "unknown word `own`"), (":m pub :m {}", "never defined")]
    {
        let folder = Folder::with(&[("p.4c", "#use \"a.4c\" :main { m }"), ("a.4c", included)]);
        folder.complains("northc p.4c", 1, complaint);
    }
}

#[test]
fn here_file_is_the_name_as_it_was_spelled() {
    let folder = Folder::with(&[
        ("sub/p.4c", "#use \"stdio.4c\" #use \"./a.4c\" :main { HERE_FILE puts sp there puts }"),
        ("sub/a.4c", "#pub macro there { HERE_FILE }"),
    ]);
    runs(&folder, "./sub/p.4c", 0, "./sub/p.4c ./a.4c");
}

#[test]
fn the_later_language_is_named() {
    for source in [
        ":main { ^var int n: 1 }",
        ":main { ^var n: 1 }",
        ":main { ^var [int[2]] pair }",
        "struct S { int a } :main { ^var &S p p@.a }",
        "#use \"stdsys.4c\" :main { 0o17 ^var &&u8 p }",
        "struct Node { int value ^&Node next } :main {}",
        "static ^&char text :main {}",
    ] {
        rejects(&[(source, "later Foresee")]);
    }
    let folder =
        Folder::with(&[("p.4c", "#use \"a.4c\" :main {}"), ("a.4c", ":f { var int a b }")]);
    folder.complains("northc p.4c", 1, "later Foresee");
}

#[test]
fn var_is_an_ordinary_name() {
    for (above, code) in [
        ("static var: 3", "var"),
        (":var { 3 }", "var"),
        ("", "$int var: {3} var"),
        ("#macro var { $ }", "var int n: {3} n"),
        ("struct S { char[3] var int b }", "0->S.b"),
        ("enum E { var B: 3 }", "E.B"),
        ("struct var { int a } static var n: 3", "n"),
    ] {
        let source = format!("{above} :main {{ {code} exit }}");
        Folder::with(&[("p.4c", &source)]).prints("north -s p.4c", 3, "");
        rejects(&[(&format!("{source} :f {{ ^nonsense }}"), "unknown word")]);
    }
    rejects(&[
        (":main { ^var 1 + }", "unknown word"),
        (":main { $int a ^var int b }", "unknown word"),
    ]);
}
