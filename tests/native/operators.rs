//! Every shape that instruction selection recognises, held to the definitions of the operators.

use std::fmt::Write;

use north_format::{Comparison, Operator, Width};

use crate::{assert_prints, outcomes};

#[rustfmt::skip]
const EDGES: [i64; 22] = [
    0, 1, -1, 2, 3, 8, 24, 31, 33, 63, 64, 128, -128, 255, 0xFFFF, 0x7FFF_FFFF, 0x8000_0000,
    -0x8000_0000, 0xFFFF_FFFF, 0x1_0000_0007, i64::MAX, i64::MIN,
];

const OPERATORS: [(&str, Operator); 15] = {
    use Operator::*;
    #[rustfmt::skip]
    let table = [
        ("+", Add), ("-", Sub), ("*", Mul), ("/", Div), ("mod", Mod), ("u/", UDiv), ("umod", UMod),
        ("and", And), ("or", Or), ("xor", Xor), ("lshift", Shl), ("rshift", Shr), ("arshift", Sar),
        ("min", Min), ("max", Max),
    ];
    table
};

const COMPARISONS: [(&str, Comparison); 10] = {
    use Comparison::*;
    #[rustfmt::skip]
    let table = [
        ("=", Eq), ("<>", Ne), ("<", Lt), ("<=", Le), (">", Gt), (">=", Ge),
        ("u<", ULt), ("u<=", ULe), ("u>", UGt), ("u>=", UGe),
    ];
    table
};

const LOADS: [(&str, Width); 7] = {
    use Width::*;
    #[rustfmt::skip]
    let table = [
        ("@8", U8), ("@16", U16), ("@32", U32), ("@64", U64),
        ("@s8", S8), ("@s16", S16), ("@s32", S32),
    ];
    table
};

fn find<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}

/// The value of an expression over `a` and `b`, in which `p` is the address of a cell holding `a`.
/// A zero divisor gives `None`.
fn evaluate(expression: &str, a: i64, b: i64) -> Option<i64> {
    let mut stack = Vec::new();
    for word in expression.split_whitespace() {
        let cell = match word {
            "a" | "p" => a,
            "b" => b,
            _ if let Ok(number) = word.parse() => number,
            _ if let Some(width) = find(&LOADS, word) => width.extend(stack.pop()?),
            _ => {
                let (right, left) = (stack.pop()?, stack.pop()?);
                match find(&OPERATORS, word) {
                    Some(operator) => operator.apply(left, right)?,
                    None => find(&COMPARISONS, word).unwrap().flag(left, right),
                }
            }
        };
        stack.push(cell);
    }
    stack.pop()
}

/// A program that runs `body` for each pair of an edge value `a` and one of `seconds` as `b`.
fn for_each_pair(seconds: &[i64], body: &str) -> String {
    let mut source =
        format!(".var cells i64 64 .var cell i64 1\n.func try {{ p b a }}\n{body}.endf\n");
    for (index, cell) in EDGES.iter().chain(seconds).enumerate() {
        writeln!(source, "{cell} cells {} + !64", 8 * index).unwrap();
    }
    let (first, end) = (EDGES.len(), EDGES.len() + seconds.len());
    let pair = "cells j 8 * + @64 dup cell !64 cells i 8 * + @64";
    source + &format!("{first} 0 do {end} {first} do {pair} cell try loop loop")
}

fn pairs(seconds: &[i64]) -> impl Iterator<Item = (i64, i64)> {
    EDGES.into_iter().flat_map(move |a| seconds.iter().map(move |&b| (a, b)))
}

/// Checks each expression that divides by zero for no pair.
fn check(seconds: &[i64], expressions: impl IntoIterator<Item = String>) {
    let is_total = |text: &String| pairs(seconds).all(|(a, b)| evaluate(text, a, b).is_some());
    let expressions: Vec<String> = expressions.into_iter().filter(is_total).collect();
    assert!(!expressions.is_empty());
    let body: String = expressions.iter().map(|text| format!("{text} .\n")).collect();
    let values = |(a, b)| expressions.iter().map(move |text| evaluate(text, a, b).unwrap());
    assert_prints(&for_each_pair(seconds, &body), pairs(seconds).flat_map(values));
}

