use super::{is_sought_in_order, runs};
use crate::folder::Folder;

#[track_caller]
fn rejects(rows: &[(&str, &str)]) {
    super::rejects("p.sko", rows);
}

#[test]
fn bad_tokens() {
    rejects(&[
        ("1 ^#", "unknown word"),
        ("1 1 ^& !", "unknown word"),
        ("1 ^CP", "unknown word"),
        ("^0x10 !", "unknown word"),
        ("^1__0 !", "unknown word"),
        ("1 ^cast(ptr) !", "unknown word"),
        ("\"a\" ^fmt", "unknown word"),
        ("^'ab' !", "one byte"),
        ("^'' !", "one byte"),
        ("^'é' !", "one byte"),
        ("^'\n' !", "ends on its line"),
        (r"^'\'' !", "ends on its line"),
        (r#""^\x4" ! !"#, "escape"),
        (r#""^\u41" ! !"#, "escape"),
        ("^\"open", "never closed"),
    ]);
}

#[test]
fn each_word_takes_only_its_types() {
    const VALUES: [(char, &str); 3] = [('i', "1 "), ('b', "1 1 = "), ('p', "mem ")];
    const ANY_TWO: &str = "ii ib ip bi bb bp pi pb pp";
    for (words, accepted, then) in [
        ("+", "ip pi", "&l !"),
        ("+ * << >> and or", "ii", "1 * !"),
        ("-", "ii pp", "1 * !"),
        ("-", "pi", "&l !"),
        ("divmod", "ii", "* !"),
        ("= != < > <= >=", "ii", "if end"),
        ("and or", "bb", "if end"),
        ("not", "i", "1 * !"),
        ("not", "b", "if end"),
        ("&l *k &64 *K", "p", "1 * !"),
        ("*s", "pi", ""),
        (":k", "ip", ""),
        ("*64", "pi pp", ""),
        (":K", "ip pp", ""),
        ("::ptr", "i b p", "&l !"),
        ("=> !", "i b p", ""),
        ("sys1", ANY_TWO, "1 * !"),
        ("~", "pi pb pp", "&l ! !"),
        ("over", "bi bb bp", "if end ! !"),
    ] {
        let operands =
            if accepted.find(' ').unwrap_or(accepted.len()) == 1 { "i b p" } else { ANY_TWO };
        for (word, types) in words.split(' ').flat_map(|w| operands.split(' ').map(move |t| (w, t)))
        {
            let value = |letter| VALUES.iter().find(|row| row.0 == letter).unwrap().1;
            let source = format!("{}{word} {then}", types.chars().map(value).collect::<String>());
            let main = north::source::File::new("p.sko", source.as_bytes());
            let compiles = north::compile(main, &Default::default()).program.is_ok();
            assert_eq!(compiles, accepted.split(' ').any(|it| it == types), "{source}");
        }
    }
}

#[test]
fn type_errors() {
    rejects(&[
        ("1 ^+", "underflow"),
        ("1 2 ^rot", "underflow"),
        ("1 2 ^sys2", "underflow"),
        ("mem mem ^= !", "types"),
        ("1 2 = if mem mem ^+ ! end", "types"),
        ("1 ^if end", "types"),
        ("while 1 ^do end", "types"),
        ("1 1 = if 2 ^end !", "without `else`"),
        ("1 1 1 = if ::ptr ^end !", "without `else`"),
        ("1 1 = if 2 else mem ^end !", "both branches"),
        ("use <std.sko> 1 1 = if 1 exit else 2 ^end !", "both branches"),
        ("while 1 1 = do 2 ^end", "loop"),
        ("while 2 1 1 = do ^end !", "loop"),
        ("1 ^2", "ends with"),
        ("^1 2 ~", "ends with"),
        ("use <std.sko> ^\"hi\" stdout fmt", "ends with"),
        ("fn broken mem ^* end 1 broken !", "types"),
    ]);
}

#[test]
fn unmatched_blocks() {
    rejects(&[
        ("^end", "cannot stand"),
        ("^else", "cannot stand"),
        ("1 1 = ^do", "cannot stand"),
        ("while ^end", "cannot stand"),
        ("1 1 = if else ^else end", "cannot stand"),
        ("1 1 = ^if", "never closed"),
        ("1 1 = if ^else", "never closed"),
        ("^while", "never closed"),
        ("while 1 1 = ^do", "never closed"),
        ("1 1 = if ^else 1 1 = if else end", "never closed"),
    ]);
}

#[test]
fn types_are_checked_last_and_only_the_first_error_is_reported() {
    rejects(&[
        ("+ ^'ab'", "one byte"),
        ("+ ^nonsense", "unknown word"),
        ("while 1 1 = ^do 1 1 = if 2 end", "never closed"),
    ]);
    let folder = Folder::with(&[("p.sko", "fn bad\n  + end\nbad\n!")]);
    let (_, report) = folder.ends("northc p.sko", 1);
    assert_eq!(report.matches("error").count(), 1, "{report}");
    assert!(report.lines().nth(1).unwrap().ends_with("p.sko:2:3"), "{report}");
}

#[test]
fn bad_definitions_and_uses() {
    rejects(&[
        ("fn ^cp end", "built in"),
        ("fn ^if end end", "built in"),
        ("fn ^1 end", "a name"),
        ("fn ^\"a\" end", "a name"),
        ("^fn", "a name"),
        ("fn a end fn ^a end", "twice"),
        ("fn outer fn ^inner end end outer outer", "twice"),
        ("fn outer fn inner end end ^inner", "unknown word"),
        ("^a fn a end", "unknown word"),
        ("fn a ^a end a", "1000"),
        ("^fn a 1 1 = if end", "never closed"),
        ("use ^\"std.sko\"", "expected"),
        ("use ^[std.sko]", "expected"),
        ("use ^<missing.sko>", "cannot find"),
        ("use <std.sko> use <std.sko>", "twice"),
    ]);
}

#[test]
fn macros_nest_a_thousand_deep() {
    let chain: String = (1..=1000).map(|n| format!("fn m{n} m{} end ", n - 1)).collect();
    let folder = Folder::with(&[("p.sko", &format!("fn m0 1 => end {chain} m999"))]);
    folder.prints("north -s p.sko", 0, "1\n");
    rejects(&[(&format!("fn m0 end {chain} m1000"), "1000")]);
}

#[test]
fn the_order_of_the_search() {
    let folder =
        Folder::with(&[("main/p.sko", "use <sub/a.sko>"), ("main/sub/a.sko", "use <x.sko>")]);
    let (line, text) = ("north -I z -I a -s main/p.sko", |status| format!("{status} 60 sys1 !"));
    folder.write("main/sub/x.sko", "");
    folder.complains(line, 1, "cannot find");
    is_sought_in_order(
        &folder,
        line,
        &["x.sko", "std/x.sko", "z/x.sko", "a/x.sko", "main/x.sko"],
        text,
    );
}

#[test]
fn here_is_where_it_was_written() {
    let folder = Folder::with(&[(
        "sub/p.sko",
        "use <std.sko>\r\nfn place  here end\r\nplace fmt \"\r\n\" fmt here fmt",
    )]);
    runs(&folder, "./sub/p.sko", 0, "./sub/p.sko:2:11\n./sub/p.sko:4:7");
}
