//! Seeded property tests of the arithmetic that the optimiser reasons with: a [`Range`] holds every
//! cell that can arise, and a [`Divisor`] gives the true quotient.

use north_format::{Comparison, Operator, Width};
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

use crate::analysis::Range;
use crate::{Condition, Divisor, Op, Value};

fn check(property: impl Testable) {
    let random = Gen::from_size_and_seed(100, 1);
    QuickCheck::new().rng(random).tests(10_000).max_tests(10_000).quickcheck(property);
}

/// A cell of any magnitude, often next to a power of two.
#[derive(Clone, Copy, Debug)]
struct Cell(i64);

impl Arbitrary for Cell {
    fn arbitrary(random: &mut Gen) -> Self {
        let (count, nudge) = (u32::arbitrary(random), i64::from(i8::arbitrary(random) % 3));
        Self(match u8::arbitrary(random) % 4 {
            0 => i64::arbitrary(random).wrapping_shr(count),
            1 => 1i64.wrapping_shl(count).wrapping_add(nudge),
            2 => (-1i64).wrapping_shl(count).wrapping_add(nudge),
            _ => i64::from(i8::arbitrary(random) % 8),
        })
    }
}

/// A range and some of its cells, among them those where operators turn.
#[derive(Clone, Debug)]
struct Sample {
    range: Range,
    cells: Vec<i64>,
}

impl Arbitrary for Sample {
    fn arbitrary(random: &mut Gen) -> Self {
        let [a, b, c] = [(); 3].map(|()| Cell::arbitrary(random).0);
        let b = if u8::arbitrary(random) % 4 == 1 { a } else { b };
        let (low, high) = (a.min(b), a.max(b));
        let cells = [low, low.wrapping_add(1), high.wrapping_sub(1), high, c, -1, 0, 1];
        let mut cells = cells.map(|cell| cell.clamp(low, high)).to_vec();
        cells.sort_unstable();
        cells.dedup();
        Self { range: Range::new(low, high), cells }
    }
}

fn pairs<'a>(a: &'a Sample, b: &'a Sample) -> impl Iterator<Item = (i64, i64)> + 'a {
    a.cells.iter().flat_map(|&x| b.cells.iter().map(move |&y| (x, y)))
}

fn holds(range: Range, cell: i64) -> bool {
    (range.low..=range.high).contains(&cell)
}

const A: Value = Value(0);
const B: Value = Value(1);

fn range_of(op: Op, a: &Sample, b: &Sample) -> Range {
    Range::of(op, |operand| if operand == A { a.range } else { b.range })
}

#[test]
fn a_range_holds_every_result_of_an_operator() {
    fn property(a: Sample, b: Sample) {
        for operator in Operator::ALL {
            let range = range_of(Op::Binary(operator, A, B), &a, &b);
            for result in pairs(&a, &b).filter_map(|(x, y)| operator.apply(x, y)) {
                assert!(holds(range, result), "{operator:?} gives {result}, outside {range:?}");
            }
        }
    }
    check(property as fn(_, _));
}

#[test]
fn a_range_holds_every_choice_flag_and_load() {
    fn property(a: Sample, b: Sample) {
        let condition = Condition { test: Comparison::Lt, a: A, b: B };
        let chosen = range_of(Op::Select(condition, A, B), &a, &b);
        for (x, y) in pairs(&a, &b) {
            assert!(holds(chosen, x) && holds(chosen, y));
            assert!(holds(range_of(Op::Flag(condition), &a, &b), condition.test.flag(x, y)));
            for width in Width::ALL {
                assert!(holds(range_of(Op::Load(width, A), &a, &b), width.extend(x)), "{width:?}");
            }
        }
    }
    check(property as fn(_, _));
}

#[test]
fn a_sum_difference_or_product_with_a_range_cannot_overflow() {
    fn property(a: Sample, b: Sample) {
        for (x, y) in pairs(&a, &b) {
            assert!(a.range.sum(b.range).is_none() || x.checked_add(y).is_some());
            assert!(a.range.difference(b.range).is_none() || x.checked_sub(y).is_some());
            assert!(a.range.product(b.range).is_none() || x.checked_mul(y).is_some());
        }
    }
    check(property as fn(_, _));
}

#[test]
fn narrowing_keeps_every_cell_that_passes_and_deciding_is_right() {
    fn property(a: Sample, b: Sample) {
        for test in Comparison::ALL {
            let (narrowed, decision) =
                (a.range.narrowed(test, b.range), a.range.decides(test, b.range));
            for (x, y) in pairs(&a, &b) {
                let passes = test.holds(x, y);
                assert!(!passes || narrowed.is_some_and(|r| holds(r, x)), "{x} {test:?} {y}");
                assert_ne!(decision, Some(!passes), "{x} {test:?} {y}");
            }
        }
    }
    check(property as fn(_, _));
}

#[test]
fn a_divisor_gives_the_true_quotient() {
    fn property(Cell(value): Cell, Cell(cell): Cell) {
        let value = value.saturating_abs().max(2);
        let [signed, unsigned] = [Operator::Div, Operator::UDiv]
            .map(|operator| Divisor::new(operator, value).expect("it is two or more"));
        // A reciprocal errs first beside the multiples of the divisor that are farthest from zero.
        let multiples = [cell, i64::MIN, i64::MAX, -1]
            .map(|x| [x, x - x % value, x.wrapping_sub((x as u64 % value as u64) as i64)]);
        for x in multiples.as_flattened().iter().flat_map(|x| [-1, 0, 1].map(|n| x.wrapping_add(n)))
        {
            assert_eq!(signed.signed_quotient(x), x / value, "{x}");
            assert_eq!(unsigned.unsigned_quotient(x) as u64, x as u64 / value as u64, "{x}");
            if let Some(Divisor { multiplier, shift, .. }) = signed.halved() {
                let scaled = (i128::from(x) * i128::from(multiplier)) >> (64 + shift);
                assert_eq!(scaled as i64 - (x >> 63), x / value, "{x}, halved");
            }
        }
    }
    check(property as fn(_, _));
}
