//! Superinstructions: the trees of IR operations that one handler can do.

mod arithmetic;
mod conditions;
mod floats;
mod memory;

use north_format::{Operator, Width};
use north_ir::{BlockId, Function, Op, Value};

use super::operation::{Operand, Operation};
use crate::threaded::form::Form;

#[derive(Clone, Copy, Default)]
struct Usage {
    count: u32,
    /// How many of the uses are as an address, or as part of one.
    in_addresses: u32,
    defined_in: BlockId,
    crosses_an_edge: bool,
    /// Whether a later operation reads it.
    is_wanted: bool,
    /// Whether a later operation has taken over its effect or its result.
    is_covered: bool,
}

pub struct Patterns<'a> {
    function: &'a Function,
    immediates: &'a [Option<i64>],
    usages: Vec<Usage>,
    block: BlockId,
    /// The operations before the one being selected.
    earlier: &'a [Value],
}

impl<'a> Patterns<'a> {
    pub fn new(function: &'a Function, immediates: &'a [Option<i64>]) -> Self {
        let mut usages = vec![Usage::default(); function.value_count()];
        for block in function.block_ids().rev() {
            function.each_use(block, |value| usages[value.index()].count += 1);
            for arg in function[block].edges.iter().flat_map(|edge| &edge.args) {
                usages[arg.index()].crosses_an_edge = true;
            }
            function[block]
                .params
                .iter()
                .for_each(|param| usages[param.index()].defined_in = block);
            for &value in function[block].body.iter().rev() {
                let usage = &mut usages[value.index()];
                usage.defined_in = block;
                if let Op::Load(_, address) | Op::Store { address, .. } = function[value] {
                    usages[address.index()].in_addresses += 1;
                } else if let Op::Binary(Operator::Add, a, b) = function[value]
                    && usage.count == usage.in_addresses
                {
                    usages[a.index()].in_addresses += 1;
                    usages[b.index()].in_addresses += 1;
                }
            }
        }
        Self { function, immediates, usages, block: Function::ENTRY, earlier: &[] }
    }

    /// Sets the point at which the next operation will stand.
    pub fn approach(&mut self, block: BlockId, earlier: &'a [Value]) {
        (self.block, self.earlier) = (block, earlier);
    }

    /// Notes that an operation reads a value, or a temporary.
    pub fn want(&mut self, value: Value) {
        self.usages.get_mut(value.index()).into_iter().for_each(|usage| usage.is_wanted = true);
    }

    /// Whether a value needs an operation of its own, now that all later ones are selected.
    pub fn needs_operation(&self, value: Value) -> bool {
        let usage = self.usages[value.index()];
        (usage.is_wanted || !self.function.is_pure(value)) && !usage.is_covered
    }

    fn immediate(&self, value: Value) -> Option<i64> {
        self.immediates[value.index()]
    }

    fn operand(&self, value: Value) -> Operand {
        self.immediate(value).map_or(Operand::Value(value), Operand::Immediate)
    }

    pub fn plain(&self, form: Form, inputs: &[Value]) -> Operation {
        let mut operation = Operation::new(form, &[]);
        for (input, &value) in operation.inputs.iter_mut().zip(inputs) {
            *input = self.operand(value);
        }
        operation
    }

    /// The operation behind a value that only the current one uses.
    fn private(&self, value: Value) -> Option<Op> {
        let usage = self.usages[value.index()];
        (usage.count == 1 && usage.defined_in == self.block).then(|| self.function[value])
    }

    /// The operands of a private `x operator immediate`.
    fn private_with_immediate(&self, operator: Operator, value: Value) -> Option<(Value, i64)> {
        let Op::Binary(found, x, b) = self.private(value)? else { return None };
        Some((x, self.immediate(b).filter(|_| found == operator)?))
    }

    /// The width and address of a private load that can wait until now: no effect lies between.
    fn private_load(&self, value: Value) -> Option<(Width, Value)> {
        const NEAR: usize = 8;
        // Its one user may also be part of a later operation, which then reads the load itself.
        let is_unread = !self.usages[value.index()].is_wanted;
        let Op::Load(width, address) = self.private(value).filter(|_| is_unread)? else {
            return None;
        };
        let mut near = self.earlier.iter().rev().take(NEAR);
        (near.find(|&&op| !self.function.is_pure(op)) == Some(&value)).then_some((width, address))
    }

    /// Takes a fused operation if it has handlers, and with it the effect and the site of `covered`.
    fn covering(&mut self, covered: Value, operation: Operation) -> Option<Operation> {
        let has_handlers = operation.has_handlers();
        self.usages[covered.index()].is_covered = has_handlers;
        let site = Some(self.function.site(covered));
        has_handlers.then_some(Operation { site, ..operation })
    }
}
