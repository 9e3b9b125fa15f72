//! Operations whose forms are chosen, and whose values have no storage yet.

use std::ops::Range;

use north_format::Operator;
use north_ir::{BlockId, Site, Value};
use smallvec::SmallVec;

use crate::threaded::execute::takes_immediates;
use crate::threaded::form::{FRAME_HEADER_SLOTS, Form, Order, PINNED_ARGUMENTS, RangeTest};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Operand {
    #[default]
    Absent,
    /// A value of the IR, or a temporary numbered after those.
    Value(Value),
    Immediate(i64),
    /// A slot of this call's frame that the calling convention fixes.
    Own(u32),
    /// A slot of the frame that a callee will have, or has just had.
    Callee(u32),
}

impl Operand {
    pub fn value(self) -> Option<Value> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    pub fn is_immediate(self) -> bool {
        matches!(self, Self::Immediate(_))
    }
}

/// Where cells pass between a caller and a function with this many parameters.
#[derive(Clone, Copy)]
pub struct FrameLayout(pub usize);

impl FrameLayout {
    /// Every argument is in its slot.
    pub fn argument_slot(position: usize) -> u32 {
        FRAME_HEADER_SLOTS + position as u32
    }

    /// The first few are in pins as well.
    pub fn argument_pin(position: usize) -> Option<u8> {
        (position < PINNED_ARGUMENTS).then(|| position as u8 + 1)
    }

    /// The slot of any result but the first, which the return itself delivers.
    pub fn result_slot(self, position: usize) -> u32 {
        self.fixed_slots(position)
    }

    /// The slots that the header, the arguments and this many results take.
    pub fn fixed_slots(self, results: usize) -> u32 {
        FRAME_HEADER_SLOTS + (self.0 + results.saturating_sub(1)) as u32
    }
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub form: Form,
    pub inputs: [Operand; 3],
    pub output: Operand,
    /// For a call, the callee or the table; assembly works out the form's own constants.
    pub constants: SmallVec<[i64; 4]>,
    pub site: Option<Site>,
    /// For a form that can fault a second time, at its second access: the site of that.
    pub second_site: Option<Site>,
}

impl Operation {
    pub fn new(form: Form, inputs: &[Operand]) -> Self {
        let inputs = std::array::from_fn(|n| inputs.get(n).copied().unwrap_or_default());
        let (output, constants) = (Operand::Absent, SmallVec::new());
        Self { form, inputs, output, constants, site: None, second_site: None }
    }

    pub fn with(mut self, constants: &[i64]) -> Self {
        self.constants.extend_from_slice(constants);
        self
    }

    pub fn to(mut self, output: Operand) -> Self {
        self.output = output;
        self
    }

    pub fn immediates(&self) -> [bool; 3] {
        self.inputs.map(Operand::is_immediate)
    }

    /// Whether it can be done as it stands, with no immediate moved into a value first.
    pub fn has_handlers(&self) -> bool {
        let immediates = self.immediates();
        takes_immediates(self.form, immediates)
            .is_some_and(|takes| takes.into_iter().zip(immediates).all(|(takes, is)| takes || !is))
    }

    /// Whether the output takes the place of input `a`, before the other inputs are read.
    pub fn works_in_place(&self) -> bool {
        matches!(self.form, Form::Step(_) | Form::StepLoop(_))
    }

    pub fn is_call(&self) -> bool {
        matches!(self.form, Form::Call | Form::CallCell)
    }

    /// What a branch asks of its input `a`, if it asks nothing else and a range test can say it.
    pub fn range_test(&self) -> Option<RangeTest> {
        match (self.form, self.inputs[1], &self.constants[..]) {
            (Form::BranchOn, _, &[mask, low, span]) => Some(RangeTest { mask, low, span }),
            (Form::Branch(Order::Exact(test)), Operand::Immediate(cell), _) => {
                RangeTest::comparing(test, cell)
            }
            _ => None,
        }
    }

    /// A step's equal that leaves its input alone, if its limit is an immediate.
    pub fn step_apart(&self) -> Option<Self> {
        let (Form::Step(Order::Exact(test)), [a, b, Operand::Immediate(limit)]) =
            (self.form, self.inputs)
        else {
            return None;
        };
        let branch = Self::new(Form::BranchOnResult(Operator::Add), &[a, b]);
        Some(branch.with(&RangeTest::comparing(test, limit)?.constants()).to(self.output))
    }

    /// The branch that is taken exactly when this one is not.
    pub fn negated(&self) -> Self {
        use Form::*;
        let mut negated = self.clone();
        match &mut negated.form {
            Branch(test) | Step(test) | CompareMemory(test, _) => *test = test.negated(),
            StepLoop(wanted) | FloatBranch(_, wanted) => *wanted = !*wanted,
            BranchOn | BranchOnLoad(_) | BranchOnResult(_) => {
                let [.., mask, low, span] = &mut negated.constants[..] else {
                    unreachable!("these branches have a range test")
                };
                [*mask, *low, *span] =
                    RangeTest { mask: *mask, low: *low, span: *span }.negated().constants();
            }
            Move | Binary(_) | Chain(..) | DivideByConstant(_) | Flag(_) | Choose | AddIf
            | Continues | Float(_) | FloatChain(..) | FloatSubtractProduct | FloatLoadInto(..)
            | LoadThrough(_) | StoreSum(_) | SwitchOnLoad(_) | Load(_) | Store(_)
            | LoadInto(..) | AddToMemory(_) | Push | Pop | Pull | Require | Reserve | Release
            | Depth | Pick | Roll | Copy | Fill | Print | PrintUnsigned | Emit | Type | Flush
            | Fence | CompareAndSwap | Arguments(_) | Syscall | Jump | MoveAndJump | Switch
            | Call | CallCell | Return | Halt | Stub | CallC | ResultOfC | ReturnToC
            | BranchOnAndMove => {
                unreachable!("selection makes no such branch")
            }
        }
        negated
    }
}

/// A function's operations. Each block's last is its exit.
pub struct Selection {
    pub operations: Vec<Operation>,
    /// Where each block starts, and where the last ends.
    pub starts: Vec<u32>,
    /// For each value of the IR, its cell if it is an immediate.
    pub immediates: Vec<Option<i64>>,
    pub value_count: usize,
}

impl Selection {
    pub fn span(&self, block: BlockId) -> Range<u32> {
        self.starts[block.index()]..self.starts[block.index() + 1]
    }

    pub fn block(&self, block: BlockId) -> &[Operation] {
        let Range { start, end } = self.span(block);
        &self.operations[start as usize..end as usize]
    }

    pub fn operand(&self, value: Value) -> Operand {
        self.immediates[value.index()].map_or(Operand::Value(value), Operand::Immediate)
    }
}
