//! Adds operations to a block, folding each as it comes.
//!
//! The lifter and the passes all build through here, so an identity that is taught to
//! [`arithmetic`] or [`logic`] applies wherever its operands come to meet.

mod arithmetic;
mod float;
mod logic;

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use north_format::{Operator, Width};
use rustc_hash::FxHashMap;

pub use self::logic::Decision;
use crate::analysis::Range;
use crate::{BlockId, Function, Op, Service, Site, Value};

/// An older value is computed again: kept alive, many such would make register allocation slow.
const LONGEST_MEMORY: u32 = 500;

pub struct Builder<'f> {
    pub function: &'f mut Function,
    /// The block to which operations are appended.
    pub block: BlockId,
    /// The site that they are given.
    pub site: Site,
    /// What is known of the values at this point, for a pass that follows the dominator tree.
    pub knowledge: Option<Knowledge>,
    folds: bool,
}

/// Facts that hold in the current block. Their owner withdraws them as it leaves their scope.
#[derive(Default)]
pub struct Knowledge {
    ranges: Vec<Range>,
    /// The value of each computation, or the constant for a flag that a branch has settled.
    available: FxHashMap<Op, (Value, u32)>,
    /// Counts offers. Each entry of `available` has the time of its own.
    clock: u32,
    /// The latest offers, oldest first. Dropping older ones keeps `available` within the cache.
    recent: VecDeque<Op>,
    journal: Vec<Fact>,
}

enum Fact {
    Narrowed(Value, Range),
    Available(Op),
}

impl Knowledge {
    /// A mark to which [`Self::withdraw`] can return.
    pub fn scope(&self) -> usize {
        self.journal.len()
    }

    pub fn withdraw(&mut self, scope: usize) {
        for fact in self.journal.drain(scope..).rev() {
            match fact {
                Fact::Narrowed(value, wider) => self.ranges[value.index()] = wider,
                Fact::Available(op) => _ = self.available.remove(&op),
            }
        }
    }

    /// Sets the range that a value has wherever it is defined.
    pub fn define(&mut self, value: Value, range: Range) {
        if self.ranges.len() <= value.index() {
            self.ranges.resize(value.index() + 1, Range::ANY);
        }
        self.ranges[value.index()] = range;
    }

    fn narrow(&mut self, value: Value, range: Range) {
        if let Some(known) = self.ranges.get_mut(value.index()).filter(|known| **known != range) {
            self.journal.push(Fact::Narrowed(value, std::mem::replace(known, range)));
        }
    }

    fn recall(&self, op: Op) -> Option<Value> {
        self.available.get(&op).map(|&(value, _)| value)
    }

    fn offer(&mut self, op: Op, value: Value) {
        self.clock += 1;
        self.available.insert(op, (value, self.clock));
        self.journal.push(Fact::Available(op));
        self.recent.push_back(op);
        if self.clock > LONGEST_MEMORY
            && let Some(oldest) = self.recent.pop_front()
            && let Entry::Occupied(entry) = self.available.entry(oldest)
            && entry.get().1 == self.clock - LONGEST_MEMORY
        {
            entry.remove();
        }
    }
}

impl<'f> Builder<'f> {
    pub fn new(function: &'f mut Function, folds: bool) -> Self {
        Self { function, block: Function::ENTRY, site: Site::default(), knowledge: None, folds }
    }

    /// A builder that gathers [`Knowledge`].
    pub fn knowing(function: &'f mut Function) -> Self {
        let ranges = vec![Range::ANY; function.value_count()];
        Self {
            knowledge: Some(Knowledge { ranges, ..Knowledge::default() }),
            ..Self::new(function, true)
        }
    }

    /// Records that a value lies within a range in the current scope.
    pub fn restrict(&mut self, value: Value, range: Range) {
        let known = self.range(value);
        let both = Range::new(known.low.max(range.low), known.high.min(range.high));
        if let Some(knowledge) = self.knowledge.as_mut().filter(|_| both.low <= both.high) {
            knowledge.narrow(value, both);
        }
    }

    /// A value that equals `op`, with the same effect.
    #[inline]
    pub fn emit(&mut self, op: Op) -> Value {
        self.emit_as(op, None)
    }

