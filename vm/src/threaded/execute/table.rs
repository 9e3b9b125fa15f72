//! Which handlers exist: for each form, the classes of places that its operands may have.
//!
//! Lowering asks here before it fuses two operations, so a new superinstruction is one new line.

use north_format::{Comparison, FloatOperator, Operator, Width};
use north_ir::Service;

use super::kinds as k;
use super::operand::{
    Absent as No, Any, AnyFloat, Family, FloatVar, Immediate as Imm, Optional, OrFloat, Places,
    Var, family,
};
use super::{compute, control, floats, services};
use crate::threaded::form::Order::{Exact, Wrapped};
use crate::threaded::form::{Access, Form, Mode, Place};

/// The address of the handler for a form whose operands are in these places, if there is one.
pub fn handler(form: Form, places: &Places) -> Option<usize> {
    let immediates = std::array::from_fn(|input| matches!(places[input], Place::Immediate(_)));
    (find(form, immediates)?.specialise)(places).map(|handler| handler as usize)
}

/// Lays out an operation as its handler reads it, up to any branch target.
pub fn append(words: &mut Vec<usize>, form: Form, places: &Places, constants: &[i64]) {
    let word = |place: &Place| match *place {
        Place::Slot(slot) => Some(slot as usize),
        Place::Immediate(cell) => Some(cell as usize),
        Place::Absent | Place::Pin(_) => None,
    };
    words.push(handler(form, places).expect("lowering makes only operations that have handlers"));
    words.extend(places[..3].iter().filter_map(word));
    words.extend(constants.iter().map(|&constant| constant as usize));
    words.extend(word(&places[3]));
}

/// Given which inputs are immediates, which may be; `None` if the form has no handlers.
pub fn takes_immediates(form: Form, immediates: [bool; 3]) -> Option<[bool; 3]> {
    Some(find(form, immediates)?.takes_immediates)
}

