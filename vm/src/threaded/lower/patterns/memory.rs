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
        let is_near =
            self.function[usage.defined_in].loop_depth >= self.function[self.block].loop_depth;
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

    /// A load that an exit has taken in comes after the block's last operation. If that steps its
    /// base, it goes by the new one, so that the old need not be kept.
    pub fn after_step(&self, mut exit: Operation) -> Operation {
        if let Form::BranchOnLoad(_) | Form::CompareMemory(..) | Form::SwitchOnLoad(_) = exit.form
            && let Some(&next) = self.earlier.last()
            && let Op::Binary(Operator::Add, base, by) = self.function[next]
            && let Some(by) = self.immediate(by)
            && self.usages[next.index()].crosses_an_edge
            && exit.inputs[0] == Operand::Value(base)
        {
            exit.inputs[0] = Operand::Value(next);
            exit.constants[0] = exit.constants[0].wrapping_sub(by);
        }
        exit
    }

    pub fn load(&mut self, width: Width, address: Value, site: Site) -> Operation {
        let through = self.load_through(width, address);
        let through = through.map(|fused| Operation { second_site: Some(site), ..fused });
        through.unwrap_or_else(|| self.plain_access(Form::Load, width, address))
    }

    fn load_through(&mut self, width: Width, address: Value) -> Option<Operation> {
        let offset = self.private_with_immediate(Operator::Add, address);
        let (pointer, second) = offset.unwrap_or((address, 0));
        let (Width::U64, first_address) = self.private_load(pointer)? else { return None };
        let first = self.access(Form::Load, Width::U64, first_address);
        let is_simple = first.form == Form::Load(Access { width: Width::U64, mode: Mode::Offset });
        let fused = Operation { form: Form::LoadThrough(width), ..first }.with(&[second]);
        is_simple.then(|| self.covering(pointer, fused))?
    }

    pub fn store(&mut self, width: Width, address: Value, value: Value, site: Site) -> Operation {
        if let Some(fused) = self.add_to_memory(width, address, value) {
            return Operation { second_site: Some(site), ..fused };
        }
        if let Some(fused) = self.store_sum(width, address, value) {
            return fused;
        }
        let mut store = self.plain_access(Form::Store, width, address);
        store.inputs[2] = self.operand(value);
        store
    }

    /// A sum that is needed later anyway is better stored as it is.
    fn store_sum(&self, width: Width, address: Value, sum: Value) -> Option<Operation> {
        let Op::Binary(Operator::Add, x, addend) = self.function[sum] else { return None };
        let usage = self.usages[sum.index()];
        let mut store =
            self.access(Form::StoreSum, width, address).with(&[self.immediate(addend)?]);
        store.inputs[2] = self.operand(x);
        let is_last_use =
            !usage.is_wanted && !usage.crosses_an_edge && usage.defined_in == self.block;
        (is_last_use && store.has_handlers()).then_some(store)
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
