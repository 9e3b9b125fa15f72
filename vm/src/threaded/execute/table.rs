//! Which handlers exist: for each form, the storage that each of its operands may have.
//!
//! A line reads `handlers::<Action, a, b, c, output>()`, with a class for each operand:
//!
//! | Class | Allows | Multiplies the handlers by |
//! |---|---|--:|
//! | `No` | No such operand | 1 |
//! | `Imm` | An immediate | 1 |
//! | `Var` | One of the four pins, or a slot | 5 |
//! | `Any` | Those, or an immediate | 6 |
//! | `FloatVar`, `AnyFloat` | The same with the three pins for floats | 4, 5 |
//!
//! So `<Binary<Add>, Var, Any, No, Var>` is 150 handlers, and this table decides the size of `northvm`
//! and most of the time that it takes to build. A class can be narrow at little cost. The IR puts a
//! constant on the right, and lowering moves any other that a form cannot take into a value first.
//!
//! Lowering also asks here before it fuses two operations, and leaves them apart if the answer is
//! `None`. So the lists of operators and accesses below need hold only what real programs do often.

use north_format::{Comparison, FloatOperator, Operator, Width};
use north_ir::Service;

use super::kinds as k;
use super::operand::{
    Absent as No, Any, AnyFloat, FloatVar, HandlerSet, Immediate as Imm, Optional, OrFloat,
    Storages, Var, handlers,
};
use super::{compute, control, floats, services};
use crate::threaded::form::Order::{Exact, Wrapped};
use crate::threaded::form::{Access, Form, Mode, Storage};

/// The address of the handler for a form whose operands are in these storages, if there is one.
pub fn handler(form: Form, storages: &Storages) -> Option<usize> {
    let immediates = std::array::from_fn(|input| matches!(storages[input], Storage::Immediate(_)));
    (find(form, immediates)?.specialise)(storages).map(|handler| handler as usize)
}

/// Lays out an operation as its handler reads it, up to any branch target.
pub fn append(words: &mut Vec<usize>, form: Form, storages: &Storages, constants: &[i64]) {
    let word = |storage: &Storage| match *storage {
        Storage::Slot(slot) => Some(slot as usize),
        Storage::Immediate(cell) => Some(cell as usize),
        Storage::Absent | Storage::Pin(_) => None,
    };
    words.push(handler(form, storages).expect("lowering makes only operations that have handlers"));
    words.extend(storages[..3].iter().filter_map(word));
    words.extend(constants.iter().map(|&constant| constant as usize));
    words.extend(word(&storages[3]));
}

/// Given which inputs are immediates, which may be; `None` if the form has no handlers.
pub fn takes_immediates(form: Form, immediates: [bool; 3]) -> Option<[bool; 3]> {
    Some(find(form, immediates)?.takes_immediates)
}

/// Turns a value into a type. `each!(operator, Operator::{Add Mul} as Op => …)` is a `match` with an
/// arm for each variant named, in which `Op` is the type of that name. Any other has no handlers.
macro_rules! each {
    ($value:expr, FloatOperator::{$($variant:ident)*} as $name:ident => $handlers:expr) => {
        each!(floats: $value, FloatOperator::{$($variant)*} as $name => $handlers)
    };
    ($value:expr, $enum:ident::{$($variant:ident)*} as $name:ident => $handlers:expr) => {
        each!(k: $value, $enum::{$($variant)*} as $name => $handlers)
    };
    ($types:ident: $value:expr, $enum:ident::{$($variant:ident)*} as $name:ident => $handlers:expr) => {
        match $value {
            $($enum::$variant => {
                type $name = $types::$variant;
                $handlers
            })*
            #[allow(unreachable_patterns)]
            _ => return None,
        }
    };
}

/// The classes of the base and the index in each [`Mode`].
macro_rules! mode {
    (Offset base) => { Optional<Var> };
    (Scaled base) => { No };
    ($other:ident base) => { Var };
    (Offset index) => { No };
    ($other:ident index) => { Var };
}

