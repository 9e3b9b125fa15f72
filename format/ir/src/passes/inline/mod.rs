//! Replaces calls by the bodies of their callees, which have been simplified already.
//!
//! It first lists the calls whose callees are small enough for how often they run. The caller has a
//! budget, which goes to those in its deepest loops first. Then each chosen call splits its block in
//! two: the first half jumps to a copy of the callee, whose returns jump to the second. Arguments and
//! results thus become parameters of blocks, and later passes join what is left.

mod shortcut;

use rustc_hash::FxHashMap;

use self::shortcut::Shortcut;
use super::compact::compact;
use crate::analysis::has_loops;
use crate::function::Values;
use crate::{Block, BlockId, Edge, Exit, FuncId, Function, Op, Site, Sites, Value};

/// No larger than the call that it replaces.
pub const TRIVIAL: usize = 3;
/// The largest callees that are inlined: anywhere, where the call repeats, and at their only call.
const TINY: usize = 12;
const HOT: usize = 100;
const ONLY: usize = 400;
const LARGEST_UNROLLED_RECURSION: usize = 40;
/// A caller may grow by its own size, and by up to this much more out of a common allowance.
const MOST_BORROWED: usize = 1500;
/// A huge caller grows by no more than this, which goes to the calls in its deepest loops.
const MOST_GROWTH: usize = 20_000;
/// This many values on edges count as one operation, in a callee that has little else.
const ARGUMENTS_PER_OPERATION: usize = 8;

/// The size of a callee of which only the shortcut may be inlined.
const TOO_LARGE: usize = ONLY + 1;

/// What a copy of the function costs, if all or part of it may be inlined anywhere.
pub fn size_as_callee(function: &Function, id: FuncId, sites: &Sites) -> Option<usize> {
    let edges = function.blocks.iter().flat_map(|block| &block.edges);
    let arguments: usize = edges.map(|edge| edge.args.len()).sum();
    let size = function.size().max(arguments / ARGUMENTS_PER_OPERATION);
    let is_shallow = |block: &Block| {
        let own = block.body.iter().map(|&value| function.site(value));
        own.chain([block.site]).all(|site| sites.depth(site) < Sites::DEEPEST)
    };
    let size = match size <= ONLY && !function.calls(id) {
        true => size,
        false => Shortcut::of(function, id).map(|_| TOO_LARGE)?,
    };
    function.blocks.iter().all(is_shallow).then_some(size)
}

/// The size up to which a callee is inlined at a call that repeats, or at one that does not.
pub fn largest_callee(is_called_once: bool, repeats: bool) -> usize {
    match (is_called_once, repeats) {
        (true, _) => ONLY,
        (false, true) => HOT,
        (false, false) => TINY,
    }
}

/// A function that may be inlined.
pub struct Candidate<'a> {
    pub function: &'a Function,
    pub size: usize,
    pub is_called_once: bool,
}

/// `repeats` tells whether the caller as a whole runs many times. Gives whether it has changed.
pub fn inline<'a>(
    caller: &mut Function,
    repeats: bool,
    allowance: &mut usize,
    candidate: impl Fn(FuncId) -> Option<Candidate<'a>>,
    sites: &mut Sites,
) -> bool {
    let mut callees = FxHashMap::default();
    for id in caller.callees() {
        callees.entry(id).or_insert_with(|| {
            let whole = candidate(id)?;
            let shortcut = (whole.size > TINY).then(|| Shortcut::of(whole.function, id)).flatten();
            Some((whole, shortcut))
        });
    }
    let mut calls = Vec::new();
    for block in &caller.blocks {
        for &value in &block.body {
            let Op::Call(id, _) = caller[value] else { continue };
            let Some((whole, shortcut)) = &callees[&id] else { continue };
            let is_hot = (repeats || block.loop_depth > 0) && block.exit != Exit::Unreachable;
            let choice = choose(whole, shortcut.as_ref(), is_hot);
            calls.extend(choice.map(|(callee, size)| (block.loop_depth, value, callee, size)));
        }
    }
    if calls.is_empty() {
        return false;
    }
    calls.sort_by_key(|&(depth, .., size)| (std::cmp::Reverse(depth), size));
    let borrowed = MOST_BORROWED.min(*allowance);
    let mut room = caller.size().min(MOST_GROWTH) + borrowed;
    let mut chosen = vec![None; caller.value_count()];
    for (_, call, callee, size) in calls {
        if let Some(left) = room.checked_sub(size) {
            (room, chosen[call.index()]) = (left, Some(callee));
        }
    }
    *allowance -= borrowed.saturating_sub(room);

    for mut block in caller.block_ids() {
        let mut body = std::mem::take(&mut caller[block].body).into_iter().peekable();
        while let Some(value) = body.next() {
            let Some(callee) = chosen[value.index()] else {
                caller[block].body.push(value);
                continue;
            };
            let rest = split_after_call(caller, block, callee.results);
            // Each result becomes a parameter under its old number, so its uses need no change.
            while let Some(result) = body.next_if(|&next| matches!(caller[next], Op::Result(_))) {
                if let Op::Result(position) =
                    std::mem::replace(&mut caller.ops[result.index()], Op::Param)
                {
                    caller[rest].params[usize::from(position)] = result;
                }
            }
            let arguments = caller[value].list().map_or(Values::new(), |list| caller[list].into());
            let call = caller.site(value);
            let relocate = |site| match site {
                Shortcut::REPLACED_CALL => call,
                _ => sites.inline(site, call),
            };
            let entry = copy_body(caller, callee, rest, relocate);
            caller[block].site = call;
            caller.set_jump(block, Edge { to: entry, args: arguments });
            block = rest;
        }
    }
    true
}

