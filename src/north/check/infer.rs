//! The effect of every function that is reached. Callees go first; a recursive function starts out as never
//! returning, and is revised until nothing changes.

use std::collections::BTreeSet;

use north_format::{FunctionId, Instruction};
use north_ir::{CallGraph, Lists};

use super::Context;
use super::effect::Effect;
use super::errors::Objection;
use super::stack::Bounds;
use super::walk::Walk;

/// From this many looks at a function on, a bound that still moves is dropped.
const PATIENCE: u8 = 4;
/// After this many its effect is unknown, which is never wrong.
const MOST_REVISIONS: u8 = 12;

pub fn infer(context: &mut Context<'_>, is_root: impl Fn(FunctionId) -> bool) {
    let count = context.listings.len();
    let mut callees = Lists::default();
    for listing in context.listings {
        callees.push(listing.code.iter().filter_map(|instruction| match instruction {
            Instruction::Call(callee) => Some(*callee),
            _ => None,
        }));
    }
    let graph = CallGraph::new(callees, (0..count as u32).filter(|&id| is_root(id)));
    graph.callees_first.iter().for_each(|&id| context.is_reached[id as usize] = true);
    let callers = graph.callers();
    let mut ranks = vec![0; count];
    graph.callees_first.iter().enumerate().for_each(|(rank, &id)| ranks[id as usize] = rank);

    context.effects = vec![Effect::NONE_YET; count];
    let mut revisions = vec![0; count];
    let is_called = |&rank: &usize| !callers.of(graph.callees_first[rank] as usize).is_empty();
    let mut queue: BTreeSet<usize> = (0..graph.callees_first.len()).filter(is_called).collect();
    while let Some(rank) = queue.pop_first() {
        let id = graph.callees_first[rank] as usize;
        revisions[id] += 1;
        let Walk { effect: found, objection, .. } = Walk::counting(context, id as u32);
        if let Some(objection) = objection.filter(Objection::is_about_raggedness) {
            context.ragged.entry(id as u32).or_insert(objection);
        }
        let revised = match revisions[id] {
            ..PATIENCE => context.effects[id].combined(found, Bounds::union),
            PATIENCE..MOST_REVISIONS => context.effects[id].combined(found, Bounds::widened),
            _ => Effect::UNKNOWN,
        };
        if std::mem::replace(&mut context.effects[id], revised) != revised {
            let callers = callers.of(id).iter().map(|&caller| caller as usize);
            let open = callers.filter(|&caller| revisions[caller] < MOST_REVISIONS);
            queue.extend(open.map(|caller| ranks[caller]).filter(is_called));
        }
    }
}
