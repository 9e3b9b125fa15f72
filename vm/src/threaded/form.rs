//! The operations of threaded code: the contract between lowering and the handlers.
//!
//! An operation has a [`Form`], up to three inputs `a`, `b` and `c`, and perhaps an output. Each
//! has a [`Storage`], and there is a handler for every combination of form and storages. In the code,
//! the handler's address is followed by a word for each input that is a slot or an immediate, then
//! the form's constants, then a word for the output if it is a slot, then any branch target.

use north_format::{Comparison, FloatOperator, Operator, Width};
use north_ir::Service;

/// The number of values that live in machine registers.
pub const PINS: usize = 4;
/// The number that live in vector registers. They are numbered after those, and no call keeps them.
pub const FLOAT_PINS: usize = 3;
/// A call overwrites this one with its first result. It keeps the others, and passes arguments in them.
pub const RESULT_PIN: u8 = 0;
pub const PINNED_ARGUMENTS: usize = PINS - 1;
/// A frame starts with the return address, the caller's frame and the caller's kept pins. A slot
/// for each argument follows. A call fills those of the pinned arguments too, so that the callee
/// finds each in either without a move.
pub const FRAME_HEADER_SLOTS: u32 = 2 + PINNED_ARGUMENTS as u32;
pub const RETURN_ADDRESS: usize = 0;
pub const CALLER_FRAME: usize = 1;

/// Where an operand lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Storage {
    /// Nowhere: it reads as zero.
    #[default]
    Absent,
    /// In a machine register.
    Pin(u8),
    /// In this word of the frame.
    Slot(u32),
    /// In the code.
    Immediate(i64),
}

/// How a branch compares two cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Exact(Comparison),
    /// By the sign of a difference that may wrap: `a - b` for `Lt` and `Ge`, `b - a` for `Gt` and
    /// `Le`. A library makes its comparisons so where the language has none.
    Wrapped(Comparison),
}

impl Order {
    pub fn negated(self) -> Self {
        self.map(Comparison::negated)
    }

    pub fn swapped(self) -> Self {
        self.map(Comparison::swapped)
    }

    fn map(self, change: fn(Comparison) -> Comparison) -> Self {
        match self {
            Self::Exact(test) => Self::Exact(change(test)),
            Self::Wrapped(test) => Self::Wrapped(change(test)),
        }
    }
}

/// A test that a cell passes if `(cell & mask) - low`, unsigned, is at most `span`. It covers every
/// comparison with a constant, and tests of bits and of ranges. Never do all cells fit the span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RangeTest {
    pub mask: i64,
    pub low: i64,
    pub span: i64,
}

impl RangeTest {
    /// The test for a comparison with a constant, unless all cells or none pass that.
    pub fn comparing(test: Comparison, cell: i64) -> Option<Self> {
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
        (high.wrapping_add(1) != low).then_some(Self {
            mask: -1,
            low,
            span: high.wrapping_sub(low),
        })
    }

    #[inline(always)]
    pub fn passes(self, cell: i64) -> bool {
        (cell & self.mask).wrapping_sub(self.low) as u64 <= self.span as u64
    }

    pub fn negated(self) -> Self {
        let low = self.low.wrapping_add(self.span).wrapping_add(1);
        Self { low, span: (!self.span).wrapping_sub(1), ..self }
    }

    /// As it stands in the code.
    pub fn constants(self) -> [i64; 3] {
        [self.mask, self.low, self.span]
    }
}

/// What an access adds to its displacement, which is the operation's first constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// `a`, which may be absent.
    Offset,
    /// `a + b`
    Sum,
    /// `b` times the width in bytes.
    Scaled,
    /// `a`, plus `b` times the width in bytes.
    ScaledSum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub width: Width,
    pub mode: Mode,
}

