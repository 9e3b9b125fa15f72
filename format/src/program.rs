//! The contents of an image, as a front end builds them and an engine reads them.

use serde::{Deserialize, Serialize};

use crate::{Instruction, Location};

/// An index into [`Program::functions`].
pub type FunctionId = u32;
/// An index into [`Program::objects`].
pub type ObjectId = u32;
/// An index into [`Program::callables`].
pub type CallableId = u32;

/// A whole program. Nothing about it is guaranteed until [`verify`](crate::verify) accepts it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// The code. The run starts in [`Program::ENTRY`], which nothing may call.
    pub functions: Vec<Function>,
    /// Static memory: variables and strings.
    pub objects: Vec<Object>,
    /// The functions that have a cell, and so can be reached by [`Instruction::CallCell`].
    pub callables: Vec<FunctionId>,
    /// Asks the engines to run the code as it stands, without the optimiser.
    pub unoptimised: bool,
    /// Declares that accesses past the end of a buffer are meant, so no engine traps on them.
    pub overruns_buffers: bool,
    /// Names and source places; absent from a stripped image.
    pub debug: Option<DebugInfo>,
}

/// A function's code and the storage of one call.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Function {
    /// The instructions. The last is a `Return` or a `Jump`.
    pub code: Vec<Instruction>,
    /// The number of locals: cells without an address, zero at the start of each call.
    pub locals: u32,
    /// The size in bytes of each piece of per-call memory. Entry does not clear them.
    pub buffers: Vec<u64>,
}

/// A piece of static memory.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Object {
    /// Its size in bytes. A string's includes its NUL.
    pub size: u64,
    /// Whether stores to it succeed.
    pub writable: bool,
    /// Its first bytes. The rest are zero.
    pub bytes: Vec<u8>,
    /// The cells among `bytes` that start as addresses, in rising order.
    pub pointers: Vec<Pointer>,
}

/// A cell of an [`Object`] that starts as the address of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pointer {
    /// Where the cell lies in its object, in bytes.
    pub offset: u64,
    /// The object that it points to.
    pub target: ObjectId,
}

/// What ties a program to its source.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DebugInfo {
    /// Source file names, none of them absolute.
    pub files: Vec<String>,
    /// One entry for each function.
    pub functions: Vec<FunctionDebug>,
    /// One name for each object; empty for a literal.
    pub objects: Vec<String>,
}

/// A function's name and line table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FunctionDebug {
    /// The name in the source.
    pub name: String,
    /// One place for each instruction.
    pub places: Vec<Place>,
}

/// Where a word was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    /// An index into [`DebugInfo::files`].
    pub file: u32,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1, in characters.
    pub column: u32,
}

impl Program {
    /// The function in which a run starts. Its return ends the program with status 0.
    pub const ENTRY: FunctionId = 0;

    /// The lowest version of the format that can hold it, which is the one that its image gets.
    pub fn version(&self) -> u16 {
        let instructions = self.functions.iter().flat_map(|function| &function.code);
        instructions.map(|instruction| instruction.definition().version()).fold(1, u16::max)
    }

    /// The source name of a function, unless the image is stripped.
    pub fn function_name(&self, function: FunctionId) -> Option<&str> {
        Some(&self.debug.as_ref()?.functions.get(function as usize)?.name)
    }

    /// The source name of an object, unless it is a literal or the image is stripped.
    pub fn object_name(&self, object: ObjectId) -> Option<&str> {
        let name = self.debug.as_ref()?.objects.get(object as usize)?;
        (!name.is_empty()).then_some(name)
    }

    /// Where an instruction was written, unless the image is stripped.
    pub fn place(&self, function: FunctionId, instruction: u32) -> Option<Place> {
        let function = self.debug.as_ref()?.functions.get(function as usize)?;
        function.places.get(instruction as usize).copied()
    }

    /// The same place, ready to print as `file:line:column`.
    pub fn location(&self, function: FunctionId, instruction: u32) -> Option<Location<'_>> {
        let Place { file, line, column } = self.place(function, instruction)?;
        Some(Location { file: self.debug.as_ref()?.files.get(file as usize)?, line, column })
    }
}
