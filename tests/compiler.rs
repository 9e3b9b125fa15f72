//! The compiler as a library: the text of its reports, its layers of names, and large inputs.

use north::source::{Diagnostics, File, Search};
use north::{Compilation, Options};
use north_format::Instruction::{Call, Depth, Push, Return};
use north_format::Verified;
use quickcheck::{Gen, QuickCheck};

const LIBRARY: &[(&str, &str)] = &[
    ("all.nth", ".include \"parts/base.nth\" .macro both one two .endm .macro size depth .endm"),
    ("parts/base.nth", ".macro one 1 .endm .func two 2 .endf"),
    ("broken.nth", "\n.macro slip swpa .endm\nslip"),
];

fn compile(source: impl AsRef<[u8]>) -> Result<Verified, String> {
    let search = Search { library: LIBRARY, ..Search::default() };
    let options = Options { search, ..Options::default() };
    let Compilation { sources, program } =
        north::compile(File::new("main.nth", source.as_ref()), &options);
    program.map_err(|errors| errors.render(&sources))
}

#[test]
fn a_report_shows_the_word_its_macros_and_its_includes() {
    let expected = "\
error: unknown word `swpa`
 --> <library>/broken.nth:2:13
  |
2 | .macro slip swpa .endm
  |             ^^^^
  |
  = help: did you mean `swap`?
note: in the macro `slip`, used here
 --> <library>/broken.nth:3:1
  |
3 | slip
  | ^^^^
note: in the file included here
 --> main.nth:1:10
  |
1 | .include \"broken.nth\"
  |          ^^^^^^^^^^^^
";
    assert_eq!(compile(".include \"broken.nth\"").unwrap_err(), expected);
}

#[test]
fn an_unknown_word_comes_with_its_likely_cause() {
    for (source, advice) in [
        (".func square .endf sqaure", "did you mean `square`?"),
        (".func f { count } cuont .endf", "did you mean `count`?"),
        ("1 { count } 2 [ cont ]", "did you mean `count`?"),
        ("Dup", "names are case-sensitive: did you mean `dup`?"),
        ("1 if then", "closed with `endif`"),
        ("“a”", "curly quotes"),
        (".include “a”", "curly quotes"),
        ("\"a” type", "curly quotes"),
        ("‘a’", "curly quotes"),
        (".var a U8 1", "case-sensitive"),
        (".macro m 1 .ENDM m", "case-sensitive: did you mean `.endm`?"),
        (&"1 IF endif\n".repeat(50), "case-sensitive: did you mean `if`?"),
        ("\x1b[1mdup\x1b[0m", "colour code"),
        ("2.", "a float has a digit on each side of its point, as in `0.5` and `1.0`"),
        ("1 {a}", "white space on both sides"),
    ] {
        let report = compile(source).unwrap_err();
        assert!(report.contains(advice), "{report}");
    }
    assert!(compile(b"\x93a\x94").unwrap_err().contains("curly quotes"));
    assert!(!compile("nothing-like-it").unwrap_err().contains("help"));
}

#[test]
fn reports_are_bounded() {
    let words: String = (0..1000).map(|n| format!("word{n}\n")).collect();
    let report = compile(words).unwrap_err();
    assert_eq!(report.matches("unknown word").count(), Diagnostics::LIMIT);
    assert!(report.ends_with("error: there are more errors than these 20\n"), "{report}");

    let chain: String = (0..100).map(|n| format!(".macro m{} m{n} .endm\n", n + 1)).collect();
    let report = compile(chain + "m100").unwrap_err();
    assert_eq!(report.matches("in the macro").count(), 6);
    assert!(report.contains("(by way of 94 more)"), "{report}");
}

#[test]
fn a_faulty_constant_is_not_run_even_if_its_error_is_not_shown() {
    let past_the_limit = "endif ".repeat(Diagnostics::LIMIT) + ".const C 1 if 2 .endc";
    assert!(compile(past_the_limit).unwrap_err().contains("more errors"));

    let repeated = ".macro open 1 if .endm .const A open .endc .const B open .endc";
    assert_eq!(compile(repeated).unwrap_err().matches("never closed").count(), 1);
}

#[test]
fn a_long_line_is_shown_around_the_word() {
    let padding = "1 drop ".repeat(10_000);
    let report = compile(format!("\n{padding}slip {padding}")).unwrap_err();
    assert!(report.contains("--> main.nth:2:70001\n") && report.len() < 500, "{report}");
    let column_of = |mark| report.lines().skip(1).find_map(|line| line.find(mark));
    assert_eq!(column_of("slip"), column_of("^^^^"), "{report}");
}

