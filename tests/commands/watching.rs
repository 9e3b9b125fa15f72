//! `northvm --trace`, `--profile` and `--folded`.

use crate::folder::Folder;

fn squeezed(text: &str) -> Vec<String> {
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn a_trace_shows_each_word_with_its_place_and_the_stack() {
    let folder = Folder::with(&[("p.nth", ".func square dup * .endf\n3 square . 1 0 /")]);
    folder.builds("northc p.nth");
    let (stdout, stderr) = folder.ends("northvm --trace p.nbc", 70);
    assert_eq!(stdout, "9\n");
    let expected = [
        "p.nth:2:1 3 <1> 3",
        "p.nth:2:3 square <1> 3",
        "p.nth:1:14 dup <2> 3 3",
        "p.nth:1:18 * <1> 9",
        "p.nth:1:20 return <1> 9",
        "p.nth:2:10 . <0>",
        "p.nth:2:12 1 <1> 1",
        "p.nth:2:14 0 <2> 1 0",
        "p.nth:2:16: trap: division by zero",
    ];
    assert_eq!(squeezed(&stderr)[..expected.len()], expected);
}

#[test]
fn a_profile_counts_calls_and_instructions_and_folds_recursion() {
    let source = ".func leaf 1- .endf .func down dup if leaf down endif .endf 2 &down call";
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc p.nth");
    let (_, stderr) = folder.ends("northvm --profile --folded p.txt p.nbc", 0);
    let table = [
        "calls own share total function",
        "3 13 65.0% 17 down",
        "2 4 20.0% 4 leaf",
        "1 3 15.0% 20 <top level>",
    ];
    assert_eq!(squeezed(&stderr), table);
    assert_eq!(
        folder.read("p.txt"),
        b"<top level> 3\n<top level>;down 13\n<top level>;down;leaf 4\n"
    );
    folder.complains("northvm --folded p.nbc p.nbc", 1, "it is the image");
}

#[test]
fn the_checked_engine_names_what_was_overrun() {
    let folder = Folder::with(&[
        (
            "p.nth",
            ".var before u8 9  .var scores i64 4  1 before !8  5 0 do i scores i 8 * + !64 loop",
        ),
        ("q.nth", ".func f .local b u8 3  b 2 + @16 . .endf f"),
    ]);
    folder.complains(
        "north -s --checked p.nth",
        70,
        "`scores` has size 32, and this access has offset 32 and size 8",
    );
    folder.complains(
        "north -s --checked q.nth",
        70,
        "own memory has size 3, and this access has offset 2 and size 2",
    );
}
