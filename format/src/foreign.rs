//! What an image says of the C functions that it calls, and of those that it offers to C.
//!
//! A [`Declaration`] is the bytes of a read-only object, which an instruction names. So it needs no
//! section of its own, and leaves the image with the last code that uses it.

use std::collections::BTreeMap;

use crate::{CallableId, FloatOperator, Instruction, Object, ObjectId, Program, Width};

/// The most parameters of a C function.
pub const MOST_PARAMETERS: usize = 16;
/// The most functions that a program offers to C.
pub const MOST_EXPORTS: usize = 1024;
/// The vector registers that carry arguments, on every processor so far.
pub const FLOAT_REGISTERS: usize = 8;
const NOT_VARIADIC: u8 = 0xFF;

/// The type of a parameter or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the type of its name")]
pub enum CType {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    Ptr,
    F32,
    F64,
}

impl CType {
    /// Every type. Its code in a declaration is its position here, plus one.
    pub const ALL: &[Self] = {
        use CType::*;
        &[I8, I16, I32, I64, U8, U16, U32, U64, Ptr, F32, F64]
    };

    /// Its name in a listing.
    pub const fn name(self) -> &'static str {
        ["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64", "ptr", "f32", "f64"][self as usize]
    }

    /// Whether it passes in a vector register.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The part of a register that holds it. C leaves anything in the rest.
    pub const fn width(self) -> Width {
        match self {
            Self::I8 => Width::S8,
            Self::I16 => Width::S16,
            Self::I32 => Width::S32,
            Self::U8 => Width::U8,
            Self::U16 => Width::U16,
            Self::U32 | Self::F32 => Width::U32,
            Self::I64 | Self::U64 | Self::Ptr | Self::F64 => Width::U64,
        }
    }

    /// What a register holds for a cell.
    pub fn to_c(self, cell: i64) -> i64 {
        if self == Self::F32 {
            FloatOperator::ToSingle.apply(cell, 0)
        } else {
            self.width().extend(cell)
        }
    }

    /// The cell for what a register holds.
    pub fn to_cell(self, bits: i64) -> i64 {
        if self == Self::F32 {
            FloatOperator::FromSingle.apply(bits, 0)
        } else {
            self.width().extend(bits)
        }
    }
}

/// Where C passes an argument: in the integer or the vector register of this number, or in this
/// cell of the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the line above says it")]
pub enum Passing {
    Integer(usize),
    Float(usize),
    Stack(usize),
}

/// A C function's name and type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declaration {
    /// Its name for the linker.
    pub symbol: String,
    /// Its parameters, of which the first lies deepest on the stack.
    pub params: Vec<CType>,
    /// Its result, unless it has none.
    pub result: Option<CType>,
    /// If it is variadic, how many of the parameters are its own.
    pub fixed: Option<usize>,
}

impl Declaration {
    /// The one in an object that a verified program's `call-c` or `export` names.
    ///
    /// # Panics
    /// If the object holds none.
    pub fn of(program: &Program, object: ObjectId) -> Self {
        Self::read(&program.objects[object as usize]).expect("the verifier has read it")
    }

    pub(crate) fn read(object: &Object) -> Option<Self> {
        let kind = |&code: &u8| CType::ALL.get(usize::from(code).checked_sub(1)?).copied();
        let (&[result, fixed, count], rest) = object.bytes.split_first_chunk()?;
        let (params, symbol) = rest.split_at_checked(count.into())?;
        let is_sound = params.len() <= MOST_PARAMETERS && (fixed <= count || fixed == NOT_VARIADIC);
        is_sound.then_some(Self {
            symbol: name(symbol)?.into(),
            params: params.iter().map(kind).collect::<Option<_>>()?,
            result: if result == 0 { None } else { Some(kind(&result)?) },
            fixed: (fixed != NOT_VARIADIC).then_some(fixed.into()),
        })
    }

    /// The object that holds it.
    pub fn to_object(&self) -> Object {
        let code = |kind: CType| kind as u8 + 1;
        let fixed = self.fixed.map_or(NOT_VARIADIC, |fixed| fixed as u8);
        let mut bytes = vec![self.result.map_or(0, code), fixed, self.params.len() as u8];
        bytes.extend(self.params.iter().copied().map(code).chain(self.symbol.bytes()));
        Object { size: bytes.len() as u64, bytes, ..Object::default() }
    }

    /// The types as which the arguments pass: after the fixed ones, C widens a single to a double.
    pub fn passed(&self) -> impl Iterator<Item = CType> {
        let is_extra = |position| self.fixed.is_some_and(|fixed| position >= fixed);
        let promote = move |(position, &kind)| {
            if kind == CType::F32 && is_extra(position) { CType::F64 } else { kind }
        };
        self.params.iter().enumerate().map(promote)
    }

    /// Where each argument passes, on a processor that has so many integer registers for them.
    pub fn locations(&self, integer_registers: usize) -> Vec<Passing> {
        let (mut integers, mut floats, mut cells) = (0..integer_registers, 0..FLOAT_REGISTERS, 0..);
        let place = |kind: &CType| {
            let register = match kind.is_float() {
                true => floats.next().map(Passing::Float),
                false => integers.next().map(Passing::Integer),
            };
            register.or_else(|| cells.next().map(Passing::Stack))
        };
        self.params.iter().filter_map(place).collect()
    }
}

/// The name of a symbol or a library: text that is not empty, and has no control character.
pub fn name(bytes: &[u8]) -> Option<&str> {
    str::from_utf8(bytes).ok().filter(|text| !text.is_empty() && !text.contains(char::is_control))
}

/// All that a verified program has to do with C.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Interface {
    /// The shared libraries in which functions are sought, in order, before the C library.
    pub libraries: Vec<String>,
    /// The functions that it calls.
    pub imports: Vec<(ObjectId, Declaration)>,
    /// The functions that it offers.
    pub exports: Vec<(ObjectId, CallableId, Declaration)>,
}

impl Interface {
    /// Reads it from the code.
    pub fn of(program: &Program) -> Self {
        let (mut libraries, mut imports, mut exports) =
            (Vec::new(), BTreeMap::new(), BTreeMap::new());
        for &instruction in program.functions.iter().flat_map(|function| &function.code) {
            if let Instruction::Library(object) = instruction {
                libraries.push(object);
            } else if let Instruction::CallC(object, ..) = instruction {
                imports.entry(object).or_insert_with(|| Declaration::of(program, object));
            } else if let Instruction::Export(object, callable) = instruction {
                exports
                    .entry(object)
                    .or_insert_with(|| (object, callable, Declaration::of(program, object)));
            }
        }
        let mut seen = std::collections::BTreeSet::new();
        libraries.retain(|&object| seen.insert(object));
        let library = |object: ObjectId| {
            String::from_utf8_lossy(&program.objects[object as usize].bytes).into()
        };
        Self {
            libraries: libraries.into_iter().map(library).collect(),
            imports: imports.into_iter().collect(),
            exports: exports.into_values().collect(),
        }
    }
}
