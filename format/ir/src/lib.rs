//! Verified bytecode lifted to SSA form, and the optimiser that both fast engines share.
//!
//! [`compile`] turns a program into a [`Module`], in which stack shuffles and locals have become
//! values. Ragged code keeps a data stack in memory, reached through [`Op::Push`] and its kin.
//! The VM takes the same functions one by one from a [`Compiler`].
//!
//! This crate serves the toolchain itself, and has nothing for its users.

#![doc(hidden)]
#![forbid(unsafe_code)]

mod analysis;
mod build;
mod check;
mod compiler;
mod display;
mod divisor;
mod edit;
mod function;
mod ids;
mod lift;
mod module;
mod op;
mod passes;
#[cfg(test)]
mod properties;
mod stacks;

use north_format::Verified;

pub use analysis::{CallGraph, Lists};
pub use compiler::Compiler;
pub use divisor::Divisor;
pub use function::{Block, Edge, Exit, Function};
pub use ids::{BlockId, FuncId, List, Site, Value};
pub use module::{Linkage, Module, Origin, Sites, Target};
pub use op::{Condition, Op, Service};
pub use stacks::{Room, Stacks};

use self::lift::Roots;

/// Lifts a program and, unless it asks to stay unoptimised, optimises it for a kind of back end.
pub fn compile(program: &Verified, target: Target) -> Module {
    gather(program, target, Roots::Entry)
}

/// As [`compile`], for a program whose callables are called from outside and never through a cell.
/// The first of [`Module::tables`] lists them. Each takes and returns values as its effect says.
/// The code is kept small.
pub fn compile_library(program: &Verified, target: Target) -> Module {
    gather(program, target, Roots::Callables)
}

fn gather(program: &Verified, target: Target, roots: Roots) -> Module {
    let mut finished = Vec::new();
    let linkage = Compiler::for_target(program, target, roots)
        .all(|id, function| finished.push((id, function)));
    Module::gather(finished, linkage)
}

/// As [`compile`], but hands over each function as soon as it is finished, while it is still in the
/// cache. They come in no set order, and their ids have gaps.
pub fn compile_each(
    program: &Verified,
    target: Target,
    finished: impl FnMut(FuncId, Function),
) -> Linkage {
    Compiler::for_target(program, target, Roots::Entry).all(finished)
}
