//! Superinstructions: the trees of IR operations that one handler can do.

use north_format::{Comparison, Operator, Width};
use north_ir::{BlockId, Condition, Divisor, Function, Op, Site, Value};

use super::operation::{Operand, Operation};
use crate::threaded::execute::takes_immediates;
use crate::threaded::form::{Access, Filter, Form};

#[derive(Clone, Copy, Default)]
struct Usage {
    count: u32,
    /// How many of the uses are as an address, or as part of one.
    in_addresses: u32,
    home: BlockId,
    crosses_an_edge: bool,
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
            for &value in function[block].body.iter().rev() {
                let usage = &mut usages[value.index()];
                usage.home = block;
                match function[value] {
                    Op::Load(_, address) | Op::Store { address, .. } => {
                        usages[address.index()].in_addresses += 1;
                    }
                    Op::Binary(Operator::Add, a, b) if usage.count == usage.in_addresses => {
                        usages[a.index()].in_addresses += 1;
                        usages[b.index()].in_addresses += 1;
                    }
                    _ => {}
                }
            }
        }
        Self { function, immediates, usages, block: Function::ENTRY, earlier: &[] }
    }

    /// Sets the point at which the next operation will stand.
    pub fn approach(&mut self, block: BlockId, earlier: &'a [Value]) {
        (self.block, self.earlier) = (block, earlier);
    }

    pub fn is_covered(&self, value: Value) -> bool {
        self.usages[value.index()].is_covered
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
        (usage.count == 1 && usage.home == self.block).then(|| self.function[value])
    }

    /// The operands of a private `x operator immediate`.
    fn private_with_immediate(&self, operator: Operator, value: Value) -> Option<(Value, i64)> {
        match self.private(value)? {
            Op::Binary(found, x, b) if found == operator => Some((x, self.immediate(b)?)),
            _ => None,
        }
    }

    /// The width and address of a private load that can wait until now: no effect lies between.
    fn private_load(&self, value: Value) -> Option<(Width, Value)> {
        const NEAR: usize = 8;
        let Op::Load(width, address) = self.private(value)? else { return None };
        let mut near = self.earlier.iter().rev().take(NEAR);
        (near.find(|&&op| !self.function.is_pure(op)) == Some(&value)).then_some((width, address))
    }

    /// Takes a fused operation if it has handlers, and with it the load's effect and its site.
    fn covering(&mut self, load: Value, mut operation: Operation) -> Option<Operation> {
        let takes = takes_immediates(operation.form, operation.immediates())?;
        let fits = takes.into_iter().zip(operation.immediates()).all(|(takes, is)| takes || !is);
        self.usages[load.index()].is_covered = fits;
        operation.site = Some(self.function.site(load));
        fits.then_some(operation)
    }

    pub fn binary(&mut self, operator: Operator, a: Value, b: Value) -> Operation {
        if operator.divides()
            && let Some(divisor) = self.immediate(b).and_then(|b| Divisor::new(operator, b))
        {
            let constants = [divisor.value, divisor.multiplier, divisor.shift];
            return self.plain(Form::DivideByConstant(operator), &[a]).with(&constants);
        }
        let orders = [(a, b), (b, a)];
        let orders = &orders[..1 + usize::from(operator.commutes())];
        let fused = orders.iter().rev().find_map(|&(c, load)| self.load_into(operator, c, load));
        fused
            .or_else(|| orders.iter().find_map(|&(inner, c)| self.chain(inner, operator, c)))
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
        let operation = self.plain(Form::Chain(first, second), &[a, b, c]);
        let exists = takes_immediates(operation.form, operation.immediates()).is_some();
        (exists && self.immediate(a).is_none()).then_some(operation)
    }

    /// A load or store of `address`, with as much of its arithmetic as the form can do.
    pub fn access(&self, form: impl Fn(Access) -> Form, width: Width, address: Value) -> Operation {
        let mut displacement = 0;
        let (mut base, mut index) = (self.without_displacement(address, &mut displacement), None);
        if let Some(Op::Binary(Operator::Add, x, y)) = base.and_then(|sum| self.address_part(sum)) {
            [base, index] = [x, y].map(|term| self.without_displacement(term, &mut displacement));
        }
        let scaled = |term: Option<Value>| match self.address_part(term?)? {
            Op::Binary(Operator::Shl, x, count) if self.immediate(x).is_none() => {
                (self.immediate(count)? == width.bytes().ilog2().into()).then_some(x)
            }
            _ => None,
        };
        let (terms, is_scaled) = match (scaled(base), scaled(index)) {
            (_, Some(x)) => ([base, Some(x)], true),
            (Some(x), None) => ([index, Some(x)], true),
            (None, None) => ([base.or(index), base.and(index)], false),
        };
        let inputs = terms.map(|term| term.map_or(Operand::Absent, Operand::Value));
        Operation::new(form(Access { width, is_scaled }), &inputs).with(&[displacement])
    }

    /// The operation behind a value that only addresses use, unless it was hoisted out of a loop.
    fn address_part(&self, value: Value) -> Option<Op> {
        let usage = self.usages[value.index()];
        (usage.count == usage.in_addresses && self.is_near(value)).then(|| self.function[value])
    }

    fn is_near(&self, value: Value) -> bool {
        let home = self.usages[value.index()].home;
        self.function[home].loop_depth >= self.function[self.block].loop_depth
    }

    /// Moves a term's immediate part to the displacement. A loop's next index is left whole, lest
    /// the old index outlive it.
    fn without_displacement(&self, term: Value, displacement: &mut i64) -> Option<Value> {
        let (rest, cell) = match self.function[term] {
            Op::Binary(Operator::Add, x, y) if !self.usages[term.index()].crosses_an_edge => {
                let cell = self.immediate(y).filter(|_| self.immediate(x).is_none());
                cell.map_or((Some(term), 0), |cell| (Some(x), cell))
            }
            _ => self.immediate(term).map_or((Some(term), 0), |cell| (None, cell)),
        };
        *displacement = displacement.wrapping_add(cell);
        rest
    }

    pub fn store(&mut self, width: Width, address: Value, value: Value, site: Site) -> Operation {
        if let Some(fused) = self.add_to_memory(width, address, value) {
            return Operation { second_site: Some(site), ..fused };
        }
        let mut store = self.access(Form::Store, width, address);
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

    /// A comparison with an immediate as a filter, its input and its constants.
    fn filter(&self, Condition { test, a, b }: Condition) -> Option<(Filter, Value, [i64; 2])> {
        let cell = self.immediate(b)?;
        if matches!(test, Comparison::Eq | Comparison::Ne)
            && let Some((x, mask)) = self.private_with_immediate(Operator::And, a)
        {
            let filter = if test == Comparison::Eq { Filter::Mask } else { Filter::NotMask };
            return Some((filter, x, [mask, cell]));
        }
        let (x, offset) = self.private_with_immediate(Operator::Add, a).unwrap_or((a, 0));
        let (low, high) = window(test, cell)?;
        Some((Filter::Window, x, [low.wrapping_sub(offset), high.wrapping_sub(low)]))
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
        let (filter, tested, constants) = self.filter(condition)?;
        let (filter, yes, no) =
            if filter == Filter::NotMask { (Filter::Mask, no, yes) } else { (filter, yes, no) };
        Some(
            Operation::new(Form::Choose(filter), &[self.operand(tested), yes, no]).with(&constants),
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
        if let Some(choice) = self.choose(condition, choices) {
            return (choice, None);
        }
        let inputs = [Operand::Absent, choices[0], choices[1]];
        let choice = Operation::new(Form::Choose(Filter::Mask), &inputs).with(&[1, 1]);
        (choice, Some(self.flag(condition, 1, 0)))
    }

    /// A branch to the block's first edge. `last` is the operation just before it.
    pub fn branch(&mut self, condition: Condition, last: Option<Value>) -> Operation {
        if let Some(step) = last.and_then(|last| self.step(condition, last)) {
            return step;
        }
        match self.filter(condition) {
            Some((Filter::Window, tested, window)) => {
                if let Some((width, address)) = self.private_load(tested)
                    && let branch = self.access(Form::BranchOnLoad, width, address).with(&window)
                    && let Some(branch) = self.covering(tested, branch)
                {
                    return branch;
                } else if tested != condition.a {
                    return self.plain(Form::BranchOn(Filter::Window), &[tested]).with(&window);
                }
            }
            Some((filter, tested, constants)) => {
                return self.plain(Form::BranchOn(filter), &[tested]).with(&constants);
            }
            None => {}
        }
        self.plain(Form::Branch(condition.test), &[condition.a, condition.b])
    }

    /// Fuses the step of a loop's index with the test that follows it.
    fn step(&mut self, condition: Condition, sum: Value) -> Option<Operation> {
        let Op::Binary(Operator::Add, x, y) = self.function[sum] else { return None };
        let Condition { test, a, b } =
            if condition.b == sum { condition.swapped() } else { condition };
        let operation = match self.private(a) {
            Some(Op::Continues { index, limit, step })
                if [(x, y), (y, x)].contains(&(index, step))
                    && (test, self.immediate(b)) == (Comparison::Ne, Some(0))
                    && limit != sum =>
            {
                self.plain(Form::StepLoop(true), &[index, step, limit])
            }
            _ if a == sum && b != sum && self.usages[sum.index()].crosses_an_edge => {
                let is_index = |value: Value| self.function[value] == Op::Param;
                let (index, step) =
                    if is_index(y) && (!is_index(x) || y > x) { (y, x) } else { (x, y) };
                self.plain(Form::Step(test), &[index, step, b])
            }
            _ => return None,
        };
        self.covering(sum, operation.to(Operand::Value(sum)))
    }
}

/// The first and the last of the cells that pass a test, counting upward with wrap-around; `None`
/// if all or none pass.
fn window(test: Comparison, cell: i64) -> Option<(i64, i64)> {
    use Comparison::*;
    let (before, after) = (cell.wrapping_sub(1), cell.wrapping_add(1));
    let (low, high) = match test {
        Eq => (cell, cell),
        Ne => (after, before),
        Lt => (i64::MIN, before),
        Le => (i64::MIN, cell),
        Gt => (after, i64::MAX),
        Ge => (cell, i64::MAX),
        ULt => (0, before),
        ULe => (0, cell),
        UGt => (after, -1),
        UGe => (cell, -1),
    };
    (high.wrapping_add(1) != low).then_some((low, high))
}