/// The same for an access, given the modes that each width is to have. It also names the classes of
/// the base and the index.
macro_rules! accesses {
    ($access:expr, {$($width:ident: $($mode:ident)*;)*} as $name:ident, $base:ident, $index:ident => $handlers:expr) => {
        match $access {
            $($(Access { width: Width::$width, mode: Mode::$mode } => {
                const IS_SCALED: bool = matches!(Mode::$mode, Mode::Scaled | Mode::ScaledSum);
                type $name = k::$width<{ if IS_SCALED { Width::$width.bytes() } else { 1 } }>;
                type $base = mode!($mode base);
                type $index = mode!($mode index);
                $handlers
            })*)*
            _ => return None,
        }
    };
}

fn find(form: Form, immediates: [bool; 3]) -> Option<HandlerSet> {
    use compute::*;
    use control::*;
    use floats::{FloatBranch, FloatLoadInto, FloatSubtractProduct};
    use services::*;
    Some(match form {
        Form::Move => handlers::<Move, OrFloat<Any>, No, No, OrFloat<Var>>(),
        Form::Binary(Operator::Sub) => handlers::<Binary<k::Sub>, Any, Var, No, Var>(),
        Form::Binary(Operator::Shl) => handlers::<Binary<k::Shl>, Any, Any, No, Var>(),
        Form::Binary(operator) if operator.divides() => {
            each!(operator, Operator::{Div Mod UDiv UMod} as Op => {
                handlers::<Binary<Op>, Var, Var, No, Var>()
            })
        }
        Form::Binary(operator) => {
            each!(operator, Operator::{Add Mul MulHigh UMulHigh And Or Xor Shr Sar Min Max} as Op => {
                handlers::<Binary<Op>, Var, Any, No, Var>()
            })
        }
        Form::Chain(first, second) => chain(first, second, immediates)?,
        Form::DivideByConstant(operator) => {
            each!(operator, Operator::{Div Mod UDiv UMod} as Op => {
                handlers::<DivideByConstant<Op>, Var, No, No, Var>()
            })
        }
        Form::Flag(test) => each!(test, Comparison::{Eq Lt ULt} as T => {
            handlers::<Flag<T>, Var, Var, No, Var>()
        }),
        Form::Choose => handlers::<Choose, Var, Any, Any, Var>(),
        Form::AddIf => handlers::<AddIf, Var, Var, No, Var>(),
        Form::Continues => handlers::<Continues, No, No, No, Var>(),
        Form::Float(operator) => float(operator)?,
        Form::FloatChain(first, second) => float_chain(first, second)?,
        Form::FloatSubtractProduct => {
            handlers::<FloatSubtractProduct, FloatVar, AnyFloat, AnyFloat, FloatVar>()
        }
        Form::FloatLoadInto(operator, access) => {
            each!(operator, FloatOperator::{Add Sub Mul} as Op => {
                accesses!(access, { U64: Offset Scaled; } as M, Base, Index => {
                    handlers::<FloatLoadInto<Op, M>, Base, Index, FloatVar, FloatVar>()
                })
            })
        }
        Form::Load(access @ Access { width: Width::U32 | Width::U64, .. }) => accesses!(access, {
            U32: Offset Sum Scaled ScaledSum;
            U64: Offset Sum Scaled ScaledSum;
        } as M, Base, Index => handlers::<Load<M>, Base, Index, No, OrFloat<Var>>()),
        Form::Load(access) => accesses!(access, {
            U8: Offset Sum;
            U16: Offset Scaled;
            S8: Offset;
            S16: Offset Scaled;
            S32: Offset Scaled;
        } as M, Base, Index => handlers::<Load<M>, Base, Index, No, Var>()),
        Form::Store(access @ Access { width: Width::U32 | Width::U64, .. }) => accesses!(access, {
            U32: Offset Sum Scaled ScaledSum;
            U64: Offset Sum Scaled ScaledSum;
        } as M, Base, Index => handlers::<Store<M>, Base, Index, OrFloat<Any>, No>()),
        Form::Store(access) => accesses!(access, {
            U8: Offset Sum;
            U16: Offset Scaled;
        } as M, Base, Index => handlers::<Store<M>, Base, Index, Any, No>()),
        Form::StoreSum(access) => accesses!(access, {
            U8: Offset;
            U32: Offset Scaled;
            U64: Offset Scaled;
        } as M, Base, Index => handlers::<StoreSum<M>, Base, Index, Var, No>()),
        Form::LoadThrough(width) => match width {
            Width::U8 => handlers::<LoadThrough<k::U8<1>>, Optional<Var>, No, No, Var>(),
            Width::U32 => handlers::<LoadThrough<k::U32<1>>, Optional<Var>, No, No, OrFloat<Var>>(),
            Width::U64 => handlers::<LoadThrough<k::U64<1>>, Optional<Var>, No, No, OrFloat<Var>>(),
            Width::U16 | Width::S8 | Width::S16 | Width::S32 => return None,
        },
        Form::LoadInto(operator, access) => each!(operator, Operator::{Add Xor} as Op => {
            accesses!(access, { U8: Offset Sum; U32: Scaled; U64: Offset Scaled; } as M, Base, Index => {
                handlers::<LoadInto<Op, M>, Base, Index, Var, Var>()
            })
        }),
        Form::AddToMemory(access) => accesses!(access, {
            U8: Offset;
            U32: Offset Scaled;
            U64: Offset Scaled ScaledSum;
        } as M, Base, Index => handlers::<AddToMemory<M>, Base, Index, Any, No>()),

        Form::Push => handlers::<Push, Any, No, No, No>(),
        Form::Pop => handlers::<Pop, No, No, No, Var>(),
        Form::Pull => handlers::<Pull, No, No, No, Var>(),
        Form::Require => handlers::<Require, No, No, No, No>(),
        Form::Reserve => handlers::<Reserve, No, No, No, Var>(),
        Form::Release => handlers::<Release, No, No, No, No>(),
        Form::Depth => handlers::<Depth, No, No, No, Var>(),
        Form::Pick => handlers::<Pick, Any, No, No, Var>(),
        Form::Roll => handlers::<Roll, Any, No, No, No>(),
        Form::Copy => handlers::<Copy, Any, Var, Var, No>(),
        Form::Fill => handlers::<Fill, Any, Any, Var, No>(),
        Form::Print => handlers::<Print, Any, No, No, No>(),
        Form::PrintUnsigned => handlers::<PrintUnsigned, Any, No, No, No>(),
        Form::Emit => handlers::<Emit, Any, No, No, No>(),
        Form::Type => handlers::<Type, Any, Any, No, No>(),
        Form::Flush => handlers::<Flush, No, No, No, No>(),
        Form::Fence => handlers::<Fence, No, No, No, No>(),
        Form::CompareAndSwap => handlers::<CompareAndSwap, No, No, No, Var>(),
        Form::Arguments(service) => match service {
            Service::Argc => handlers::<Argc, No, No, No, Var>(),
            Service::Argv => handlers::<Argv, No, No, No, Var>(),
            Service::Envp => handlers::<Envp, No, No, No, Var>(),
            Service::Move | Service::Fill | Service::Syscall | Service::Flush => return None,
            Service::Fence | Service::CompareAndSwap | Service::CallC => return None,
            Service::Print | Service::PrintUnsigned | Service::Emit | Service::Type => return None,
            Service::Depth | Service::Pick | Service::Roll => return None,
        },
        Form::Syscall => handlers::<Syscall, No, No, No, Var>(),

        Form::Jump => handlers::<Jump, No, No, No, No>(),
        Form::MoveAndJump => handlers::<MoveAndJump, OrFloat<Any>, No, No, OrFloat<Var>>(),
        Form::Branch(Exact(test)) => {
            each!(test, Comparison::{Eq Ne Lt Le Gt Ge ULt ULe UGt UGe} as T => {
                handlers::<Branch<T>, Var, Any, No, No>()
            })
        }
        Form::Branch(Wrapped(test)) => each!(test, Comparison::{Lt Ge} as T => {
            handlers::<Branch<k::Wrapped<T>>, Var, Var, No, No>()
        }),
        Form::FloatBranch(test, wanted) => {
            each!(test, FloatOperator::{Eq Lt Le} as Op => match wanted {
                true => handlers::<FloatBranch<Op, k::Eq>, AnyFloat, AnyFloat, No, No>(),
                false => handlers::<FloatBranch<Op, k::Ne>, AnyFloat, AnyFloat, No, No>(),
            })
        }
        Form::BranchOn => handlers::<BranchOn, Var, No, No, No>(),
        Form::BranchOnAndMove => handlers::<BranchOnAndMove, Var, Any, No, Var>(),
        Form::BranchOnResult(operator @ (Operator::Add | Operator::Shr)) => {
            each!(operator, Operator::{Add Shr} as Op => {
                handlers::<BranchOnResult<Op>, Var, Any, No, Var>()
            })
        }
        Form::BranchOnResult(operator) if immediates[1] => {
            each!(operator, Operator::{And Or} as Op => {
                handlers::<BranchOnResult<Op>, Var, Imm, No, Var>()
            })
        }
        Form::BranchOnResult(operator) => each!(operator, Operator::{And Sub} as Op => {
            handlers::<BranchOnResult<Op>, Var, Var, No, Var>()
        }),
        Form::BranchOnLoad(access) => accesses!(access, {
            U8: Offset Sum;
            U32: Offset Scaled ScaledSum;
            U64: Offset Sum Scaled ScaledSum;
        } as M, Base, Index => handlers::<BranchOnLoad<M>, Base, Index, No, Optional<Var>>()),
        Form::CompareMemory(Exact(test @ (Comparison::Eq | Comparison::Ne)), access) => {
            each!(test, Comparison::{Eq Ne} as T => {
                accesses!(access, {
                    U8: Offset Sum;
                    U32: Offset Scaled;
                    U64: Offset Scaled;
                } as M, Base, Index => handlers::<CompareMemory<T, M>, Base, Index, Var, No>())
            })
        }
        Form::CompareMemory(Exact(test), access) => {
            each!(test, Comparison::{Lt Le Gt Ge} as T => {
                accesses!(access, { U8: Offset; U64: Offset Scaled; } as M, Base, Index => {
                    handlers::<CompareMemory<T, M>, Base, Index, Var, No>()
                })
            })
        }
        Form::CompareMemory(Wrapped(test), access) => {
            each!(test, Comparison::{Lt Le Gt Ge} as T => {
                accesses!(access, { U64: Offset Scaled; } as M, Base, Index => {
                    handlers::<CompareMemory<k::Wrapped<T>, M>, Base, Index, Var, No>()
                })
            })
        }
        Form::Step(Exact(test)) => each!(test, Comparison::{Eq Ne Lt Le Gt Ge} as T => {
            handlers::<Step<T>, Var, Any, Any, No>()
        }),
        Form::Step(Wrapped(test)) => each!(test, Comparison::{Lt Le Gt Ge} as T => {
            handlers::<Step<k::Wrapped<T>>, Var, Any, Any, No>()
        }),
        Form::StepLoop(true) => handlers::<StepLoop<k::Eq>, Var, Any, Any, No>(),
        Form::StepLoop(false) => handlers::<StepLoop<k::Ne>, Var, Any, Any, No>(),
        Form::Switch => handlers::<Switch, Var, No, No, No>(),
        Form::SwitchOnLoad(access) => accesses!(access, {
            U8: Offset Sum;
            U32: Offset Scaled;
            U64: Offset Scaled;
        } as M, Base, Index => handlers::<SwitchOnLoad<M>, Base, Index, No, No>()),
        Form::Call => handlers::<Call, Optional<Any>, Optional<Any>, Optional<Any>, No>(),
        Form::CallCell => handlers::<CallCell, Var, Optional<Var>, Optional<Var>, No>(),
        Form::Return => handlers::<Return, Optional<Any>, No, No, No>(),
        Form::CallC => handlers::<CallC, No, No, No, No>(),
        Form::ResultOfC => handlers::<ResultOfC, No, No, No, Var>(),
        Form::ReturnToC => handlers::<ReturnToC, No, No, No, No>(),
        Form::Stub => handlers::<Stub, No, No, No, No>(),
        Form::Halt => handlers::<Halt, No, No, No, No>(),
    })
}