/// What an operation does to its inputs `a`, `b` and `c`. If it has constants, they are listed
/// before a colon: "`yes no`: one of the two" has two, in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `a`
    Move,
    /// `a operator b`
    Binary(Operator),
    /// `(a first b) second c`
    Chain(Operator, Operator),
    /// `divisor multiplier shift`: `a operator divisor`, by multiplication.
    DivideByConstant(Operator),
    /// `yes no`: one of the two, as `a` compares with `b`.
    Flag(Comparison),
    /// `range_test`: `b` if `a` passes, else `c`.
    Choose,
    /// `addend range_test`: `b + addend` if `a` passes, else `b`.
    AddIf,
    /// `first_slot count`: the flag of `loop_continues` on those slots.
    Continues,
    /// `a operator b`, or the operator on `a` alone.
    Float(FloatOperator),
    /// `(a first b) second c`
    FloatChain(FloatOperator, FloatOperator),
    /// `c - a * b`
    FloatSubtractProduct,
    /// `c operator` the loaded float.
    FloatLoadInto(FloatOperator, Access),
    Load(Access),
    /// `first second`: loads a cell from `a + first`, and then loads from that plus `second`.
    LoadThrough(Width),
    /// Stores `c`.
    Store(Access),
    /// `displacement addend`: stores `c + addend`.
    StoreSum(Access),
    /// `c operator` the loaded cell.
    LoadInto(Operator, Access),
    /// Adds `c` to memory.
    AddToMemory(Access),

    Push,
    Pop,
    Pull,
    /// `cells`
    Require,
    /// `bytes`
    Reserve,
    /// `bytes`
    Release,
    Depth,
    Pick,
    Roll,
    /// `a` is the length, `b` the source and `c` the destination.
    Copy,
    /// `a` is the byte, `b` the length and `c` the address.
    Fill,
    Print,
    PrintUnsigned,
    Emit,
    /// `a` is the length and `b` the address.
    Type,
    Flush,
    Fence,
    /// `first_slot count`: the operands are in those slots.
    CompareAndSwap,
    /// The result of `Argc`, `Argv` or `Envp`.
    Arguments(Service),
    /// `first_slot count`: the number and the arguments are in those slots.
    Syscall,
    /// `first_slot count`: the declaration and the arguments are in those slots. It stops the run.
    CallC,
    /// What the call of C before it has given.
    ResultOfC,

    Jump,
    /// Moves `a`, and jumps.
    MoveAndJump,
    /// Jumps if `a` compares so with `b`.
    Branch(Order),
    /// Jumps if whether the comparison of two floats holds is as given.
    FloatBranch(FloatOperator, bool),
    /// `range_test`: jumps if `a` passes.
    BranchOn,
    /// `range_test`: if `a` passes, moves `b` and jumps.
    BranchOnAndMove,
    /// `range_test`: jumps if `a operator b` passes, which is also the output.
    BranchOnResult(Operator),
    /// `displacement range_test`: jumps if the loaded cell passes. That cell is the output, if any.
    BranchOnLoad(Access),
    /// Jumps if the loaded cell compares so with `c`.
    CompareMemory(Order, Access),
    /// Adds `b` to `a` in place, and jumps if the sum compares so with `c`.
    Step(Order),
    /// Adds `b` to `a` in place, and jumps if whether the loop continues to limit `c` is as given.
    StepLoop(bool),
    /// `low last`: jumps to the entry of a table that `a - low` selects, or else to the last.
    Switch,
    /// `displacement low last`: the same for the loaded cell.
    SwitchOnLoad(Access),
    /// `frame_bytes callee result`: calls with the inputs as the pinned arguments. The return puts
    /// the first result in the slot `result`, counted from the callee's frame: one of the caller's,
    /// or one from which it then restores a pin.
    Call,
    /// `frame_bytes length table result`: calls the entry of the table that the cell `a` stands
    /// for. The third argument is in its slot already.
    CallCell,
    /// Returns `a` as the first result.
    Return,
    /// Ends the program with status 0.
    Halt,
    /// Stops the run, since a function that C has called has returned.
    ReturnToC,
    /// `function`: stands in for a function that has no code yet, and asks for it.
    Stub,
}

impl Form {
    /// Whether it can trap, or stand in a backtrace.
    pub fn needs_site(self) -> bool {
        use Form::*;
        match self {
            Binary(operator) => operator.divides(),
            Load(_) | Store(_) | LoadInto(..) | AddToMemory(_) => true,
            LoadThrough(_) | StoreSum(_) | FloatLoadInto(..) => true,
            Float(_) | FloatChain(..) | FloatSubtractProduct | FloatBranch(..) => false,
            BranchOnLoad(_) | CompareMemory(..) | SwitchOnLoad(_) => true,
            Push | Pop | Require | Reserve | Pick | Roll | Copy | Fill | Type => true,
            Call | CallCell | CompareAndSwap | Syscall | CallC => true,
            Move | Chain(..) | DivideByConstant(_) | Flag(_) | Choose | AddIf | Continues => false,
            Pull | Release | Depth | Arguments(_) => false,
            Print | PrintUnsigned | Emit | Flush | Fence => false,
            Jump | MoveAndJump | Branch(_) | BranchOn | Step(_) | StepLoop(_) | Switch => false,
            BranchOnAndMove | BranchOnResult(_) => false,
            Return | Halt | Stub | ResultOfC | ReturnToC => false,
        }
    }
}
