//! An operation on floats with the one that feeds it, or with the branch that tests it.

use north_format::{Comparison, FloatOperator};
use north_ir::{Condition, Op, Value};

use super::Patterns;
use crate::threaded::form::Form;
use crate::threaded::lower::operation::Operation;

impl Patterns<'_> {
    pub fn float(&mut self, operator: FloatOperator, a: Value, b: Value) -> Operation {
        if operator.is_unary() {
            return self.plain(Form::Float(operator), &[a]);
        }
        let commutes = matches!(operator, FloatOperator::Add | FloatOperator::Mul);
        let orders = &[(b, a), (a, b)][usize::from(!commutes)..];
        let chained = orders.iter().find_map(|&(inner, c)| self.float_chain(inner, operator, c));
        chained
            .or_else(|| self.float_less_product(a, b).filter(|_| operator == FloatOperator::Sub))
            .or_else(|| {
                orders.iter().find_map(|&(c, load)| self.float_load_into(operator, c, load))
            })
            .unwrap_or_else(|| self.plain(Form::Float(operator), &[a, b]))
    }

    pub(super) fn float_branch(&self, Condition { test, a, b }: Condition) -> Option<Operation> {
        let Op::Float(operator, x, y) = self.private(a)? else { return None };
        let tests_flag =
            matches!(test, Comparison::Eq | Comparison::Ne) && self.immediate(b) == Some(0);
        let form = Form::FloatBranch(operator, test == Comparison::Ne);
        (operator.compares() && tests_flag).then(|| self.plain(form, &[x, y]))
    }

    fn float_chain(&self, inner: Value, second: FloatOperator, c: Value) -> Option<Operation> {
        let Op::Float(first, a, b) = self.private(inner)? else { return None };
        Some(self.plain(Form::FloatChain(first, second), &[a, b, c]))
            .filter(Operation::has_handlers)
    }

    fn float_less_product(&self, c: Value, product: Value) -> Option<Operation> {
        let Op::Float(FloatOperator::Mul, a, b) = self.private(product)? else { return None };
        Some(self.plain(Form::FloatSubtractProduct, &[a, b, c])).filter(Operation::has_handlers)
    }

    fn float_load_into(
        &mut self,
        operator: FloatOperator,
        c: Value,
        load: Value,
    ) -> Option<Operation> {
        let (width, address) = self.private_load(load)?;
        let mut operation =
            self.access(|access| Form::FloatLoadInto(operator, access), width, address);
        operation.inputs[2] = self.operand(c);
        self.covering(load, operation)
    }
}
