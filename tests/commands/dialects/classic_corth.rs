use std::os::unix::fs::PermissionsExt;

use super::runs;
use crate::folder::{Folder, in_shell};

#[track_caller]
fn rejects(rows: &[(&str, &str)]) {
    super::rejects("p.corth", rows);
}

#[test]
fn bad_tokens() {
    rejects(&[
        ("0 if ^rot endif", "unknown word"),
        ("1 ^not", "unknown word"),
        ("1 ^Dup", "unknown word"),
        ("1 ^dup_", "unknown word"),
        ("0^x10", "unknown word"),
        ("'^a'", "unknown word"),
        ("^-5", "underflow"),
        ("^\"open", "never closed"),
        (r#""a\" ^""#, "never closed"),
    ]);
}

#[test]
fn unmatched_blocks() {
    rejects(&[
        ("while 1 ^if endif 1 do endwhile", "cannot stand"),
        ("while ^while 0 do endwhile 0 do endwhile", "cannot stand"),
        ("1 if else ^else endif", "cannot stand"),
        ("1 if ^endwhile", "cannot stand"),
        ("while 1 do ^endif", "cannot stand"),
        ("while ^endwhile", "cannot stand"),
        ("^else", "cannot stand"),
        ("1 ^do", "cannot stand"),
        ("^endif", "cannot stand"),
        ("^endwhile", "cannot stand"),
        ("1 ^if else", "never closed"),
        ("^while", "never closed"),
        ("^while 1 do", "never closed"),
    ]);
}

#[test]
fn the_validator_counts_each_word_in_the_order_of_the_text() {
    rejects(&[
        ("5 1 if drop else ^drop endif", "underflow"),
        ("^if endif", "underflow"),
        ("while ^do endwhile", "underflow"),
    ]);
    for (words, takes, leaves) in [
        ("+ - * / % mod = < > <= >= << shl >> shr && and || or open_file", 2, 1),
        ("drop dump # dump_c dump_s close_file", 1, 0),
        ("length_s loadb loadw loadd loadq", 1, 1),
        ("storeb storew stored storeq", 2, 0),
        ("mem write append write_plus append_plus \"text\" 7", 0, 1),
        ("dup", 1, 2),
        ("swap", 2, 2),
        ("over", 2, 3),
        ("twodup", 2, 4),
        ("write_to_file", 4, 0),
        ("read_file", 0, 0),
    ] {
        for word in words.split(' ') {
            let one_too_many =
                format!("{}{word} {}^drop", "1 ".repeat(takes), "drop ".repeat(leaves));
            rejects(&[(&one_too_many, "underflow")]);
            if takes > 0 {
                rejects(&[(&format!("{}^{word}", "1 ".repeat(takes - 1)), "underflow")]);
            }
        }
    }
}

#[test]
fn only_strict_objects_to_what_is_doubtful() {
    for (source, complaint) in
        [("1 2", "count of 2"), ("1 2 & drop", "doubled"), ("1 2 | drop", "doubled")]
    {
        let folder = Folder::with(&[("p.corth", source)]);
        folder.builds("north -s p.corth");
        folder.complains("northc --strict p.corth", 1, complaint);
    }
    Folder::with(&[("p.corth", "1 2 && drop")]).builds("northc --strict p.corth");
}

#[test]
fn a_file_may_end_in_a_quote_or_a_shift_and_any_byte_is_written() {
    for (source, stdout) in [("256 dump_c \"a\"", "\0"), ("1 2 <<", "")] {
        runs(&Folder::with(&[("p.corth", source)]), "p.corth", 0, stdout);
    }
}

#[test]
fn each_mode_opens_a_file_as_in_c() {
    for (mode, closing, written) in [
        ("write", "mem loadq close_file", "ab\0\0"),
        ("write_plus", "", "ab\0\0"),
        ("\"wb\"", "", "ab\0\0"),
        ("append", "mem loadq close_file", "123456ab\0\0"),
        ("append_plus", "", "123456ab\0\0"),
        ("mem 16 + 97 storeb mem 16 +", "", "123456ab\0\0"),
        ("\"r\"", "mem loadq close_file", "123456"),
        ("\"rb+\"", "", "ab\0\x0056"),
    ] {
        let source = format!(
            "mem \"f\" {mode} open_file storeq mem 8 + 25185 storeq \
             mem 8 + 2 2 mem loadq write_to_file {closing}"
        );
        let folder = Folder::with(&[("sub/p.corth", &source)]);
        folder.builds("northc sub/p.corth");
        folder.builds("northc --native sub/p.corth");
        for line in ["northvm --checked sub/p.nbc", "northvm sub/p.nbc", "sub/p"] {
            folder.write("f", "123456");
            folder.builds(line);
            assert_eq!(folder.read("f"), written.as_bytes(), "{mode} by {line}");
        }
    }
}

#[test]
fn a_new_file_may_be_written_by_all_that_the_umask_allows() {
    let folder = Folder::with(&[("p.corth", "\"f\" write open_file close_file")]);
    let ran = in_shell("umask 001 && \"$@\"", &folder.command("north -s p.corth")).status();
    assert!(ran.unwrap().success());
    assert_eq!(folder.path("f").metadata().unwrap().permissions().mode() & 0o777, 0o666);
}
