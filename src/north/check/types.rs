//! The types of cells, and the types that instructions give. Checking is gradual: `any` fits all.

use std::fmt;

use north_format::{Instruction, Operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Ptr,
    Bool,
    Any,
}

impl Type {
    pub const ALL: [Self; 4] = [Self::Int, Self::Ptr, Self::Bool, Self::Any];

    pub fn name(self) -> &'static str {
        ["int", "ptr", "bool", "any"][self as usize]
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
        DivMod => arithmetic(Operator::Div, a, b),
        _ if instruction.comparison().is_some() => Type::Bool,
        _ => instruction.operator().map_or(Type::Any, |operator| arithmetic(operator, a, b)),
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