    /// Emits an operation that was taken out of its block, keeping its number if it survives.
    pub fn emit_again(&mut self, value: Value) -> Value {
        self.site = self.function.site(value);
        self.emit_as(self.function[value], Some(value))
    }

    #[inline]
    pub fn constant(&mut self, cell: i64) -> Value {
        self.function.immediate(Op::Const(cell))
    }

    pub fn binary(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        self.emit(Op::Binary(operator, a, b))
    }

    pub fn binary_with(&mut self, operator: Operator, a: Value, cell: i64) -> Value {
        let b = self.constant(cell);
        self.binary(operator, a, b)
    }

    /// As [`Self::binary_with`], for a form that is better than the canonical one.
    pub fn emit_verbatim(&mut self, operator: Operator, a: Value, cell: i64) -> Value {
        let b = self.constant(cell);
        self.place(Op::Binary(operator, a, b), None)
    }

    /// What a load of this width gives back from where `value` was stored.
    pub fn extend(&mut self, width: Width, value: Value) -> Value {
        let range = Range::of_width(width);
        if self.range(value).within(range) {
            return value;
        } else if range.is_natural() {
            return self.binary_with(Operator::And, value, range.high);
        }
        let spare_bits = 64 - 8 * i64::from(width.bytes());
        let raised = self.binary_with(Operator::Shl, value, spare_bits);
        self.binary_with(Operator::Sar, raised, spare_bits)
    }

    pub fn service(&mut self, service: Service, operands: &[Value]) -> Value {
        let operands = self.function.add_list(operands);
        self.emit(Op::Service(service, operands))
    }

    #[inline]
    pub fn range(&self, value: Value) -> Range {
        let op = self.function[value];
        match &self.knowledge {
            _ if op.is_immediate() => Range::of(op, |_| Range::ANY),
            Some(knowledge) => knowledge.ranges.get(value.index()).copied().unwrap_or(Range::ANY),
            None => Range::ANY,
        }
    }

    fn emit_as(&mut self, op: Op, number: Option<Value>) -> Value {
        let folded = match op {
            Op::Const(_) | Op::Address(..) => return self.function.immediate(op),
            _ if !self.folds => Folded::Op(op),
            Op::Binary(operator, a, b) => self.fold_binary(operator, a, b),
            Op::Flag(condition) => self.fold_flag(condition),
            Op::Select(condition, yes, no) => self.fold_select(condition, yes, no),
            Op::Continues { index, limit, step } => self.fold_continues(index, limit, step),
            Op::Float(operator, a, b) => self.fold_float(operator, a, b),
            Op::Transfer(_) | Op::Export(..) => Folded::Op(op),
            Op::Param | Op::Load(..) | Op::Store { .. } | Op::Service(..) => Folded::Op(op),
            Op::Push(_) | Op::Pop | Op::Pull | Op::Require(_) => Folded::Op(op),
            Op::Reserve(_) | Op::Release(_) => Folded::Op(op),
            Op::Call(..) | Op::CallCell(..) | Op::Result(_) => Folded::Op(op),
        };
        match folded {
            Folded::Value(value) => value,
            Folded::Op(op) => self.place(op, number),
        }
    }

    fn place(&mut self, op: Op, number: Option<Value>) -> Value {
        let is_shared = op.is_numbered();
        if is_shared && let Some(value) = self.knowledge.as_ref().and_then(|known| known.recall(op))
        {
            return value;
        }
        let value = number.unwrap_or_else(|| self.function.add(op, self.site));
        self.function.ops[value.index()] = op;
        self.function[self.block].body.push(value);
        if self.knowledge.is_some() {
            let range = Range::of(op, |operand| self.range(operand));
            self.knowledge.iter_mut().for_each(|knowledge| knowledge.define(value, range));
            if let Some(cell) = range.single() {
                return self.constant(cell);
            }
        }
        if let Some(knowledge) = self.knowledge.as_mut().filter(|_| is_shared) {
            knowledge.offer(op, value);
        }
        value
    }
}

/// The outcome of folding: a value that exists, or the canonical form of an operation to add.
enum Folded {
    Value(Value),
    Op(Op),
}

impl From<Value> for Folded {
    fn from(value: Value) -> Self {
        Self::Value(value)
    }
}
