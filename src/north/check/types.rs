//! The types of cells, and the types that instructions give. Checking is gradual: `any` fits all.

use std::fmt;

use north_format::{Instruction, Operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Ptr,
    Bool,
    Float,
    Any,
}

impl Type {
    pub const ALL: [Self; 5] = [Self::Int, Self::Ptr, Self::Bool, Self::Float, Self::Any];

    pub fn name(self) -> &'static str {
        ["int", "ptr", "bool", "float", "any"][self as usize]
    }
}

/// The types that a cell has on the different paths to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Types(u8);

impl From<Type> for Types {
    fn from(only: Type) -> Self {
        Self(1 << only as u8)
    }
}

impl Types {
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn members(self) -> impl Iterator<Item = Type> {
        Type::ALL.into_iter().filter(move |&member| self.0 & Self::from(member).0 != 0)
    }

    pub fn single(self) -> Type {
        self.members().reduce(|_, _| Type::Any).unwrap_or(Type::Any)
    }

    pub fn may_fit(self, wanted: Type) -> bool {
        self.members().any(|member| fits(member, wanted))
    }

    /// Whether every path gives a float where none is wanted, or the reverse.
    pub fn is_confused_with(self, wanted: Type) -> bool {
        match wanted {
            Type::Any => false,
            Type::Float => !self.may_fit(wanted),
            _ => self == Type::Float.into(),
        }
    }

    pub fn always_fits(self, wanted: Type) -> bool {
        self.members().all(|member| fits(member, wanted))
    }
}

fn fits(found: Type, wanted: Type) -> bool {
    found == wanted || found == Type::Any || wanted == Type::Any
}

impl fmt::Display for Types {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.members().map(Type::name).collect::<Vec<_>>().join("|"))
    }
}

/// The type of what an instruction leaves, given the last two cells that it takes.
pub fn result(instruction: Instruction, under: Types, top: Types) -> Type {
    use self::Type;
    use Instruction::*;
    let (a, b) = (under.single(), top.single());
    match instruction {
        Push(0) => Type::Any,
        Push(_) | Depth | Argc => Type::Int,
        Address(_) | Buffer(_) | Argv | Envp => Type::Ptr,
        IsZero | IsNonZero | IsNegative | IsPositive => Type::Bool,
        Increment | Decrement => arithmetic(Operator::Add, b, Type::Int),
        Invert => arithmetic(Operator::Xor, b, b),
        Negate | Abs => arithmetic(Operator::Mul, b, b),
        FEq | FNe | FLt | FLe | FGt | FGe => Type::Bool,
        FloatToInteger => Type::Int,
        IntegerToFloat | LoadSingle => Type::Float,
        _ if takes_floats(instruction) => Type::Float,
        DivMod => arithmetic(Operator::Div, a, b),
        _ if instruction.comparison().is_some() => Type::Bool,
        _ => instruction.operator().map_or(Type::Any, |operator| arithmetic(operator, a, b)),
    }
}

fn takes_floats(instruction: Instruction) -> bool {
    use Instruction::*;
    matches!(instruction, FAdd | FSub | FMul | FDiv | FMin | FMax | FNegate | FAbs | FSqrt)
        || matches!(instruction, FEq | FNe | FLt | FLe | FGt | FGe | FloatToInteger)
}

pub fn involves_floats(instruction: Instruction) -> bool {
    use Instruction::*;
    takes_floats(instruction) || matches!(instruction, IntegerToFloat | LoadSingle | StoreSingle)
}

/// The types that an instruction is meant for, deepest first, if it can confuse floats and integers.
/// The words that test equality, print or work on bits are as good for either.
pub fn operands(instruction: Instruction, stated: Option<Type>) -> &'static [Type] {
    use self::Type;
    use Instruction::*;
    let takes = instruction.stack_effect().takes as usize;
    match instruction {
        _ if takes_floats(instruction) => &[Type::Float; 2][..takes],
        StoreSingle => &[Type::Float, Type::Ptr],
        Store64 if stated == Some(Type::Float) => &[Type::Float, Type::Ptr],
        Store8 | Store16 | Store32 => &[Type::Int, Type::Ptr],
        Store64 => &[Type::Any, Type::Ptr],
        Load8 | Load16 | Load32 | Load64 | LoadSingle => &[Type::Ptr],
        LoadSigned8 | LoadSigned16 | LoadSigned32 => &[Type::Ptr],
        Add | Sub | Mul | Div | Mod | DivMod | UDiv | UMod | Min | Max | Lt | Le | Gt | Ge
        | Negate | Abs | Increment | Decrement | IntegerToFloat => &[Type::Int; 2][..takes],
        _ => &[],
    }
}

fn arithmetic(operator: Operator, a: Type, b: Type) -> Type {
    use Operator::{Add, And, Or, Sub, Xor};
    use Type::*;
    match (operator, a, b) {
        (_, Int, Int) | (Sub, Ptr, Ptr) => Int,
        (Add | Sub, Ptr, Int) | (Add, Int, Ptr) => Ptr,
        (And | Or | Xor, Bool, Bool) => Bool,
        _ => Any,
    }
}
