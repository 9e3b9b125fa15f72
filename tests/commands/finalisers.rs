//! `.finally` in numbers too large for the programs of `tests/programs`.

use crate::folder::Folder;

/// Each finaliser prints its number and exits with it, and the program has as many exits.
fn source(count: usize) -> String {
    let finaliser = |n| format!(".func f{n} {n} . {n} 60 syscall1 drop .endf .finally f{n} used\n");
    let finalisers: String = (0..count).map(finaliser).collect();
    let exits = "argc 5 > if 0 60 syscall1 drop endif\n".repeat(count);
    format!(".var used u8 1 used drop\n{finalisers}{exits}")
}

#[test]
fn hundreds_run_once_each_and_in_order() {
    let folder = Folder::with(&[("p.nth", &source(300))]);
    let numbers: String = (0..300).map(|number| format!("{number}\n")).collect();
    for line in ["north -s p.nth", "north -rc p.nth", "north -s p.nth 1 2 3 4 5"] {
        folder.prints(line, 299 % 256, &numbers);
    }
}

#[test]
fn the_image_grows_as_the_source_does() {
    let [small, large] = [200, 800].map(|count| {
        let folder = Folder::with(&[("p.nth", &source(count))]);
        folder.builds("northc --strip p.nth");
        folder.read("p.nbc").len()
    });
    assert!(large < 5 * small, "{small} and {large} bytes");
}
