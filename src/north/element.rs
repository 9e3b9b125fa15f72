//! The types of the elements of variables and fields, and the suffixes that reach one by name. Each
//! type is a row that says its size, its load and its store.

use north_format::Instruction::{self, *};

use super::check::Type;

/// The size and the alignment of a type, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub size: u64,
    pub alignment: u64,
}

/// A type whose element is read as one cell.
#[derive(Debug, PartialEq, Eq)]
pub struct Scalar {
    pub name: &'static str,
    pub size: u64,
    pub load: Instruction,
    pub store: Instruction,
    /// What the checker knows of a load. An integer may well hold a flag or an address.
    pub kind: Type,
}

const fn scalar(
    name: &'static str,
    size: u64,
    (load, store): (Instruction, Instruction),
    kind: Type,
) -> Scalar {
    Scalar { name, size, load, store, kind }
}

pub const U64: Scalar = scalar("u64", 8, (Load64, Store64), Type::Any);

pub static SCALARS: [Scalar; 11] = [
    scalar("i8", 1, (LoadSigned8, Store8), Type::Any),
    scalar("i16", 2, (LoadSigned16, Store16), Type::Any),
    scalar("i32", 4, (LoadSigned32, Store32), Type::Any),
    scalar("i64", 8, (Load64, Store64), Type::Any),
    scalar("u8", 1, (Load8, Store8), Type::Any),
    scalar("u16", 2, (Load16, Store16), Type::Any),
    scalar("u32", 4, (Load32, Store32), Type::Any),
    U64,
    scalar("ptr", 8, (Load64, Store64), Type::Ptr),
    scalar("f32", 4, (LoadSingle, StoreSingle), Type::Float),
    scalar("f64", 8, (Load64, Store64), Type::Float),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Scalar(&'static Scalar),
    Struct { size: u64 },
}

impl Element {
    /// Stands in for a faulty type.
    pub const CELL: Self = Self::Scalar(&U64);

    pub fn size(self) -> u64 {
        match self {
            Self::Scalar(&Scalar { size, .. }) | Self::Struct { size } => size,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Load,
    Store,
}

/// What a suffix asks of a variable or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub is_indexed: bool,
    /// Absent for `[]`, which gives the address.
    pub transfer: Option<Transfer>,
}

impl Access {
    /// The ways to read a word as a name and a suffix, the longest name first.
    pub fn readings(word: &[u8]) -> impl Iterator<Item = (&[u8], Self)> {
        let (stem, transfer) = match word {
            // `&name@` is the cell of a function.
            [b'&', ..] => (&[][..], None),
            [stem @ .., b'@'] => (stem, Some(Transfer::Load)),
            [stem @ .., b'!'] => (stem, Some(Transfer::Store)),
            _ => (word, None),
        };
        let first = transfer.map(|_| (stem, Self { is_indexed: false, transfer }));
        let any = stem.strip_suffix(b"[]").map(|name| (name, Self { is_indexed: true, transfer }));
        first.into_iter().chain(any).filter(|(name, _)| !name.is_empty())
    }

    /// Its stack effect, for an editor to show.
    pub fn effect(self, element: Element, is_of_a_field: bool) -> String {
        let (kind, name) = match element {
            Element::Scalar(scalar) => (scalar.kind.name(), scalar.name),
            Element::Struct { .. } => (Type::Any.name(), "struct"),
        };
        let (stored, left, verb) = match self.transfer {
            None => (None, Some(Type::Ptr.name()), "finds"),
            Some(Transfer::Load) => (None, Some(kind), "loads"),
            Some(Transfer::Store) => (Some(kind), None, "stores"),
        };
        let (index, address) = (self.is_indexed.then_some("int"), is_of_a_field.then_some("ptr"));
        let words: Vec<_> =
            [stored, index, address, Some("--"), left].into_iter().flatten().collect();
        format!("( {} ) {verb} one {name}", words.join(" "))
    }
}
