//! The operations of the IR. Each defines one [`Value`], which is unused if it has no result.

use north_format::{Comparison, FloatOperator, ObjectId, Operator, Width};

use crate::{FuncId, List, Value};

/// A comparison of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    /// How they are compared.
    pub test: Comparison,
    /// The left operand.
    pub a: Value,
    /// The right operand. If one of the two is a constant, it is this one.
    pub b: Value,
}

impl Condition {
    /// The condition that holds exactly when this one fails.
    pub fn negated(self) -> Self {
        Self { test: self.test.negated(), ..self }
    }

    /// The same condition with its operands in the other order.
    pub fn swapped(self) -> Self {
        Self { test: self.test.swapped(), a: self.b, b: self.a }
    }
}

/// How a value is computed, or what effect it stands for.
///
/// The *memory stack* is the part of the data stack that is not held in values. Its depth may be
/// negative by up to [`Module::STACK_SLACK_CELLS`](crate::Module::STACK_SLACK_CELLS): cells are
/// pulled into values before it is known that they exist, and [`Op::Require`] checks on first use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A constant. It stands in no block: a back end makes it wherever it is used.
    Const(i64),
    /// The address of an object plus any offset. Like a constant, it stands in no block.
    Address(ObjectId, i64),
    /// A parameter of a block. Those of the first block are the function's arguments.
    Param,
    /// [`Operator::apply`]. A zero divisor traps.
    Binary(Operator, Value, Value),
    /// -1 if the condition holds, else 0.
    Flag(Condition),
    /// The first value if the condition holds, else the second.
    Select(Condition, Value, Value),
    /// [`loop_continues`](north_format::loop_continues) as a flag.
    /// It is left only in code for [`Target::Interpreter`](crate::Target::Interpreter).
    Continues {
        /// The index before the step.
        index: Value,
        /// The loop's limit.
        limit: Value,
        /// The step, of either sign.
        step: Value,
    },
    /// Loads from an address. A fault traps.
    Load(Width, Value),
    /// Stores a value's low bytes. A fault traps.
    Store {
        /// How many bytes.
        width: Width,
        /// Where to.
        address: Value,
        /// What.
        value: Value,
    },
    /// Puts a value on the memory stack. Traps on overflow.
    Push(Value),
    /// Takes the top of the memory stack. Traps on underflow unless the depth is at least one.
    Pop,
    /// Takes the top of the memory stack without a check.
    Pull,
    /// Traps on underflow if the depth of the memory stack is less than this, which may be negative.
    Require(i32),
    /// Takes this many bytes of per-call memory, and gives their address. Traps on overflow.
    Reserve(u32),
    /// Gives back the bytes of the latest `Reserve`.
    Release(u32),
    /// Calls the engine's run-time support. Its value is the service's result.
    Service(Service, List),
    /// Calls a function. Its own value is unused: a `Result` gives each result.
    Call(FuncId, List),
    /// Calls through [`Module::tables`](crate::Module::tables)`[n]`, at the
    /// [`callable_index`](north_format::layout::callable_index) of the list's first value; the rest
    /// are the arguments. Traps if the index is past the table.
    CallCell(u8, List),
    /// A result of the nearest call before it, the deepest cell being number 0. Results directly
    /// follow their call, in rising order. Unused ones may be missing.
    Result(u8),
    /// [`FloatOperator::apply`]. If that is unary, the second value is the constant 0.
    Float(FloatOperator, Value, Value),
    /// The same cell in the other kind of register; see [`Function::is_float`](crate::Function).
    Transfer(Value),
    /// The address of the C function that an object declares, and that calls this function. That
    /// one takes and gives just what C's registers hold. The operation is never dropped.
    Export(ObjectId, FuncId),
}

