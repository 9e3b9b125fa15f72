//! Verified bytecode lifted to SSA form, and the optimiser that both fast engines share.
//!
//! [`compile`] turns a program into a [`Module`], in which stack shuffles and locals have become
//! values. Ragged code keeps a data stack in memory, reached through [`Op::Push`] and its kin.

#![forbid(unsafe_code)]

mod analysis;
mod build;
mod display;
mod divisor;
mod edit;
mod function;
mod lift;
mod module;
mod op;
mod passes;
#[cfg(test)]
mod properties;

use north_format::Verified;

pub use analysis::Lists;
pub use divisor::Divisor;
pub use function::{Block, BlockId, Edge, Exit, Function, List, Value};
pub use module::{FuncId, Module, Origin, Site, Sites, Target};
pub use op::{Condition, Op, Service};

/// Lifts a program and, unless it asks to stay unoptimised, optimises it for a kind of back end.
pub fn compile(program: &Verified, target: Target) -> Module {
    let mut module = lift::lift(program);
    passes::run(&mut module, program, target);
    module
}
