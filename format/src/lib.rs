//! North's bytecode: all that passes from a compiler to an engine.
//!
//! A front end builds a [`Program`]. [`encode`] turns it into the bytes of a `.nbc` image, and
//! [`load`] turns such bytes into a [`Verified`] program, which is all that an engine accepts.
//!
//! ```
//! use north_format::{Function, Instruction, Program};
//!
//! let code = vec![Instruction::Push(42), Instruction::Print, Instruction::Return];
//! let functions = vec![Function { code, ..Function::default() }];
//! let program = Program { functions, ..Program::default() };
//!
//! let image = north_format::encode(&program);
//! assert_eq!(*north_format::load(&image)?, program);
//! # Ok::<(), north_format::LoadError>(())
//! ```

#![forbid(unsafe_code)]

mod arithmetic;
mod disassemble;
mod float;
#[doc(hidden)]
pub mod foreign;
mod image;
mod instruction;
#[doc(hidden)]
pub mod layout;
pub mod limits;
#[doc(hidden)]
pub mod output;
mod printable;
mod program;
#[doc(hidden)]
pub mod syscalls;
mod trap;
mod varint;
mod verify;

pub use arithmetic::{Comparison, Operator, Width, loop_continues};
pub use disassemble::Disassembly;
pub use float::FloatOperator;
pub use image::{LoadError, MAGIC, VERSION, encode, is_image, load};
pub use instruction::{Definition, Instruction, StackEffect};
#[doc(hidden)]
pub use printable::Printable;
pub use program::{
    CallableId, DebugInfo, Function, FunctionDebug, FunctionId, Object, ObjectId, Place, Pointer,
    Program,
};
pub use trap::{Location, Trap};
pub use verify::{Verified, VerifyError, verify};
