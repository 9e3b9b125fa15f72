//! Calls, memory and traps as an executable's run-time support provides them.

use crate::{assert_prints, outcomes};

fn words(count: i64, word: impl Fn(i64) -> String) -> String {
    (0..count).map(word).collect::<Vec<_>>().join(" ")
}

#[test]
fn many_arguments_and_results() {
    // Each level reverses the cells and adds one to each; recursion keeps it from being inlined.
    for count in [7, 8, 9, 23, 40] {
        let (names, bumped) =
            (words(count, |n| format!("x{n}")), words(count, |n| format!("x{n} 1+")));
        let source = format!(
            ".func turn {{ n {names} }} {bumped} n 0> if n 1- turn 1+ endif .endf
             {} argc 1+ turn {}",
            words(count, |n| format!("{n}00")),
            words(count, |_| ".".into()),
        );
        assert_prints(&source, (0..count).map(|n| 100 * n + if n == 0 { 5 } else { 3 }));
    }
}

#[test]
fn more_live_values_than_registers() {
    let count = 40;
    let source = format!(
        ".func busy {{ n }} n 0= if return endif {} 3 0 do {} n 1- busy loop {} .endf argc 1+ busy",
        words(count, |x| format!("n {x} * {{ x{x} }}")),
        words(count, |x| format!("x{x} 3 * i + n / [ x{x} ]")),
        words(count, |x| format!("x{x} .")),
    );
    let call = |n: i64| (0..count).map(move |x| (0..3).fold(n * x, |x, i| (x * 3 + i) / n));
    assert_prints(&source, [1, 1, 1, 2].into_iter().flat_map(call));
}

#[test]
fn huge_variables_cost_nothing_until_touched() {
    for program_break in ["", "0 12 syscall1 dup 4096 + 12 syscall1 swap - 4096 <> if 0 . endif"] {
        let source = format!(
            ".var small i64 1 .var large u8 5368709120 .var huge u8 107374182400 {program_break}
             1 small !64  2 large 5368709119 + !8  3 huge 107374182399 + !8  4 huge argc + !8 flush
             small @64 .  large 5368709119 + @8 .  huge 107374182399 + @8 .  huge 1+ @8 .
             huge large - ."
        );
        assert_prints(&source, [1, 2, 3, 4, (5_i64 << 30) + 1024]);
    }
}

#[test]
fn numbers_of_every_length_print() {
    let powers = (0..19).map(|exponent| 10_i64.pow(exponent));
    let numbers: Vec<i64> =
        powers.flat_map(|n| [n - 1, n, -n]).chain([i64::MIN, i64::MAX]).collect();
    let prints: String = numbers.iter().map(|n| format!("{n} . {n} .u ")).collect();
    let lines = numbers.iter().flat_map(|&n| [n.to_string(), (n as u64).to_string()]);
    assert_prints(&format!("200 0 do {prints} loop"), lines.cycle().take(400 * numbers.len()));
}

#[test]
fn text_longer_than_the_buffer_prints() {
    let source = ".var text u8 200000  1 . 'x' 200000 text fill 200000 text type 10 emit 2 .";
    assert_prints(source, ["1", &"x".repeat(200_000), "2"]);
}

#[test]
fn move_and_fill_at_every_size_and_overlap() {
    const SIZE: usize = 1400;
    let source = format!(
        ".var bytes u8 {SIZE}
         .func reset {SIZE} 0 do i 251 mod bytes i + !8 loop .endf
         .func show 0 {SIZE} 0 do 31 * bytes i + @8 + loop . .endf
         .func try {{ n }}
           200 0 do reset n bytes 99 + bytes i + move show 11 +loop
           reset 263 n bytes 99 + fill show
         .endf
         140 -1 do i try loop 1030 1020 do i try loop"
    );
    let hash_after = |change: &dyn Fn(&mut [u8])| {
        let mut bytes: Vec<u8> = (0..SIZE).map(|index| (index % 251) as u8).collect();
        change(&mut bytes);
        bytes.iter().fold(0_i64, |hash, &byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
    };
    let mut expected = Vec::new();
    for length in [0].into_iter().chain(0..140).chain(1020..1030) {
        for to in (0..200).step_by(11) {
            expected.push(hash_after(&|bytes| bytes.copy_within(99..99 + length, to)));
        }
        expected.push(hash_after(&|bytes| bytes[99..99 + length].fill(7)));
    }
    assert_prints(&source, expected);
}

#[test]
fn traps_name_the_word() {
    const ACCESS: &str = "invalid memory access";
    // The word to blame starts the second line.
    for (source, words) in [
        ("argc\n@64 1+ .", ACCESS),
        ("argc 62 lshift\n@8 .", ACCESS),
        ("argc dup\n@64 1+ swap !64", ACCESS),
        ("\"text\" nip argc + dup @8 1+ swap\n!8", ACCESS),
        ("100 argv argc\nmove", ACCESS),
        ("0 5000 argc\nfill", ACCESS),
        ("3 argc\ntype", ACCESS),
        ("1 argc\npick .", "stack underflow"),
        ("1 argc\nroll .", "stack underflow"),
    ] {
        for outcome in outcomes(&format!("7 . {source}")) {
            assert_eq!(
                outcome.stderr,
                format!("t.nth:2:1: trap: {words}\n    in <top level> at t.nth:2:1\n"),
                "{source}"
            );
            assert_eq!((&*outcome.stdout, outcome.status), ("7\n", Some(70)));
        }
    }
}