/// Work that each engine's run-time support does. Operands come in the order of the instruction
/// with the same name, deepest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    /// `length from to --`
    Move,
    /// `byte length address --`
    Fill,
    /// `cell --`
    Print,
    /// `cell --`
    PrintUnsigned,
    /// `byte --`
    Emit,
    /// `length address --`
    Type,
    /// `--`
    Flush,
    /// `-- count`
    Argc,
    /// `-- address`
    Argv,
    /// `-- address`
    Envp,
    /// `number first … last -- result`: the kernel's order, unlike the instruction's.
    Syscall,
    /// `-- n`: the depth of the memory stack.
    Depth,
    /// `n -- cell`, on the memory stack. Underflows unless `n`, unsigned, is below the depth.
    Pick,
    /// `n --`, on the memory stack. Underflows as `Pick` does.
    Roll,
    /// `--`
    Fence,
    /// `expected new address -- old`
    CompareAndSwap,
    /// `declaration arguments… -- result`, the first being the number of an object. The rest are
    /// just what C's registers hold. If the function has no result, this one is unused.
    CallC,
}

impl Service {
    /// Whether its value means anything.
    pub fn has_result(self) -> bool {
        use Service::*;
        match self {
            Argc | Argv | Envp | Syscall | Depth | Pick | CompareAndSwap | CallC => true,
            Move | Fill | Print | PrintUnsigned | Emit | Type | Flush | Roll | Fence => false,
        }
    }

    /// Whether it has no effect, and the same result throughout a run.
    pub(crate) fn is_constant(self) -> bool {
        matches!(self, Self::Argc | Self::Argv | Self::Envp)
    }
}

impl Op {
    /// Whether it is a constant or an address, and so stands in no block.
    #[inline]
    pub fn is_immediate(self) -> bool {
        matches!(self, Self::Const(_) | Self::Address(..))
    }

    /// Whether it defines a value that others may use.
    pub fn has_result(self) -> bool {
        use Op::*;
        match self {
            Service(service, _) => service.has_result(),
            Store { .. } | Push(_) | Require(_) | Release(_) | Call(..) | CallCell(..) => false,
            Const(_) | Address(..) | Param | Binary(..) | Flag(_) | Select(..) => true,
            Continues { .. } | Load(..) | Pop | Pull | Reserve(_) | Result(_) => true,
            Float(..) | Transfer(_) | Export(..) => true,
        }
    }

    /// Whether an equal operation that dominates it may stand for it. A division may, though it is
    /// not pure: if it were to trap, the first would have.
    #[inline]
    pub(crate) fn is_numbered(self) -> bool {
        use Op::*;
        match self {
            Binary(..) | Flag(_) | Select(..) | Float(..) => true,
            Service(service, _) => service.is_constant(),
            Const(_) | Address(..) | Param | Continues { .. } | Transfer(_) | Export(..) => false,
            Load(..) | Store { .. } | Push(_) | Pop | Pull | Require(_) => false,
            Reserve(_) | Release(_) | Call(..) | CallCell(..) | Result(_) => false,
        }
    }

    /// The operands that are held in a list.
    #[inline]
    pub fn list(mut self) -> Option<List> {
        self.list_mut().copied()
    }

    #[inline]
    pub(crate) fn list_mut(&mut self) -> Option<&mut List> {
        use Op::*;
        match self {
            Service(_, list) | Call(_, list) | CallCell(_, list) => Some(list),
            Const(_) | Address(..) | Param | Binary(..) | Flag(_) | Select(..) => None,
            Continues { .. } | Load(..) | Store { .. } | Result(_) => None,
            Float(..) | Transfer(_) | Export(..) => None,
            Push(_) | Pop | Pull | Require(_) | Reserve(_) | Release(_) => None,
        }
    }

    /// Visits the operands that are not held in a list.
    #[inline]
    pub(crate) fn each_direct_operand(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            Self::Load(_, a) | Self::Push(a) | Self::Transfer(a) => visit(a),
            Self::Binary(_, a, b)
            | Self::Float(_, a, b)
            | Self::Flag(Condition { a, b, .. })
            | Self::Store { address: a, value: b, .. } => [a, b].into_iter().for_each(visit),
            Self::Continues { index, limit, step } => {
                [index, limit, step].into_iter().for_each(visit);
            }
            Self::Select(Condition { a, b, .. }, yes, no) => {
                [a, b, yes, no].into_iter().for_each(visit);
            }
            Self::Const(_) | Self::Address(..) | Self::Param | Self::Result(_) => {}
            Self::Pop | Self::Pull | Self::Require(_) | Self::Reserve(_) | Self::Release(_) => {}
            Self::Service(..) | Self::Call(..) | Self::CallCell(..) | Self::Export(..) => {}
        }
    }
}
