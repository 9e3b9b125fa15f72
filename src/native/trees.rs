//! Facts that let instruction selection treat a function's values as expression trees: who uses a
//! value, whether a load may wait for its user, and how many bits a value can have.

use north_format::{Operator, Width};
use north_ir::{BlockId, Function, Op, Value};

use super::statics::Statics;

pub struct Trees<'a> {
    function: &'a Function,
    defined_in: Vec<BlockId>,
    uses: Vec<u32>,
    /// The uses as an address, or as a term of a sum that is used only so.
    address_uses: Vec<u32>,
    /// The epoch just after each operation.
    epochs: Vec<Epoch>,
    bits: Vec<u8>,
}

/// A stretch of one block in which nothing writes memory and nothing traps.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Epoch(u32);

impl<'a> Trees<'a> {
    pub fn new(function: &'a Function, statics: &Statics<'_>) -> Self {
        let count = function.value_count();
        let mut trees = Self {
            function,
            defined_in: function.defining_blocks(),
            uses: function.use_counts(),
            address_uses: vec![0; count],
            epochs: vec![Epoch::default(); count],
            bits: vec![64; count],
        };
        let mut epoch = 0;
        for block in &function.blocks {
            epoch += 1;
            for &value in &block.body {
                epoch += u32::from(trees.ends_epoch(value, statics));
                trees.epochs[value.index()] = Epoch(epoch);
                trees.bits[value.index()] = trees.bound_bits(value).min(64);
            }
        }
        function.operations().rev().for_each(|value| trees.count_address_uses(value));
        trees
    }

    fn ends_epoch(&self, value: Value, statics: &Statics<'_>) -> bool {
        match self.function[value] {
            Op::Binary(operator, ..) => operator.divides(),
            Op::Flag(_) | Op::Select(..) | Op::Float(..) | Op::Transfer(_) | Op::Export(..) => {
                false
            }
            Op::Load(width, address) => !matches!(self.function[address],
                Op::Address(object, offset) if statics.holds(object, offset, width.bytes())),
            Op::Const(_) | Op::Address(..) | Op::Param | Op::Continues { .. } => false,
            Op::Store { .. }
            | Op::Service(..)
            | Op::Call(..)
            | Op::CallCell(..)
            | Op::Result(_) => true,
            Op::Push(_) | Op::Pop | Op::Pull | Op::Require(_) | Op::Reserve(_) | Op::Release(_) => {
                true
            }
        }
    }

    fn count_address_uses(&mut self, value: Value) {
        if let Op::Load(_, address) | Op::Store { address, .. } = self.function[value] {
            self.address_uses[address.index()] += 1;
        } else if let Op::Binary(Operator::Add | Operator::Shl, a, b) = self.function[value]
            && self.is_only_an_address(value)
        {
            self.address_uses[a.index()] += 1;
            self.address_uses[b.index()] += 1;
        }
    }

    fn bound_bits(&self, value: Value) -> u8 {
        let count = |count| self.function.constant(count).map(|count| count as u8 % 64);
        match self.function[value] {
            Op::Load(width @ (Width::U8 | Width::U16 | Width::U32), _) => 8 * width.bytes(),
            Op::Select(_, yes, no) => self.bits(yes).max(self.bits(no)),
            Op::Binary(operator, a, b) => match operator {
                Operator::And => self.bits(a).min(self.bits(b)),
                Operator::Or | Operator::Xor => self.bits(a).max(self.bits(b)),
                Operator::Add => self.bits(a).max(self.bits(b)) + 1,
                Operator::Mul => self.bits(a) + self.bits(b),
                Operator::Shl => self.bits(a) + count(b).unwrap_or(64),
                Operator::Shr => self.bits(a).saturating_sub(count(b).unwrap_or(0)),
                _ => 64,
            },
            Op::Const(_) | Op::Address(..) | Op::Param | Op::Flag(_) | Op::Continues { .. } => 64,
            Op::Load(..) | Op::Store { .. } | Op::Service(..) => 64,
            Op::Float(..) | Op::Transfer(_) | Op::Export(..) => 64,
            Op::Push(_) | Op::Pop | Op::Pull | Op::Require(_) | Op::Reserve(_) | Op::Release(_) => {
                64
            }
            Op::Call(..) | Op::CallCell(..) | Op::Result(_) => 64,
        }
    }

    /// Read as unsigned, the value is below two to this power.
    pub fn bits(&self, value: Value) -> u8 {
        let significant = |number: i64| 64 - number.leading_zeros() as u8;
        self.function.constant(value).map_or(self.bits[value.index()], significant)
    }

    pub fn has_one_use(&self, value: Value) -> bool {
        self.uses[value.index()] == 1
    }

    pub fn is_only_an_address(&self, value: Value) -> bool {
        self.uses[value.index()] == self.address_uses[value.index()]
    }

    /// Whether a value is computed about as often as a block runs, as far as loops tell.
    pub fn is_level_with(&self, value: Value, block: BlockId) -> bool {
        self.function[self.defined_in[value.index()]].loop_depth == self.function[block].loop_depth
    }

    /// The epoch in which the operation at a position of a block starts, or else its exit.
    pub fn epoch_before(&self, block: BlockId, position: usize) -> Epoch {
        let body = &self.function[block].body;
        body[..position].last().map_or(Epoch::default(), |previous| self.epochs[previous.index()])
    }

    /// Whether a load may be put off until its only user, which runs in the given epoch.
    pub fn can_wait(&self, load: Value, epoch: Epoch) -> bool {
        self.has_one_use(load) && self.epochs[load.index()] == epoch
    }
}
