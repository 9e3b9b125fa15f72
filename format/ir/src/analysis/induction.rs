//! The range of a loop's variable, found before the loop's body has been looked at.
//!
//! A guess is right if the variable starts within it, and every edge back keeps it there. The
//! guesses are that it never falls below its start, never rises above it, counts down to zero, or
//! never turns negative.

use north_format::{Comparison, Operator};

use super::{Entrance, Range};
use crate::{Condition, Exit, Function, Op, Value};

/// How many operations deep an edge's argument is examined.
const DEPTH: u32 = 4;

pub struct Induction<'a, F> {
    pub function: &'a Function,
    pub back_edges: &'a [Entrance],
    /// The range of a value from before the loop, and [`Range::ANY`] for one within it.
    pub outer_range: F,
}

impl<F: Fn(Value) -> Range> Induction<'_, F> {
    /// The range of the header's parameter at `position`, which enters the loop within `start`.
    pub fn range(&self, param: Value, position: usize, start: Range) -> Range {
        let after = |guess: Range| {
            let ranges =
                self.back_edges.iter().map(|&edge| self.along(edge, position, (param, guess)));
            ranges.fold(start, Range::union)
        };
        let loose = after(Range::ANY);
        let guesses =
            [(start.low, loose.high), (loose.low, start.high), (1, start.high), (0, loose.high)];
        let mut guesses = guesses.into_iter().map(|(low, high)| Range::new(low, high));
        let holds =
            |&guess: &Range| guess != loose && start.within(guess) && after(guess).within(guess);
        guesses.find(holds).unwrap_or(loose)
    }

    fn along(&self, edge: Entrance, position: usize, guess: (Value, Range)) -> Range {
        let arg = edge.of(self.function).args[position];
        let estimate = |value| self.estimate(value, guess, DEPTH);
        let range = estimate(arg);
        let Exit::Branch(condition) = self.function[edge.from].exit else { return range };
        let condition = if edge.edge == 0 { condition } else { condition.negated() };
        let Condition { test, a, b } =
            if condition.b == arg { condition.swapped() } else { condition };

        if a == arg {
            range.narrowed(test, estimate(b)).unwrap_or(range)
        } else if let Op::Continues { index, limit, step } = self.function[a]
            && let Op::Binary(Operator::Add, x, y) = self.function[arg]
            && (test, self.function.constant(b)) == (Comparison::Ne, Some(0))
            && [(x, y), (y, x)].contains(&(index, step))
        {
            let [index, limit, step] = [index, limit, step].map(estimate);
            let stepped = match step {
                Range { low: 0.., .. } => {
                    Range::new(index.low, i64::MAX).narrowed(Comparison::Lt, limit)
                }
                Range { high: ..0, .. } => {
                    Range::new(i64::MIN, index.high).narrowed(Comparison::Gt, limit)
                }
                _ => None,
            };
            stepped.unwrap_or(range)
        } else {
            range
        }
    }

    fn estimate(&self, value: Value, guess: (Value, Range), depth: u32) -> Range {
        match (self.outer_range)(value) {
            _ if value == guess.0 => guess.1,
            Range::ANY if depth > 0 => {
                Range::of(self.function[value], |operand| self.estimate(operand, guess, depth - 1))
            }
            known => known,
        }
    }
}
