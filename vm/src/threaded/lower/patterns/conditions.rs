//! Flags, selections and branches with the arithmetic, loads and steps that they test.

use north_format::{Comparison, Operator};
use north_ir::{Condition, Op, Value};

use super::Patterns;
use crate::threaded::form::{Form, Order, RangeTest};
use crate::threaded::lower::operation::{Operand, Operation};

/// A condition as a branch can test it.
#[derive(Clone, Copy)]
struct Test {
    order: Order,
    a: Value,
    b: Value,
}

impl Test {
    fn swapped(self) -> Self {
        Self { order: self.order.swapped(), a: self.b, b: self.a }
    }
}

impl Patterns<'_> {
    /// A comparison with an immediate as a range test, and the value to test.
    fn range_test(&self, Condition { test, a, b }: Condition) -> Option<(Value, RangeTest)> {
        let range_test = RangeTest::comparing(test, self.immediate(b)?)?;
        let (x, offset) = self.private_with_immediate(Operator::Add, a).unwrap_or((a, 0));
        let (x, mask) = self.private_with_immediate(Operator::And, x).unwrap_or((x, -1));
        Some((x, RangeTest { mask, low: range_test.low.wrapping_sub(offset), ..range_test }))
    }

    /// An operation that gives one of two constants.
    pub fn flag(&self, condition: Condition, yes: i64, no: i64) -> Operation {
        use Comparison::*;
        if let Some(choice) = self.choose(condition, [yes, no].map(Operand::Immediate)) {
            return choice;
        }
        match condition.test {
            Eq | Lt | ULt => {
                self.plain(Form::Flag(condition.test), &[condition.a, condition.b]).with(&[yes, no])
            }
            Gt | UGt => self.flag(condition.swapped(), yes, no),
            Ne | Le | Ge | ULe | UGe => self.flag(condition.negated(), no, yes),
        }
    }

    fn choose(&self, condition: Condition, [yes, no]: [Operand; 2]) -> Option<Operation> {
        let (tested, range_test) = self.range_test(condition)?;
        Some(
            Operation::new(Form::Choose, &[self.operand(tested), yes, no])
                .with(&range_test.constants()),
        )
    }

    /// A count that goes up only if the condition holds.
    fn add_if(&self, condition: Condition, sum: Value, count: Value) -> Option<Operation> {
        let (_, addend) =
            self.private_with_immediate(Operator::Add, sum).filter(|&(x, _)| x == count)?;
        let (tested, range_test) = self.range_test(condition)?;
        Some(
            self.plain(Form::AddIf, &[tested, count]).with(&[addend]).with(&range_test.constants()),
        )
    }

    /// The operation that selects and, if it needs one, the operation that makes its first input.
    pub fn select(
        &self,
        condition: Condition,
        yes: Value,
        no: Value,
    ) -> (Operation, Option<Operation>) {
        let choices = [yes, no].map(|choice| self.operand(choice));
        if let [Operand::Immediate(yes), Operand::Immediate(no)] = choices {
            return (self.flag(condition, yes, no), None);
        }
        let counted = self.add_if(condition, yes, no);
        let counted = counted.or_else(|| self.add_if(condition.negated(), no, yes));
        if let Some(choice) = counted.or_else(|| self.choose(condition, choices)) {
            return (choice, None);
        }
        let is_one = RangeTest { mask: -1, low: 1, span: 0 }.constants();
        let choice = Operation::new(Form::Choose, &[Operand::Absent, choices[0], choices[1]]);
        (choice.with(&is_one), Some(self.flag(condition, 1, 0)))
    }

    /// A branch to the block's first edge.
    pub fn branch(&mut self, condition: Condition) -> Operation {
        if let Some(branch) = self.float_branch(condition) {
            return branch;
        }
        let test = self.test(condition);
        let is_exact = test.order == Order::Exact(condition.test);
        let last = self.earlier.iter().rev().find(|&&value| is_exact || value != condition.a);
        last.and_then(|&last| self.step(test, last))
            .or_else(|| is_exact.then(|| self.range_branch(condition)).flatten())
            .or_else(|| self.branch_on_memory(test))
            .or_else(|| self.branch_on_memory(test.swapped()))
            .unwrap_or_else(|| self.plain(Form::Branch(test.order), &[test.a, test.b]))
    }

    /// Takes in the subtraction, if the condition is on the sign of a private difference.
    fn test(&self, condition @ Condition { test, a, b }: Condition) -> Test {
        if let Some(Op::Binary(Operator::Sub, a, b)) = self.private(a)
            && self.is_of_sign(condition)
        {
            Test { order: Order::Wrapped(test), a, b }
        } else {
            Test { order: Order::Exact(test), a, b }
        }
    }

    fn is_of_sign(&self, Condition { test, b, .. }: Condition) -> bool {
        matches!(test, Comparison::Lt | Comparison::Ge) && self.immediate(b) == Some(0)
    }

    fn range_branch(&mut self, condition: Condition) -> Option<Operation> {
        let (tested, range_test) = self.range_test(condition)?;
        // Others may use what the block works out last, so the branch then gives it as its output.
        let is_last = tested == condition.a && self.earlier.last() == Some(&tested);
        let fused = match self.function[tested] {
            Op::Load(width, address) if self.private_load(tested).is_some() => {
                Some(self.access(Form::BranchOnLoad, width, address))
            }
            Op::Load(width, address) if is_last => {
                Some(self.access(Form::BranchOnLoad, width, address).to(Operand::Value(tested)))
            }
            Op::Binary(operator, a, b) if is_last || self.private(tested).is_some() => {
                Some(self.plain(Form::BranchOnResult(operator), &[a, b]).to(Operand::Value(tested)))
            }
            _ => None,
        };
        let constants = range_test.constants();
        let fused = fused.and_then(|branch| self.covering(tested, branch.with(&constants)));
        let on_value = || self.plain(Form::BranchOn, &[tested]).with(&constants);
        fused.or_else(|| (tested != condition.a).then(on_value))
    }

    pub fn switch(&mut self, case: Value) -> Operation {
        let (cell, offset) = self.private_with_immediate(Operator::Add, case).unwrap_or((case, 0));
        let on_load = self.private_load(cell).and_then(|(width, address)| {
            self.covering(cell, self.access(Form::SwitchOnLoad, width, address))
        });
        on_load.unwrap_or_else(|| self.plain(Form::Switch, &[cell])).with(&[offset.wrapping_neg()])
    }

    fn branch_on_memory(&mut self, Test { order, a, b }: Test) -> Option<Operation> {
        let (width, address) = self.private_load(a)?;
        let mut branch = self.access(|access| Form::CompareMemory(order, access), width, address);
        branch.inputs[2] = self.operand(b);
        self.covering(a, branch)
    }

    /// Fuses the step of a loop's index with the test that follows it.
    fn step(&mut self, test: Test, sum: Value) -> Option<Operation> {
        let Op::Binary(Operator::Add, x, y) = self.function[sum] else { return None };
        let Test { order, a, b } = if test.b == sum { test.swapped() } else { test };
        let operation = if let Some(Op::Continues { index, limit, step }) = self.private(a)
            && [(x, y), (y, x)].contains(&(index, step))
            && (order, self.immediate(b)) == (Order::Exact(Comparison::Ne), Some(0))
            && limit != sum
        {
            self.plain(Form::StepLoop(true), &[index, step, limit])
        } else if a == sum && b != sum && self.usages[sum.index()].crosses_an_edge {
            let varies = |value: Value| {
                let defined_in = self.usages[value.index()].defined_in;
                (self.function[defined_in].loop_depth, self.function[value] == Op::Param)
            };
            let (index, step) = if varies(y) > varies(x) { (y, x) } else { (x, y) };
            self.plain(Form::Step(order), &[index, step, b])
        } else {
            return None;
        };
        self.covering(sum, operation.to(Operand::Value(sum)))
    }
}