fn binary_words() -> impl Iterator<Item = &'static str> {
    OPERATORS.iter().map(|entry| entry.0).chain(COMPARISONS.iter().map(|entry| entry.0))
}

#[test]
fn operands_in_registers_and_memory() {
    let shapes = |word| {
        ["a b", "a a", "b b", "p @64 b", "b p @64", "p @32 b 4294967295 and", "p @8 b"]
            .map(|operands| format!("{operands} {word}"))
    };
    check(&EDGES[1..], binary_words().flat_map(shapes));
}

#[test]
fn constant_operands() {
    let shapes = |word| {
        EDGES.into_iter().flat_map(move |n| {
            [format!("a {n} {word}"), format!("{n} a 1 or {word}"), format!("p @32 {n} {word}")]
        })
    };
    check(&[0], binary_words().flat_map(shapes));
}

#[test]
fn results_masked_to_32_bits() {
    let shapes = |word| {
        let operands = EDGES.iter().map(i64::to_string).chain(["b".into(), "p @32".into()]);
        operands.map(move |right| format!("a {right} {word} 4294967295 and"))
    };
    check(&[-5], OPERATORS.iter().map(|entry| entry.0).flat_map(shapes));
}

#[test]
fn loads_compared_with_constants() {
    let shapes = |(load, _)| {
        let with = move |n| ["=", "<", ">=", "u>"].map(|test| format!("p {load} {n} {test}"));
        EDGES.into_iter().flat_map(with)
    };
    check(&[0], LOADS.into_iter().flat_map(shapes));
}

#[test]
fn compound_shapes() {
    let factors = (-2..70).map(|factor| format!("a {factor} * b + 7 -"));
    let masks = EDGES.map(|n| format!("a {n} and 0 = p @64 {n} and 0 <> +"));
    let shapes = [
        "a 3 + 3 lshift b + 2147483640 +",
        "a b + a + b 2 lshift +",
        "a 13 lshift a 51 rshift or",
        "p @32 7 lshift p @32 25 rshift or 4294967295 and",
        "a 7 lshift a 25 rshift or 4294967295 and",
        "a b 63 and lshift",
        "a b < 1 and",
        "a a b u< -",
        "0 a b = -",
        "a b - 0 =",
        "a b + 0 <",
        "a b < a b > - a b min +",
        "a b and 0 =",
        "a b 1 or / a b 1 or mod +",
    ];
    check(&EDGES, factors.chain(masks).chain(shapes.map(String::from)));
}

#[test]
fn updates_in_place() {
    let (mut body, mut updates) = (String::new(), Vec::new());
    for bits in [8, 16, 32, 64] {
        for word in ["+", "-", "and", "or", "xor"] {
            for operand in ["b", "200", "-3", "4294967295"] {
                let update = format!("p @{bits} {operand} {word}");
                writeln!(body, "a p !64 1 . {update} p !{bits} p @64 .").unwrap();
                updates.push((update, -1 << (bits - 1) << 1));
            }
        }
    }
    let values = |(a, b)| {
        let after = move |(update, kept): &(String, i64)| {
            [1, a & kept | evaluate(update, a, b).unwrap() & !kept]
        };
        updates.iter().flat_map(after)
    };
    assert_prints(&for_each_pair(&EDGES, &body), pairs(&EDGES).flat_map(values));
}

#[test]
fn a_constant_zero_divisor_traps() {
    for outcome in outcomes("7 .\nargc 0 /mod . .") {
        assert_eq!(outcome.stdout, "7\n");
        assert_eq!(outcome.stderr.lines().next(), Some("t.nth:2:8: trap: division by zero"));
        assert_eq!(outcome.status, Some(70));
    }
}
