//! Stack words that a library makes out of `pick`, `roll` or `let` must cost what North's do.

use north::source::File;
use north_ir::Target;

/// The optimised program, a line for each operation.
fn operations(name: &str, source: &str) -> String {
    let program = north::compile(File::new(name, source.as_bytes()), &Default::default()).program;
    north_ir::compile(&program.unwrap(), Target::Interpreter).to_string()
}

#[test]
fn shuffles_vanish() {
    for (name, start, shuffles, end) in [
        (
            "p.4c",
            ":main { swap @ 5 while dup { ",
            "swap rot rot swap rot dup drop over drop dup nip swap swap 2 roll rot rot",
            " rot 3 * rot rot 1 - } drop + exit }",
        ),
        (
            "p.corth",
            "include \"core/memory.corth\" proc main int int -> int in @64 5 while dup isn-zero do ",
            "swp swp rot arot dup drop dup dropi rot rot rot",
            " rot 3 * arot 1 - end drop + end",
        ),
    ] {
        let [plain, shuffled] =
            ["", shuffles].map(|code| operations(name, &[start, code, end].concat()));
        assert_eq!(shuffled.lines().count(), plain.lines().count(), "{shuffled}\n{plain}");
        let main = plain.rsplit("from function").next().unwrap();
        assert!(["Call", "Pick", "Roll", "Push"].iter().all(|op| !main.contains(op)), "{plain}");
    }
}
