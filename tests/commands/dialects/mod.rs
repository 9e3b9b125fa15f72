//! The sibling languages: choosing one, finding files, and what each must reject. What they accept
//! is in `tests/programs/`.

mod classic_corth;
mod corth;
mod cost;
mod foresee;
mod input;
mod skorpio;

use north::Language;
use north::source::{File, Sources};

use crate::folder::Folder;

/// Each row is a program, with `^` before the token at fault, and a part of the message. A name
/// that ends in `.corth` stands for whichever Corth the program looks like.
#[track_caller]
fn rejects(name: &str, rows: &[(&str, &str)]) {
    let failures = rows.iter().filter_map(|&(marked, part)| {
        let main = File::new(name, marked.replacen('^', "", 1).as_bytes());
        let north::Compilation { sources, program } = north::compile(main, &Default::default());
        let Err(errors) = program else { return Some(format!("{marked}\ncompiles")) };
        let error = &errors.errors()[0];
        let place = (error.site.span.file, error.site.span.start as usize);
        let is_in_place = marked.find('^').is_none_or(|at| place == (Sources::MAIN, at));
        (!is_in_place || !error.message.contains(part))
            .then(|| format!("{marked}\n{}", errors.render(&sources)))
    });
    let failures: Vec<_> = failures.collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Compiles with these arguments, and expects this status and output on each engine.
#[track_caller]
fn runs(folder: &Folder, arguments: &str, status: i32, stdout: &str) {
    folder.builds(&format!("northc {arguments} -o built.nbc"));
    folder.builds(&format!("northc --native {arguments} -o built"));
    for line in ["northvm --checked built.nbc", "northvm built.nbc", "built"] {
        folder.prints(line, status, stdout);
    }
}

/// Puts a file of one name in each of some folders, and checks that they are tried in that order.
/// `text` makes a file that has the program end with a given status.
#[track_caller]
fn is_sought_in_order(folder: &Folder, line: &str, paths: &[&str], text: fn(usize) -> String) {
    for (rank, path) in paths.iter().enumerate().rev() {
        std::fs::create_dir_all(folder.path(path).parent().unwrap()).unwrap();
        folder.write(path, text(10 + rank));
        folder.prints(line, 10 + rank as i32, "");
    }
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
fn macros_can_be_defined_on_the_command_line() {
    let folder = Folder::with(&[
        ("p.sko", "N ONE + 60 sys1 !"),
        ("p.corth", "proc main -> int in N ONE + end"),
        ("p.4c", ":main { #ifdef ONE { N ONE + exit } }"),
    ]);
    for name in ["p.sko", "p.corth", "p.4c"] {
        folder.prints(&format!("north -D 'N=2 3 *' -D ONE -s {name}"), 7, "");
        folder.complains(&format!("northc -D 'two words' {name}"), 1, "`-D` takes");
        folder.complains(&format!("northc -D N=nonsense -D ONE {name}"), 1, "<command line>:1:");
    }
}

#[test]
fn the_corths_are_told_apart_by_content() {
    for (source, language) in [
        ("", Language::CorthClassic),
        ("// proc main\n\"include\" dump_s", Language::CorthClassic),
        ("mem loadb dump", Language::CorthClassic),
        ("// A comment.\n\n  include \"str.corth\"", Language::Corth),
        ("/* A comment. */", Language::Corth),
        ("memory\nm 8 end", Language::Corth),
        ("misspelt\nproc main -> in end", Language::Corth),
    ] {
        assert_eq!(Language::of(&File::new("p.corth", source.as_bytes())), language, "{source}");
    }
}