/// The pairs of operators that have a handler of their own, and the classes of `b` and `c`.
fn chain(first: Operator, second: Operator, immediates: [bool; 3]) -> Option<HandlerSet> {
    // The pattern for whether an operand is an immediate.
    macro_rules! admits {
        (Imm) => {
            true
        };
        (Var) => {
            false
        };
        (Any) => {
            _
        };
    }
    macro_rules! chains {
        ($($first:ident $b:ident, $second:ident $c:ident;)*) => {
            match (first, second, immediates) {
                $((Operator::$first, Operator::$second, [_, admits!($b), admits!($c)]) => {
                    Some(handlers::<compute::Chain<k::$first, k::$second>, Var, $b, $c, Var>())
                })*
                _ => None,
            }
        };
    }
    chains! {
        Mul Any, Add Any;
        Mul Any, Shr Imm;
        Mul Any, Sar Imm;
        Mul Imm, And Imm;
        UMulHigh Imm, Shr Imm;
        Add Any, Add Any;
        Add Any, And Imm;
        Add Var, Shr Imm;
        Sub Var, Add Any;
        And Imm, Add Any;
        Xor Any, And Imm;
        Xor Var, Mul Imm;
        Shl Imm, Add Any;
        Shl Imm, Or Var;
        Shl Imm, Xor Var;
        Shr Imm, Add Var;
        Shr Imm, And Imm;
        Shr Imm, Or Var;
        Shr Imm, Xor Any;
    }
}