/// What to put in place of a call, and its size.
fn choose<'a>(
    whole: &Candidate<'a>,
    shortcut: Option<&'a Shortcut>,
    is_hot: bool,
) -> Option<(&'a Function, usize)> {
    let fits = whole.size <= largest_callee(whole.is_called_once, is_hot);
    let is_better = |part: &&Shortcut| {
        let is_most_of_the_gain = (part.is_check || part.does_the_work)
            && !whole.is_called_once
            && 2 * part.function.size() <= whole.size;
        is_hot && (!fits || is_most_of_the_gain)
    };
    let part = shortcut.filter(is_better).map(|part| (&part.function, part.function.size()));
    part.or(fits.then_some((whole.function, whole.size)))
}

/// Unrolls a small recursion by one level, so that it makes half of its calls or fewer. A larger
/// one that fans out tries its shortcut before each, since most of its calls are leaves.
pub fn inline_into_itself(
    function: &mut Function,
    id: FuncId,
    allowance: &mut usize,
    sites: &mut Sites,
) -> bool {
    if *allowance < HOT || function.takes_own_shortcut || !function.calls(id) {
        return false;
    }
    let unrolls = function.size() <= LARGEST_UNROLLED_RECURSION && !has_loops(function);
    if !unrolls && (!fans_out(function, id) || Shortcut::of(function, id).is_none()) {
        return false;
    }
    function.takes_own_shortcut = !unrolls;
    let size = if unrolls { function.size() } else { TOO_LARGE };
    let mut copy = function.clone();
    compact(&mut copy);
    let candidate = |callee| {
        (callee == id).then_some(Candidate { function: &copy, size, is_called_once: false })
    };
    *allowance -= size.min(LARGEST_UNROLLED_RECURSION);
    inline(function, true, allowance, candidate, sites)
}

/// Whether one call of the function may make several of itself.
fn fans_out(function: &Function, id: FuncId) -> bool {
    let mut calls_before = vec![0; function.blocks.len()];
    function.blocks.iter().enumerate().any(|(index, block)| {
        let is_own =
            |&&value: &&Value| matches!(function[value], Op::Call(callee, _) if callee == id);
        let own = block.body.iter().filter(is_own).count();
        let calls = calls_before[index] + own;
        for edge in &block.edges {
            calls_before[edge.to.index()] = calls.max(calls_before[edge.to.index()]);
        }
        calls > 1 || own > 0 && block.loop_depth > 0
    })
}

/// A new block that takes over the exit of `block`, with a parameter for each result.
fn split_after_call(caller: &mut Function, block: BlockId, results: usize) -> BlockId {
    let rest = caller.add_block(caller[block].site);
    caller[rest].exit = caller[block].exit;
    caller[rest].edges = std::mem::take(&mut caller[block].edges);
    (0..results).for_each(|_| _ = caller.add_param(rest));
    rest
}

/// Gives the copy's entry. Its returns become jumps to `rest`.
fn copy_body(
    caller: &mut Function,
    callee: &Function,
    rest: BlockId,
    mut relocate: impl FnMut(Site) -> Site,
) -> BlockId {
    let first_block = caller.blocks.len() as u32;
    let copy_immediate = |&op: &Op| if op.is_immediate() { caller.immediate(op) } else { Value(0) };
    let mut copies: Vec<Value> = callee.ops.iter().map(copy_immediate).collect();
    for original in &callee.blocks {
        let block = caller.add_block(relocate(original.site));
        original.params.iter().for_each(|param| copies[param.index()] = caller.add_param(block));
        for &value in &original.body {
            let op = caller.adopt(callee, value);
            copies[value.index()] = caller.append(block, op, relocate(callee.site(value)));
        }
        if let Exit::Return(results) = original.exit {
            caller.set_jump(block, Edge { to: rest, args: callee[results].into() });
        } else {
            let shift = |edge: &Edge| Edge {
                to: BlockId(first_block + edge.to.0),
                args: edge.args.clone(),
            };
            caller[block].exit = original.exit;
            caller[block].edges = original.edges.iter().map(shift).collect();
        }
        caller.map_uses(block, |value| copies[value.index()]);
    }
    BlockId(first_block)
}
