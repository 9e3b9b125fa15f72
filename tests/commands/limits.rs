//! Each limit of `docs/limits.md` that a source can pass is refused in 1 GiB of address space.

use std::fs::File;

use crate::folder::{Folder, in_shell};

#[track_caller]
fn refused(folder: &Folder, complaint: &str) {
    let report = folder.refusal_under("-v 1048576", "northc p.nth");
    assert!(report.contains(complaint) && report.len() < 2000, "{report}");
    assert_eq!(report.matches("error: ").count(), 1, "{report}");
}

/// A short source in which macros repeat `words` without practical end.
fn bomb(words: &str) -> Folder {
    let level = |n| format!(".macro m{} {}.endm\n", n + 1, format!("m{n} ").repeat(16));
    let levels: String = (0..12).map(level).collect();
    let source = format!(".macro m0 {} .endm\n{levels}m12", format!("{words} ").repeat(16));
    Folder::with(&[("p.nth", &source), ("empty", "")])
}

#[test]
fn source_size() {
    let folder = Folder::with(&[]);
    File::create(folder.path("p.nth")).unwrap().set_len(1 << 36).unwrap();
    refused(&folder, "larger than the limit of 64 MiB");

    folder.write("p.nth", ".include \"part\"");
    File::create(folder.path("part")).unwrap().set_len(64 << 20).unwrap();
    refused(&folder, "the sources would pass the limit of 64 MiB");
}

#[test]
fn nesting() {
    for opener in ["1 if", "begin", "1 0 do"] {
        refused(&bomb(opener), "524288 blocks inside one another");
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow without optimisation")]
fn macro_expansion() {
    for words in ["", "later"] {
        refused(&bomb(words), "16777216 tokens");
    }
    for words in ["\"a\"", "do loop"] {
        refused(&bomb(words), "16777216 instructions");
    }
    for words in [".var a u8 1", ".func f 1 if endif .endf", ".include \"empty\""] {
        refused(&bomb(words), "1048576 definitions and includes");
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow without optimisation")]
fn tokens_and_names_as_written() {
    let folder = Folder::with(&[]);
    folder.write("p.nth", format!(".macro m {}", "1\n".repeat(30 << 20)));
    refused(&folder, "16777216 tokens");
    folder.write("p.nth", "1\n".repeat(30 << 20));
    refused(&folder, "16777216 instructions");
    folder.write("p.nth", (0..2 << 20).map(|n| format!("w{n} ")).collect::<String>());
    refused(&folder, "1048576 different names");
}

#[test]
fn static_memory_costs_only_what_is_touched() {
    // The last line prints whether the peak that `getrusage` reports is below 256 MiB.
    let source = ".var big u8 0x400000000 .var usage u64 18
        7 big 0x3ffffffff + !8  big 0x3fffffffe + argc + @8 .
        usage 0 98 syscall2 drop  usage 32 + @64 262144 < .";
    let folder = Folder::with(&[("p.nth", source)]);
    for line in ["northc p.nth", "northc --native p.nth"] {
        folder.builds(line);
    }
    assert!(folder.read("p").len() < 1 << 20);
    for line in ["northvm p.nbc", "northvm --checked p.nbc", "p"] {
        // The peak survives `exec`, so a shell that forks must stand between this test and the run.
        let output = in_shell("\"$@\"; exit", &folder.command(line)).output().unwrap();
        assert_eq!(output.stdout, b"7\n-1\n", "{line}");
    }
    folder.write("p.nth", ".var a u8 0x10000000000 .var b u8 1");
    refused(&folder, "variables may take 1024 GiB together");
}

#[test]
fn a_long_chain_of_conditions_runs_on_every_engine() {
    let arms: String = (0..5000).map(|n| format!("dup {n} = if {} . else\n", 2 * n)).collect();
    let folder = Folder::with(&[("p.nth", &format!("argc 4998 + {arms} endifs"))]);
    for line in ["north -s p.nth", "north -rc p.nth"] {
        folder.prints(line, 0, "9998\n");
    }
}
