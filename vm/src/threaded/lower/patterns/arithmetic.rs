//! Two operators in one operation, and an operator with the load that feeds it.

use north_format::Operator;
use north_ir::{Divisor, Op, Value};

use super::Patterns;
use crate::threaded::form::Form;
use crate::threaded::lower::operation::{Operand, Operation};

impl Patterns<'_> {
    pub fn binary(&mut self, operator: Operator, a: Value, b: Value) -> Operation {
        if operator.divides()
            && let Some(divisor) = self.immediate(b).and_then(|b| Divisor::new(operator, b))
        {
            let constants = [divisor.value, divisor.multiplier, divisor.shift];
            return self.plain(Form::DivideByConstant(operator), &[a]).with(&constants);
        }
        // A product goes into a chain first, since it is the inner half of most.
        let prefers_a = operator.commutes() && self.is_product(a);
        let orders = if prefers_a { [(a, b), (b, a)] } else { [(b, a), (a, b)] };
        let orders = &orders[usize::from(!operator.commutes())..];
        let chained = orders.iter().find_map(|&(inner, c)| self.chain(inner, operator, c));
        chained
            .or_else(|| orders.iter().find_map(|&(c, load)| self.load_into(operator, c, load)))
            .or_else(|| self.subtracted_product(operator, a, b))
            .unwrap_or_else(|| self.plain(Form::Binary(operator), &[a, b]))
    }

    fn load_into(&mut self, operator: Operator, c: Value, load: Value) -> Option<Operation> {
        let (width, address) = self.private_load(load)?;
        let mut operation = self.access(|access| Form::LoadInto(operator, access), width, address);
        operation.inputs[2] = self.operand(c);
        self.covering(load, operation)
    }

    fn chain(&self, inner: Value, second: Operator, c: Value) -> Option<Operation> {
        let Op::Binary(first, a, b) = self.private(inner)? else { return None };
        let chain = self.plain(Form::Chain(first, second), &[a, b, c]);
        if chain.has_handlers() {
            return Some(chain);
        }
        let (a, factor) = self.private_product(inner)?;
        let inputs = [self.operand(a), Operand::Immediate(factor), self.operand(c)];
        Some(Operation::new(Form::Chain(Operator::Mul, second), &inputs))
            .filter(Operation::has_handlers)
    }

    /// `c - x * k` is `x * -k + c`, which is how a remainder ends.
    fn subtracted_product(
        &self,
        operator: Operator,
        c: Value,
        product: Value,
    ) -> Option<Operation> {
        let (x, factor) = self.private_product(product).filter(|_| operator == Operator::Sub)?;
        let inputs = [self.operand(x), Operand::Immediate(factor.wrapping_neg()), self.operand(c)];
        Some(Operation::new(Form::Chain(Operator::Mul, Operator::Add), &inputs))
    }

    fn is_product(&self, value: Value) -> bool {
        matches!(self.private(value), Some(Op::Binary(Operator::Mul, ..)))
    }

    /// The operands of a private multiplication by an immediate, perhaps written as a shift.
    fn private_product(&self, value: Value) -> Option<(Value, i64)> {
        self.private_with_immediate(Operator::Mul, value).or_else(|| {
            let (x, count) = self.private_with_immediate(Operator::Shl, value)?;
            Some((x, Operator::Shl.apply(1, count)?))
        })
    }
}
