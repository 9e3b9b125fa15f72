//! Functions so large that some of their values are parked in the frame.

use crate::assert_prints;

#[test]
fn loops_nested_by_the_thousand_keep_their_counters() {
    let heads: String = (0..1000).map(|n| format!("argc {n} + {n} do ")).collect();
    let source = format!("0 3 0 do {heads} {} loop .", "i + loop ".repeat(1000));
    assert_prints(&source, [3 * (0..1000).sum::<i64>()]);
}

#[test]
fn a_wide_join_at_a_loop_passes_its_values_in_parallel() {
    let arm = |n| format!("i {n} = if swap {n} + else\n");
    let arms: String = (0..1500).map(arm).collect();
    let (a, b) = (0..1500).fold((1, 2), |(a, b), n| (b, a + n));
    assert_prints(&format!("argc 2 argc 1599 + 0 do {arms} endifs loop . ."), [b, a]);
}

#[test]
fn many_values_outlive_many_branches_and_calls() {
    let locals: String = (0..300).map(|n| format!("argc {n} + f {{ v{n} }} ")).collect();
    let uses: String =
        (0..300).map(|n| format!("v{n} 1 and if v{n} dup * v0 / . endif ")).collect();
    let source = format!(".func f dup 0< if 1+ f endif .endf {locals} argc 1+ 0 do {uses} loop");
    let squares = (1..=300).step_by(2).map(|n| n * n);
    assert_prints(&source, squares.clone().chain(squares));
}

#[test]
fn a_sum_is_handed_through_a_long_row_of_loops() {
    let loops = "x 0 do i + loop\n".repeat(800);
    assert_prints(&format!("0 argc 3 + 0 do i {{ x }} {loops} loop ."), [800 * (1 + 3)]);
}

/// AArch64's conditional branches reach 1 MiB, and its tests of a bit 32 KiB.
#[test]
fn branches_reach_across_a_function_of_any_size() {
    let stores =
        "0x123456789ABCDEF1 v !64\n".repeat(if cfg!(debug_assertions) { 2000 } else { 60_000 });
    let source = format!(
        ".var v u64 1  3 0 do i 1 and if 7 i / . i 0< 0= if i 5 < if {stores} endifs loop v @64 .u"
    );
    assert_prints(&source, [7, 0x1234_5678_9ABC_DEF1_u64]);
}