/// Matches an enum's variants with the types of the same names.
macro_rules! each {
    ($value:expr, FloatOperator::{$($variant:ident)*} as $name:ident => $family:expr) => {
        each!(floats: $value, FloatOperator::{$($variant)*} as $name => $family)
    };
    ($value:expr, $enum:ident::{$($variant:ident)*} as $name:ident => $family:expr) => {
        each!(k: $value, $enum::{$($variant)*} as $name => $family)
    };
    ($types:ident: $value:expr, $enum:ident::{$($variant:ident)*} as $name:ident => $family:expr) => {
        match $value {
            $($enum::$variant => {
                type $name = $types::$variant;
                $family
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

/// Matches an access with its type, and with the classes of its base and index.
macro_rules! accesses {
    ($access:expr, {$($width:ident: $($mode:ident)*;)*} as $name:ident, $base:ident, $index:ident => $family:expr) => {
        match $access {
            $($(Access { width: Width::$width, mode: Mode::$mode } => {
                const IS_SCALED: bool = matches!(Mode::$mode, Mode::Scaled | Mode::ScaledSum);
                type $name = k::$width<{ if IS_SCALED { Width::$width.bytes() } else { 1 } }>;
                type $base = mode!($mode base);
                type $index = mode!($mode index);
                $family
            })*)*
            _ => return None,
        }
    };
}

fn find(form: Form, immediates: [bool; 3]) -> Option<Family> {
    use compute::*;
    use control::*;
    use floats::{FloatBranch, FloatLoadInto, FloatSubtractProduct};
    use services::*;
    Some(match form {
        Form::Move => family::<Move, OrFloat<Any>, No, No, OrFloat<Var>>(),
        Form::Binary(Operator::Sub) => family::<Binary<k::Sub>, Any, Var, No, Var>(),
        Form::Binary(Operator::Shl) => family::<Binary<k::Shl>, Any, Any, No, Var>(),
        Form::Binary(operator) if operator.divides() => {
            each!(operator, Operator::{Div Mod UDiv UMod} as Op => {
                family::<Binary<Op>, Var, Var, No, Var>()
            })
        }
        Form::Binary(operator) => {
            each!(operator, Operator::{Add Mul MulHigh UMulHigh And Or Xor Shr Sar Min Max} as Op => {
                family::<Binary<Op>, Var, Any, No, Var>()
            })
        }
        Form::Chain(first, second) => chain(first, second, immediates)?,
        Form::DivideByConstant(operator) => {
            each!(operator, Operator::{Div Mod UDiv UMod} as Op => {
                family::<DivideByConstant<Op>, Var, No, No, Var>()
            })
        }
        Form::Flag(test) => each!(test, Comparison::{Eq Lt ULt} as T => {
            family::<Flag<T>, Var, Var, No, Var>()
        }),
        Form::Choose => family::<Choose, Var, Any, Any, Var>(),
        Form::Continues => family::<Continues, No, No, No, Var>(),
        Form::Float(operator) => float(operator)?,
        Form::FloatChain(first, second) => float_chain(first, second)?,
        Form::FloatSubtractProduct => {
            family::<FloatSubtractProduct, FloatVar, AnyFloat, AnyFloat, FloatVar>()
        }
        Form::FloatLoadInto(operator, access) => {
            each!(operator, FloatOperator::{Add Sub Mul} as Op => {
                accesses!(access, { U64: Offset Scaled; } as M, Base, Index => {
                    family::<FloatLoadInto<Op, M>, Base, Index, FloatVar, FloatVar>()
                })
            })
        }
        Form::Load(access @ Access { width: Width::U32 | Width::U64, .. }) => accesses!(access, {
            U32: Offset Sum Scaled ScaledSum;
            U64: Offset Sum Scaled ScaledSum;
        } as M, Base, Index => family::<Load<M>, Base, Index, No, OrFloat<Var>>()),
        Form::Load(access) => accesses!(access, {
            U8: Offset Sum;
            U16: Offset Scaled;
            S8: Offset;
            S16: Offset Scaled;
            S32: Offset Scaled;
        } as M, Base, Index => family::<Load<M>, Base, Index, No, Var>()),
        Form::Store(access @ Access { width: Width::U32 | Width::U64, .. }) => accesses!(access, {
            U32: Offset Sum Scaled ScaledSum;
            U64: Offset Sum Scaled ScaledSum;
        } as M, Base, Index => family::<Store<M>, Base, Index, OrFloat<Any>, No>()),
        Form::Store(access) => accesses!(access, {
            U8: Offset Sum;
            U16: Offset Scaled;
        } as M, Base, Index => family::<Store<M>, Base, Index, Any, No>()),
        Form::StoreSum(access) => accesses!(access, {
            U8: Offset;
            U32: Offset Scaled;
            U64: Offset Scaled;
        } as M, Base, Index => family::<StoreSum<M>, Base, Index, Var, No>()),
        Form::LoadThrough(width) => match width {
            Width::U8 => family::<LoadThrough<k::U8<1>>, Optional<Var>, No, No, Var>(),
            Width::U32 => family::<LoadThrough<k::U32<1>>, Optional<Var>, No, No, OrFloat<Var>>(),
            Width::U64 => family::<LoadThrough<k::U64<1>>, Optional<Var>, No, No, OrFloat<Var>>(),
            Width::U16 | Width::S8 | Width::S16 | Width::S32 => return None,
        },
        Form::LoadInto(operator, access) => each!(operator, Operator::{Add Xor} as Op => {
            accesses!(access, { U8: Offset Sum; U32: Scaled; U64: Offset Scaled; } as M, Base, Index => {
                family::<LoadInto<Op, M>, Base, Index, Var, Var>()
            })
        }),
        Form::AddToMemory(access) => accesses!(access, {
            U8: Offset;
            U32: Offset Scaled;
            U64: Offset Scaled ScaledSum;
        } as M, Base, Index => family::<AddToMemory<M>, Base, Index, Any, No>()),

        Form::Push => family::<Push, Any, No, No, No>(),
        Form::Pop => family::<Pop, No, No, No, Var>(),
        Form::Pull => family::<Pull, No, No, No, Var>(),
        Form::Require => family::<Require, No, No, No, No>(),
        Form::Reserve => family::<Reserve, No, No, No, Var>(),
        Form::Release => family::<Release, No, No, No, No>(),
        Form::Depth => family::<Depth, No, No, No, Var>(),
        Form::Pick => family::<Pick, Any, No, No, Var>(),
        Form::Roll => family::<Roll, Any, No, No, No>(),
        Form::Copy => family::<Copy, Any, Var, Var, No>(),
        Form::Fill => family::<Fill, Any, Any, Var, No>(),
        Form::Print => family::<Print, Any, No, No, No>(),
        Form::PrintUnsigned => family::<PrintUnsigned, Any, No, No, No>(),
        Form::Emit => family::<Emit, Any, No, No, No>(),
        Form::Type => family::<Type, Any, Any, No, No>(),
        Form::Flush => family::<Flush, No, No, No, No>(),
        Form::Fence => family::<Fence, No, No, No, No>(),
        Form::CompareAndSwap => family::<CompareAndSwap, No, No, No, Var>(),
        Form::Arguments(service) => match service {
            Service::Argc => family::<Argc, No, No, No, Var>(),
            Service::Argv => family::<Argv, No, No, No, Var>(),
            Service::Envp => family::<Envp, No, No, No, Var>(),
            Service::Move | Service::Fill | Service::Syscall | Service::Flush => return None,
            Service::Fence | Service::CompareAndSwap | Service::CallC => return None,
            Service::Print | Service::PrintUnsigned | Service::Emit | Service::Type => return None,
            Service::Depth | Service::Pick | Service::Roll => return None,
        },
        Form::Syscall => family::<Syscall, No, No, No, Var>(),

        Form::Jump => family::<Jump, No, No, No, No>(),
        Form::MoveAndJump => family::<MoveAndJump, OrFloat<Any>, No, No, OrFloat<Var>>(),
        Form::Branch(Exact(test)) => {
            each!(test, Comparison::{Eq Ne Lt Le Gt Ge ULt ULe UGt UGe} as T => {
                family::<Branch<T>, Var, Any, No, No>()
            })
        }
        Form::Branch(Wrapped(test)) => each!(test, Comparison::{Lt Ge} as T => {
            family::<Branch<k::Wrapped<T>>, Var, Var, No, No>()
        }),
        Form::FloatBranch(test, wanted) => {
            each!(test, FloatOperator::{Eq Lt Le} as Op => match wanted {
                true => family::<FloatBranch<Op, k::Eq>, AnyFloat, AnyFloat, No, No>(),
                false => family::<FloatBranch<Op, k::Ne>, AnyFloat, AnyFloat, No, No>(),
            })
        }
        Form::BranchOn => family::<BranchOn, Var, No, No, No>(),
        Form::BranchOnLoad(access) => accesses!(access, {
            U8: Offset Sum;
            U32: Offset Scaled ScaledSum;
            U64: Offset Sum Scaled ScaledSum;
        } as M, Base, Index => family::<BranchOnLoad<M>, Base, Index, No, Optional<Var>>()),
        Form::CompareMemory(Exact(test @ (Comparison::Eq | Comparison::Ne)), access) => {
            each!(test, Comparison::{Eq Ne} as T => {
                accesses!(access, {
                    U8: Offset Sum;
                    U32: Offset Scaled;
                    U64: Offset Scaled;
                } as M, Base, Index => family::<CompareMemory<T, M>, Base, Index, Var, No>())
            })
        }
        Form::CompareMemory(Exact(test), access) => {
            each!(test, Comparison::{Lt Le Gt Ge} as T => {
                accesses!(access, { U8: Offset; U64: Offset Scaled; } as M, Base, Index => {
                    family::<CompareMemory<T, M>, Base, Index, Var, No>()
                })
            })
        }
        Form::CompareMemory(Wrapped(test), access) => {
            each!(test, Comparison::{Lt Le Gt Ge} as T => {
                accesses!(access, { U64: Offset Scaled; } as M, Base, Index => {
                    family::<CompareMemory<k::Wrapped<T>, M>, Base, Index, Var, No>()
                })
            })
        }
        Form::Step(Exact(test)) => each!(test, Comparison::{Eq Ne Lt Le Gt Ge} as T => {
            family::<Step<T>, Var, Any, Any, No>()
        }),
        Form::Step(Wrapped(test)) => each!(test, Comparison::{Lt Le Gt Ge} as T => {
            family::<Step<k::Wrapped<T>>, Var, Any, Any, No>()
        }),
        Form::StepLoop(true) => family::<StepLoop<k::Eq>, Var, Any, Any, No>(),
        Form::StepLoop(false) => family::<StepLoop<k::Ne>, Var, Any, Any, No>(),
        Form::Switch => family::<Switch, Var, No, No, No>(),
        Form::SwitchOnLoad(access) => accesses!(access, {
            U8: Offset Sum;
            U32: Offset Scaled;
            U64: Offset Scaled;
        } as M, Base, Index => family::<SwitchOnLoad<M>, Base, Index, No, No>()),
        Form::Call => family::<Call, Optional<Any>, Optional<Any>, Optional<Any>, No>(),
        Form::CallCell => family::<CallCell, Var, Optional<Var>, Optional<Var>, No>(),
        Form::Return => family::<Return, Optional<Any>, No, No, No>(),
        Form::CallC => family::<CallC, No, No, No, No>(),
        Form::ResultOfC => family::<ResultOfC, No, No, No, Var>(),
        Form::ReturnToC => family::<ReturnToC, No, No, No, No>(),
        Form::Stub => family::<Stub, No, No, No, No>(),
        Form::Halt => family::<Halt, No, No, No, No>(),
    })
}

/// The pairs of operators that have a handler of their own, and the classes of `b` and `c`.
fn chain(first: Operator, second: Operator, immediates: [bool; 3]) -> Option<Family> {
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
                    Some(family::<compute::Chain<k::$first, k::$second>, Var, $b, $c, Var>())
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

fn float(operator: FloatOperator) -> Option<Family> {
    use floats::Float;
    Some(match operator {
        FloatOperator::FromInteger => family::<Float<floats::FromInteger>, Any, No, No, FloatVar>(),
        FloatOperator::ToInteger => family::<Float<floats::ToInteger>, AnyFloat, No, No, Var>(),
        _ if operator.is_unary() => {
            each!(operator, FloatOperator::{Negate Abs Sqrt FromSingle ToSingle} as Op => {
                family::<Float<Op>, AnyFloat, No, No, FloatVar>()
            })
        }
        _ if operator.compares() => each!(operator, FloatOperator::{Eq Lt Le} as Op => {
            family::<Float<Op>, AnyFloat, AnyFloat, No, Var>()
        }),
        _ => each!(operator, FloatOperator::{Add Sub Mul Div Min Max} as Op => {
            family::<Float<Op>, AnyFloat, AnyFloat, No, FloatVar>()
        }),
    })
}

/// Each half still rounds by itself.
fn float_chain(first: FloatOperator, second: FloatOperator) -> Option<Family> {
    use FloatOperator as Is;
    use floats::{Add, FloatChain, Mul, Sub};
    type Var = FloatVar;
    Some(match (first, second) {
        (Is::Mul, Is::Add) => family::<FloatChain<Mul, Add>, Var, AnyFloat, AnyFloat, Var>(),
        (Is::Mul, Is::Sub) => family::<FloatChain<Mul, Sub>, Var, Var, Var, Var>(),
        (Is::Mul, Is::Mul) => family::<FloatChain<Mul, Mul>, Var, AnyFloat, Var, Var>(),
        (Is::Sub, Is::Add) => family::<FloatChain<Sub, Add>, Var, Var, Var, Var>(),
        _ => return None,
    })
}
