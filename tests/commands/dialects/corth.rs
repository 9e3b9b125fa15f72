use super::{is_sought_in_order, runs};
use crate::folder::Folder;

#[track_caller]
fn rejects(rows: &[(&str, &str)]) {
    super::rejects("p.corth", rows);
}

/// Each row is the body of a procedure that takes `int int bool`, which is never closed.
#[track_caller]
fn rejects_in_a_body(rows: &[(&str, &str)]) {
    for (body, part) in rows {
        rejects(&[(&format!("proc f int int bool -> in {body}"), part)]);
    }
}

#[test]
fn bad_tokens() {
    rejects_in_a_body(&[
        ("^2dup", "number"),
        ("^0X10", "number"),
        ("^-0x10", "number"),
        ("^0x", "number"),
        ("^0b2", "number"),
        ("^0o8", "number"),
        ("^1_0", "number"),
        ("^+1", "unknown word"),
        (r#""^\r""#, "escape"),
        (r#""^\x4""#, "escape"),
        (r"'^\q'", "escape"),
        ("^'ab'", "one byte"),
        ("^'é'", "one byte"),
        ("^\"open", "never closed"),
        ("^/* open /", "never closed"),
        ("/* /* */ ^*/", "unknown word"),
    ]);
}

#[test]
fn a_reserved_word_is_no_name() {
    let reserved = "include macro endmacro namespace endnamespace proc -> in end return memory and \
                    let peek if else while do break cast sizeof int bool + - * *2 / % || && !! @8 \
                    @16 @32 @64 !8 !16 !32 !64 syscall0 syscall6 ^^";
    for word in reserved.split(' ') {
        for definer in ["macro", "proc", "memory", "namespace"] {
            rejects(&[(&format!("{definer} ^{word}"), "expected a name")]);
        }
    }
    rejects_in_a_body(&[("let ^int in", "expected a name")]);
}

#[test]
fn the_library_has_only_what_is_included() {
    for word in ["dup", "drop", "true", "=", "<", "ptr", "sizeof(int)"] {
        rejects_in_a_body(&[(&format!("^{word}"), "unknown word")]);
    }
    for word in ["over", "swap", "putc", "u*", "u/", "<<"] {
        let source = format!("include \"linux_x86/stdio.corth\" proc f -> in ^{word} end");
        rejects(&[(&source, "unknown word")]);
    }
    rejects(&[("include \"linux_x86/sys.corth\" proc f -> in ^dup end", "unknown word")]);
}

#[test]
fn each_file_of_the_library_brings_what_it_promises() {
    const CORE: &str = "0 NULLPTR array8:get-addr NULLPTR array64:get-addr 0 0 memset8";
    const HEAP: &str =
        "macro malloc:ARRAY-SIZE 64 endmacro macro malloc:AVAIL-STACK-SIZE 8 endmacro";
    for (file, code) in [
        ("core/arithmetic", "MAX-INT dup = true & drop"),
        ("core/memory", CORE),
        ("linux_x86/stdio", CORE),
        ("linux_x86/io/input", CORE),
        ("linux_x86/io/output", CORE),
        ("converter/convert", CORE),
        ("str", CORE),
        ("cstr", CORE),
        ("dynamic/malloc", CORE),
    ] {
        let source = format!("{HEAP} include \"{file}.corth\" proc main -> in {code} end");
        Folder::with(&[("p.corth", &source)]).builds("northc p.corth");
    }
}

#[test]
fn each_file_of_the_library_needs_at_most_the_heap() {
    const SIZES: &str =
        "macro malloc:ARRAY-SIZE 64 endmacro macro string-builder.RESIZING 8 endmacro";
    const ALONE: &str = "core/integer collections/array64 collections/stack64 collections/sorted64 \
                         collections/deque64 collections/str_map64 collections/str_set8 getopts \
                         converter/iconverte dynamic/debug_malloc linux_x86/io/ostrbuf \
                         linux_x86/timeit math/arithmetic math/random math/constants math/complex";
    const ON_THE_HEAP: &str = "collections/list64 linux_x86/path linux_x86/subprocess";
    for (first, files) in [("", ALONE), ("include \"dynamic/malloc.corth\"", ON_THE_HEAP)] {
        for file in files.split(' ') {
            let source = format!("{SIZES} {first} include \"{file}.corth\" proc main -> in end");
            Folder::with(&[("p.corth", &source)]).builds("northc p.corth");
        }
    }
}

#[test]
fn only_some_names_of_the_library_give_way() {
    for (code, part) in [
        ("macro ^puts endmacro", "twice"),
        ("macro stat endmacro macro ^stat endmacro", "twice"),
        ("include \"math/constants.corth\" macro ^E endmacro", "twice"),
    ] {
        rejects(&[(&format!("include \"linux_x86/stdio.corth\" {code}"), part)]);
    }
}

#[test]
fn a_programs_own_file_is_not_hidden_by_the_library() {
    let folder = Folder::with(&[
        ("collections/stack64.corth", "macro stack64:append 5 endmacro"),
        ("str.corth", "not read"),
        (
            "getopts.corth",
            "macro malloc:ARRAY-SIZE 64 endmacro include \"getopts.corth\" include \"str.corth\" \
             include \"collections/stack64.corth\"\n\
             proc main -> int in malloc:init O-END stack64:append + end",
        ),
    ]);
    runs(&folder, "getopts.corth", 9, "");
}

#[test]
fn bad_top_levels() {
    rejects(&[
        ("proc main -> in end ^5", "expected"),
        ("proc f -> in end", "`main`"),
        ("proc ^main int int int -> int in + + end", "`argc`"),
        ("proc f int ^in end", "`->`"),
        ("proc f -> in ^g end proc g -> in end", "unknown word"),
        ("proc f -> in ^g end macro g endmacro", "unknown word"),
        ("proc f -> in ^proc g -> in end end", "cannot stand"),
        ("proc f -> in ^macro g endmacro end", "cannot stand"),
        ("^proc f -> in", "never closed"),
        ("^macro m", "never closed"),
        ("macro m macro n endmacro ^endmacro", "expected"),
        ("macro m ^m endmacro m", "1000"),
        ("proc f -> in end proc ^f -> in end", "twice"),
        ("macro m endmacro macro ^m endmacro", "twice"),
        ("memory m 1 and ^m 1 end", "twice"),
        ("macro a:m endmacro namespace a macro ^m endmacro", "twice"),
        ("memory m 8 ^8 * end", "expected"),
        ("memory m ^sizeof int end", "a size"),
        ("memory m ^-1 end", "a size"),
        ("namespace a ^namespace b", "cannot stand"),
        ("macro m endmacro ^endnamespace", "cannot stand"),
        ("namespace a macro m endmacro proc f -> in ^m end", "unknown word"),
        ("namespace a proc f -> in ^f end", "unknown word"),
        ("include ^\"missing.corth\"", "cannot find"),
        ("include ^\"core\"", "cannot find"),
    ]);
}

#[test]
fn where_macros_are_not_expanded() {
    rejects(&[
        ("macro path \"str.corth\" endmacro include ^path", "expected"),
        ("macro ptr int endmacro proc f int -> int in cast ^ptr end", "expected"),
        ("macro go in endmacro proc f int -> in let a go ^end end", "expected"),
        ("macro go in endmacro proc f int -> in peek a go ^end end", "expected"),
    ]);
}

#[test]
fn type_errors() {
    rejects_in_a_body(&[
        ("1 ^+", "types"),
        ("^!!", "types"),
        ("0 ^!8", "types"),
        ("^@64", "types"),
        ("^syscall0", "types"),
        ("1 ^if", "types"),
        ("while 1 ^do", "types"),
        ("cast int ^f", "types"),
        ("cast int + + ^+", "underflow"),
        ("^let a b c d in", "underflow"),
        ("sizeof ^8", "expected"),
        ("^int", "cannot stand"),
        ("^end", "outputs"),
        ("if ^return end", "outputs"),
        ("if 1 ^end", "without `else`"),
        ("if cast bool ^end", "without `else`"),
        ("if 1 else ^end", "both branches"),
        ("if else cast bool ^end", "both branches"),
        ("while do ^end", "loop"),
        ("while do 1 cast bool 1 ^end", "loop"),
        ("while do 1 1 cast bool if ^break end", "`do`"),
    ]);
    rejects(&[("include \"core/memory.corth\" proc f -> in true true = end", "types")]);
}

#[test]
fn unmatched_blocks() {
    rejects_in_a_body(&[
        ("^else", "cannot stand"),
        ("^do", "cannot stand"),
        ("while ^end", "cannot stand"),
        ("if else ^else", "cannot stand"),
        ("while let a in a ^do", "cannot stand"),
        ("if let a in ^else", "cannot stand"),
        ("^if", "never closed"),
    ]);
}

#[test]
fn a_jump_must_end_an_if_that_has_no_else() {
    for (body, part) in [
        ("true if return ^1 end", "last word"),
        ("true if return ^else end", "last word"),
        ("true if else return ^end", "last word"),
        ("return ^end", "last word"),
        ("let in return end ^end", "last word"),
        ("while true do break ^end", "last word"),
        ("true if while true do return ^end end", "last word"),
        ("true if ^break end", "outside a loop"),
        ("while true if ^break end true do end", "outside a loop"),
    ] {
        rejects(&[(&format!("macro true 1 cast bool endmacro proc f -> in {body} end"), part)]);
    }
}

#[test]
fn bad_locals() {
    rejects_in_a_body(&[
        ("let a in let ^a in", "hide"),
        ("let a ^a in", "hide"),
        ("peek a in memory ^a 8 in", "hide"),
        ("peek _ ^_ in", "hide"),
        ("let _ in ^_", "unknown word"),
        ("let a in end ^a", "unknown word"),
        ("memory a 8 in end ^a", "unknown word"),
        ("memory a 8 ^end", "`in`"),
        ("peek a in ^if", "frozen"),
        ("peek a in while ^do", "frozen"),
        ("peek a in ^let b in", "frozen"),
        ("peek a in ^peek b in", "frozen"),
        ("peek a in ^f", "frozen"),
        ("cast int peek in 1 ^+", "frozen"),
    ]);
    rejects(&[
        ("macro m let ^a in end endmacro proc f int int -> in let a in m end end", "hide"),
        ("include \"core/stack.corth\" proc f int -> in peek a in dup end end", "frozen"),
    ]);
}

#[test]
fn the_order_of_the_search() {
    let folder = Folder::with(&[
        ("main/p.corth", "include \"sub/a.corth\" proc main -> int in x end"),
        ("main/sub/a.corth", "include \"x.corth\""),
        ("main/sub/x.corth", ""),
        ("x.corth", ""),
    ]);
    let line = "north -I a -I Z -s main/p.corth";
    folder.complains(line, 1, "cannot find");
    let text = |status| format!("macro x {status} endmacro");
    is_sought_in_order(&folder, line, &["Z/x.corth", "a/x.corth", "main/x.corth"], text);
}

#[test]
fn a_definition_ends_in_the_file_where_it_starts() {
    let folder =
        Folder::with(&[("p.corth", "include \"a.corth\" endmacro"), ("a.corth", "macro m")]);
    folder.complains("northc p.corth", 1, "a.corth:1:1");
}

#[test]
fn a_chain_of_conditions_may_be_long() {
    let arms: String = (0..300).map(|n| format!("n {n} = if {} else ", n % 100)).collect();
    let source = format!(
        "include \"core/arithmetic.corth\" \
         proc main int int -> int in drop 256 + let n in {arms} 0 {} end end",
        "end ".repeat(300)
    );
    runs(&Folder::with(&[("p.corth", &source)]), "p.corth", 57, "");
}
