//! Verified bytecode lifted to SSA form, and the optimiser that both fast engines share.
//!
//! [`compile`] turns a program into a [`Module`], in which stack shuffles and locals have become
//! values. Ragged code keeps a data stack in memory, reached through [`Op::Push`] and its kin.

#![forbid(unsafe_code)]

mod display;
mod function;
mod module;
mod op;

pub use function::{Block, BlockId, Edge, Exit, Function, List, Value};
pub use module::{FuncId, Module, Origin, Site, Sites, Target};
pub use op::{Condition, Op, Service};