#[test]
fn a_report_passes_no_control_character_on() {
    let report = compile("( \x1b \u{9b} \u{202e} ) a\x07").unwrap_err();
    assert!(report.is_ascii() && !report.contains(['\x1b', '\x07']), "{report}");
    assert!(report.contains("main.nth:1:11"), "{report}");
}

#[test]
fn the_library_keeps_its_own_names() {
    let source = ".include \"all.nth\" .include \"parts/base.nth\"
        .macro two 20 .endm .macro depth 30 .endm
        both size one two .func one 10 .endf";
    let program = compile(source).unwrap();
    assert_eq!(program.functions[0].code, [Push(1), Call(1), Depth, Call(2), Push(20), Return]);
    assert_eq!(program.functions[1].code, [Push(2), Return]);
    assert_eq!(program.functions[2].code, [Push(10), Return]);
}

#[test]
fn only_what_is_reached_is_kept() {
    let program = compile(".var a u8 1 .func idle a \"x\" idle .endf \"y\" \"y\"").unwrap();
    assert_eq!(program.functions.len(), 1);
    assert_eq!(program.objects.iter().map(|object| &object.bytes).collect::<Vec<_>>(), [b"y"]);
}

#[test]
fn an_instruction_is_placed_where_its_word_is_written() {
    let program = compile(".macro m\n  ( é ) dup .endm\n1 m").unwrap();
    let places = [0, 1].map(|index| program.location(0, index).unwrap().to_string());
    assert_eq!(places, ["main.nth:3:1", "main.nth:2:9"]);
}

#[test]
fn depth_needs_no_recursion() {
    let depth = 20_000;
    let branches = "argc if 1 else\n".repeat(depth) + "2 endifs";
    let loops = "1 0 do ".repeat(depth) + &"loop ".repeat(depth);
    let macros: String = (0..depth).map(|n| format!(".macro m{n} m{} .endm ", n + 1)).collect();
    let calls: String = (0..depth).map(|n| format!(".func m{n} m{} .endf ", n + 1)).collect();
    let last = format!(".func m{depth} .endf m0");
    for source in [branches, loops, macros + &last, calls + &last] {
        assert_eq!(compile(source).err(), None);
    }
}

#[test]
fn any_jumble_of_words_is_compiled_or_reported() {
    const PIECES: &[u8] = b"if else endif endifs begin while repeat until do loop +loop i j leave \
        return .func .endf .macro .endm .var .include u8 { } [ ] a b a b 1 1 \"s\" \" ' '\\ ( ) \\ \
        \n \n \r \xC3 \xC3\xA9 \"\\\xF0 \x1B \t pick";
    fn survives(choices: Vec<u8>) -> bool {
        let pieces: Vec<&[u8]> = PIECES.split(|&byte| byte == b' ').collect();
        let words: Vec<&[u8]> =
            choices.iter().map(|&n| pieces[n as usize % pieces.len()]).collect();
        // The verifier's complaint would mean that the parser let unsound code through.
        compile(words.join(&b' ')).err().is_none_or(|report| !report.contains("no image can hold"))
    }
    let mut check = QuickCheck::new().rng(Gen::from_size_and_seed(12, 1)).tests(5000);
    check.quickcheck(survives as fn(Vec<u8>) -> bool);
}

#[test]
fn the_manual_has_every_word() {
    let manual = [include_str!("../docs/language.md"), include_str!("../docs/c.md")].concat();
    let quoted = manual.split('`').skip(1).step_by(2);
    let mentioned: Vec<_> = quoted.flat_map(str::split_whitespace).collect();
    let tables = include_str!("../src/north/words.rs").split("= words! {").skip(1);
    let rows = tables.filter_map(|table| table.split("\n};").next());
    let words: Vec<_> = rows.flat_map(|rows| rows.split('"').skip(1).step_by(2)).collect();
    assert!(words.contains(&"dup"));
    let is_in_a_range = |word: &str| word.starts_with("syscall");
    let is_missing = |word: &&&str| !mentioned.contains(word) && !is_in_a_range(word);
    assert_eq!(words.iter().filter(is_missing).collect::<Vec<_>>(), [] as [&&str; 0]);
}
