//! Chooses between two fields of a record without a branch, as a search tree does at each node.
//!
//! Both fields are loaded, which is safe only if neither can fault. The branch compares a third
//! field, so that one's page is readable. A test that the three share a page thus guards the
//! selection, and the branch stays for the few records that straddle two.

use std::ops::Range;

use north_format::Comparison::ULe;
use north_format::Operator::{Add, And};

use super::select::{Arm, arms, select_arguments};
use crate::analysis::{Entrance, Lists, entrances};
use crate::build::Builder;
use crate::edit::Copier;
use crate::{BlockId, Condition, Edge, Exit, Function, Op, Value};

const SMALLEST_PAGE: i64 = 4096;
const WIDEST_RECORD: i64 = 64;
/// An address and its load.
const LARGEST_ARM: usize = 2;
/// The operations and blocks that may lie between the load of the key and the branch.
const FURTHEST_KEY: usize = 16;

pub fn select_fields(function: &mut Function) -> bool {
    let (entrances, count) = (entrances(function), function.blocks.len());
    for block in function.block_ids() {
        let Exit::Branch(condition) = function[block].exit else { continue };
        let Some(arms) = arms(function, block, &entrances) else { continue };
        let record = [condition.a, condition.b].into_iter().find_map(|key| {
            span(function, key, &arms).filter(|_| is_fresh(function, key, block, &entrances))
        });
        let Some((base, bytes)) = record else { continue };

        let site = function[block].site;
        let [both, either] = [(); 2].map(|()| function.add_block(site));
        function[either].exit = Exit::Branch(condition);
        function[either].edges =
            std::mem::replace(&mut function[block].edges, [both, either].map(Edge::bare).into());
        let edges = arms.map(|Arm { block, mut edge }| {
            let mut copier = Copier::default();
            for value in block.map(|block| function[block].body.clone()).unwrap_or_default() {
                copier.copy_operation(function, value, both);
            }
            edge.args.iter_mut().for_each(|arg| *arg = copier.copy_of(*arg));
            edge
        });
        select_arguments(function, both, condition, edges);

        let mut builder = Builder::new(function, true);
        (builder.block, builder.site) = (block, site);
        let start = builder.binary_with(Add, base, bytes.start);
        let a = builder.binary_with(And, start, SMALLEST_PAGE - 1);
        let b = builder.constant(SMALLEST_PAGE - (bytes.end - bytes.start));
        function[block].exit = Exit::Branch(Condition { test: ULe, a, b });
    }
    function.blocks.len() > count
}

/// If the value is a load: its record, and its bytes there.
fn field(function: &Function, value: Value) -> Option<(Value, Range<i64>)> {
    let Op::Load(width, address) = function[value] else { return None };
    let (base, offset) = match function[address] {
        Op::Binary(Add, base, by) if let Some(offset) = function.constant(by) => (base, offset),
        _ => (address, 0),
    };
    let offset = i64::from(i32::try_from(offset).ok()?);
    Some((base, offset..offset + i64::from(width.bytes())))
}

/// The key's record and the bytes that cover all three fields, if each arm only loads one of it.
fn span(function: &Function, key: Value, arms: &[Arm; 2]) -> Option<(Value, Range<i64>)> {
    let (record, mut span) = field(function, key)?;
    for arm in arms {
        let body = &function[arm.block?].body;
        let (&load, address) = body.split_last().filter(|_| body.len() <= LARGEST_ARM)?;
        let (base, bytes) = field(function, load)?;
        if base != record || !address.iter().all(|&value| function.is_pure(value)) {
            return None;
        }
        span = span.start.min(bytes.start)..span.end.max(bytes.end);
    }
    let differences = arms[0].edge.args.iter().zip(&arms[1].edge.args).filter(|(a, b)| a != b);
    (span.end - span.start <= WIDEST_RECORD && differences.count() <= 2).then_some((record, span))
}

/// Whether the load has run just before the end of the block, with no call since that might unmap.
fn is_fresh(function: &Function, load: Value, block: BlockId, entrances: &Lists<Entrance>) -> bool {
    let before = |block: &BlockId| match entrances.of(block.index()) {
        [only] => Some(only.from),
        _ => None,
    };
    let blocks = std::iter::successors(Some(block), before).take(FURTHEST_KEY);
    let earlier = blocks.flat_map(|block| function[block].body.iter().rev()).take(FURTHEST_KEY);
    earlier.take_while(|&&value| function[value].list().is_none()).any(|&value| value == load)
}
