//! The optimiser.

mod continues;
mod finish;
mod prune;

use north_format::Program;

use crate::build::Builder;
use crate::{Module, Op, Target};

pub fn run(module: &mut Module, program: &Program, target: Target) {
    for function in &mut module.functions {
        if target == Target::Machine {
            let mut replacements: Vec<_> =
                (0..function.value_count() as u32).map(crate::Value).collect();
            let mut builder = Builder::new(function, false);
            for block in builder.function.block_ids() {
                builder.block = block;
                for value in std::mem::take(&mut builder.function[block].body) {
                    builder.site = builder.function.site(value);
                    match builder.function[value] {
                        Op::Continues { index, limit, step } => {
                            replacements[value.index()] =
                                continues::expand(&mut builder, index, limit, step)
                        }
                        _ => builder.function[block].body.push(value),
                    }
                }
            }
            for block in function.block_ids() {
                function.map_uses(block, |v| replacements.get(v.index()).copied().unwrap_or(v));
            }
        }
        if !program.unoptimised {
            prune::prune(function);
        }
        finish::finish(function);
    }
}