fn float(operator: FloatOperator) -> Option<HandlerSet> {
    use floats::Float;
    Some(match operator {
        FloatOperator::FromInteger => {
            handlers::<Float<floats::FromInteger>, Any, No, No, FloatVar>()
        }
        FloatOperator::ToInteger => handlers::<Float<floats::ToInteger>, AnyFloat, No, No, Var>(),
        _ if operator.is_unary() => {
            each!(operator, FloatOperator::{Negate Abs Sqrt FromSingle ToSingle} as Op => {
                handlers::<Float<Op>, AnyFloat, No, No, FloatVar>()
            })
        }
        _ if operator.compares() => each!(operator, FloatOperator::{Eq Lt Le} as Op => {
            handlers::<Float<Op>, AnyFloat, AnyFloat, No, Var>()
        }),
        _ => each!(operator, FloatOperator::{Add Sub Mul Div Min Max} as Op => {
            handlers::<Float<Op>, AnyFloat, AnyFloat, No, FloatVar>()
        }),
    })
}

/// Each half still rounds by itself.
fn float_chain(first: FloatOperator, second: FloatOperator) -> Option<HandlerSet> {
    use FloatOperator as Is;
    use floats::{Add, FloatChain, Mul, Sub};
    type Var = FloatVar;
    Some(match (first, second) {
        (Is::Mul, Is::Add) => handlers::<FloatChain<Mul, Add>, Var, AnyFloat, AnyFloat, Var>(),
        (Is::Mul, Is::Sub) => handlers::<FloatChain<Mul, Sub>, Var, Var, Var, Var>(),
        (Is::Mul, Is::Mul) => handlers::<FloatChain<Mul, Mul>, Var, AnyFloat, Var, Var>(),
        (Is::Sub, Is::Add) => handlers::<FloatChain<Sub, Add>, Var, Var, Var, Var>(),
        _ => return None,
    })
}
