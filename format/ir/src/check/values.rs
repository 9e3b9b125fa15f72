//! Checks of values: each is defined once, before its uses, by an operation that fits its place.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::flow::Dominance;
use super::{Verdict, ensure};
use crate::{BlockId, Exit, Function, Module, Op, Service, Value};

/// A block, and a point in it: 0 for its parameters, then one for each operation.
type Point = (BlockId, usize);

pub fn definitions_reach_uses(function: &Function, dominance: &Dominance) -> Verdict {
    let definitions = definitions(function, &dominance.reachable)?;
    let reaches = |value: Value, (block, point): Point| {
        let (Value(v), BlockId(b)) = (value, block);
        ensure!(value.index() < function.value_count(), "b{b} uses v{v}, which does not exist");
        if function[value].is_immediate() {
            ensure!(function.is_interned(value), "v{v} repeats an immediate");
            return Ok(());
        }
        ensure!(function[value].has_result(), "b{b} uses v{v}, which has no result");
        let Some((defining_block, defined)) = definitions[value.index()] else {
            return Err(format!("b{b} uses v{v}, which no block defines"));
        };
        let dominates = if defining_block == block {
            defined < point
        } else {
            dominance.holds(defining_block, block)
        };
        ensure!(dominates, "v{v} does not dominate its use in b{b}");
        Ok(())
    };

    let mut uses = Vec::new();
    for &block in &dominance.reachable {
        for (point, &value) in (1..).zip(&function[block].body) {
            function.each_operand(value, |operand| uses.push((operand, point)));
        }
        function.each_exit_operand(block, |operand| uses.push((operand, usize::MAX)));
        let args = function[block].edges.iter().flat_map(|edge| &edge.args);
        uses.extend(args.map(|&arg| (arg, usize::MAX)));
        uses.drain(..).try_for_each(|(value, point)| reaches(value, (block, point)))?;
    }
    lists_fit(function, &dominance.reachable)
}

fn definitions(function: &Function, blocks: &[BlockId]) -> Verdict<Vec<Option<Point>>> {
    let mut definitions = vec![None; function.value_count()];
    for &block in blocks {
        let mut previous = None;
        let params = function[block].params.iter().map(|param| (0, param));
        for (point, &value) in params.chain((1..).zip(&function[block].body)) {
            let (Value(v), BlockId(b)) = (value, block);
            ensure!(
                value.index() < function.value_count(),
                "b{b} holds v{v}, which does not exist"
            );
            let earlier = definitions[value.index()].replace((block, point));
            ensure!(earlier.is_none(), "v{v} is defined twice");
            let op = function[value];
            let belongs = !op.is_immediate() && (op == Op::Param) == (point == 0);
            ensure!(belongs, "v{v} is {op:?}, which has no place there in b{b}");
            if let Op::Result(position) = op {
                let follows = matches!(previous, Some(Op::Call(..) | Op::CallCell(..)))
                    || matches!(previous, Some(Op::Result(lower)) if lower < position);
                ensure!(follows, "the result v{v} does not follow its call in order");
            }
            previous = Some(op);
        }
    }
    Ok(definitions)
}

/// Operands are rewritten in place, so no two owners may share a list.
fn lists_fit(function: &Function, blocks: &[BlockId]) -> Verdict {
    let widest = function.params().len().max(function.results);
    ensure!(widest <= Module::MOST_ARGUMENTS, "it takes or returns {widest} values");
    let mut seen = FxHashSet::default();
    for &block in blocks {
        let mut fits = |list, allowed: RangeInclusive<usize>| {
            let operands: &[Value] = &function[list];
            let (count, BlockId(b)) = (operands.len(), block);
            ensure!(allowed.contains(&count), "b{b} has {count} operands where {allowed:?} fit");
            ensure!(count == 0 || seen.insert(list), "b{b} shares a list of operands");
            Ok(())
        };
        for &value in &function[block].body {
            let op = function[value];
            let allowed = if let Op::Service(service, _) = op {
                operand_counts(service)
            } else {
                let cell = usize::from(matches!(op, Op::CallCell(..)));
                cell..=cell + Module::MOST_ARGUMENTS
            };
            op.list().map_or(Ok(()), |list| fits(list, allowed))?;
        }
        if let Exit::Return(list) = function[block].exit {
            fits(list, function.results..=function.results)?;
        }
    }
    Ok(())
}

fn operand_counts(service: Service) -> RangeInclusive<usize> {
    use Service::*;
    match service {
        Flush | Fence | Argc | Argv | Envp | Depth => 0..=0,
        Print | PrintUnsigned | Emit | Pick | Roll => 1..=1,
        Type => 2..=2,
        Move | Fill | CompareAndSwap => 3..=3,
        Syscall => 1..=7,
        CallC => 1..=1 + north_format::foreign::MOST_PARAMETERS,
    }
}

/// The back ends fuse an operation into its only user, so a dead user would cost them that.
pub fn all_are_used(function: &Function) -> Verdict {
    let counts = function.use_counts();
    for block in function.block_ids() {
        let params = function[block].params.iter().filter(|_| block != Function::ENTRY);
        let pure = function[block].body.iter().filter(|&&value| function.is_pure(value));
        for value in params.chain(pure) {
            ensure!(counts[value.index()] > 0, "v{} has no use", value.0);
        }
    }
    Ok(())
}
