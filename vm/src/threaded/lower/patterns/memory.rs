//! Loads and stores with the arithmetic of their addresses.

use north_format::{Operator, Width};
use north_ir::{Op, Site, Value};

use super::Patterns;
use crate::threaded::form::{Access, Form, Mode};
use crate::threaded::lower::operation::{Operand, Operation};

impl Patterns<'_> {
    /// A plain load or store, of which every width has at least [`Mode::Offset`].
    pub fn plain_access(
        &self,
        form: fn(Access) -> Form,
        width: Width,
        address: Value,
    ) -> Operation {
        let whole = self.access(form, width, address);
        if whole.has_handlers() {
            return whole;
        }
        let mut displacement = 0;
        let base = self.without_displacement(address, &mut displacement);
        let inputs = [base.map_or(Operand::Absent, Operand::Value)];
        Operation::new(form(Access { width, mode: Mode::Offset }), &inputs).with(&[displacement])
    }

    /// An access that does as much of its address's arithmetic as any mode can.
    pub(super) fn access(
        &self,
        form: impl Fn(Access) -> Form,
        width: Width,
        address: Value,
    ) -> Operation {
        let mut displacement = 0;
        let (mut base, mut index) = (self.without_displacement(address, &mut displacement), None);
        if let Some(Op::Binary(Operator::Add, x, y)) = base.and_then(|sum| self.address_part(sum)) {
            [base, index] = [x, y].map(|term| self.without_displacement(term, &mut displacement));
        }
        let unscaled = |term: Option<Value>| {
            let Op::Binary(Operator::Shl, x, count) = self.function[term?] else { return None };
            let is_scale = self.immediate(count)? == width.bytes().ilog2().into();
            (is_scale && self.immediate(x).is_none()).then_some(x)
        };
        let (terms, mode) = match (unscaled(base), unscaled(index)) {
            (_, Some(x)) => ([base, Some(x)], base.map_or(Mode::Scaled, |_| Mode::ScaledSum)),
            (Some(x), None) => ([index, Some(x)], index.map_or(Mode::Scaled, |_| Mode::ScaledSum)),
            (None, None) if base.and(index).is_some() => ([base, index], Mode::Sum),
            (None, None) => ([base.or(index), None], Mode::Offset),
        };
        let inputs = terms.map(|term| term.map_or(Operand::Absent, Operand::Value));
        Operation::new(form(Access { width, mode }), &inputs).with(&[displacement])
    }

    /// The operation behind a value that only addresses use, unless it was hoisted out of a loop.
    fn address_part(&self, value: Value) -> Option<Op> {
        let usage = self.usages[value.index()];
        let is_near = self.function[usage.home].loop_depth >= self.function[self.block].loop_depth;
        (usage.count == usage.in_addresses && is_near).then(|| self.function[value])
    }

    /// Moves a term's immediate part to the displacement. A loop's next index is left whole, lest
    /// the old index outlive it.
    fn without_displacement(&self, term: Value, displacement: &mut i64) -> Option<Value> {
        let (rest, cell) = if let Op::Binary(Operator::Add, x, y) = self.function[term]
            && !self.usages[term.index()].crosses_an_edge
        {
            let cell = self.immediate(y).filter(|_| self.immediate(x).is_none());
            cell.map_or((Some(term), 0), |cell| (Some(x), cell))
        } else {
            self.immediate(term).map_or((Some(term), 0), |cell| (None, cell))
        };
        *displacement = displacement.wrapping_add(cell);
        rest
    }

    pub fn store(&mut self, width: Width, address: Value, value: Value, site: Site) -> Operation {
        if let Some(fused) = self.add_to_memory(width, address, value) {
            return Operation { second_site: Some(site), ..fused };
        }
        let mut store = self.plain_access(Form::Store, width, address);
        store.inputs[2] = self.operand(value);
        store
    }

    fn add_to_memory(&mut self, width: Width, address: Value, sum: Value) -> Option<Operation> {
        let Op::Binary(Operator::Add, x, y) = self.private(sum)? else { return None };
        let is_old_cell = |load| self.private_load(load) == Some((width, address));
        let (load, addend) = [(x, y), (y, x)].into_iter().find(|&(load, _)| is_old_cell(load))?;
        let mut operation = self.access(Form::AddToMemory, width, address);
        operation.inputs[2] = self.operand(addend);
        self.covering(load, operation)
    }
}
