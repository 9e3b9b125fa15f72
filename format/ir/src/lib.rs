//! Verified bytecode lifted to SSA form, and the optimiser that both fast engines share.
//!
//! [`compile`] turns a program into a [`Module`], in which stack shuffles and locals have become
//! values. Ragged code keeps a data stack in memory, reached through [`Op::Push`] and its kin.

#![forbid(unsafe_code)]

mod analysis;
mod build;
mod check;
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

pub use analysis::{CallGraph, Lists};
pub use divisor::Divisor;
pub use function::{Block, BlockId, Edge, Exit, Function, List, Value};
pub use module::{FuncId, Linkage, Module, Origin, Site, Sites, Target};
pub use op::{Condition, Op, Service};

/// Lifts a program and, unless it asks to stay unoptimised, optimises it for a kind of back end.
pub fn compile(program: &Verified, target: Target) -> Module {
    let mut finished = Vec::new();
    let linkage = compile_each(program, target, |id, function| finished.push((id, function)));
    Module::gather(finished, linkage)
}

/// As [`compile`], but hands over each function as soon as it is finished, while it is still in the
/// cache. They come in no set order, and their ids have gaps.
pub fn compile_each(
    program: &Verified,
    target: Target,
    finished: impl FnMut(FuncId, Function),
) -> Linkage {
    passes::run(program, target, finished)
}
