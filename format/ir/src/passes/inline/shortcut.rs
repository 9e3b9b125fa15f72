//! Inlining in part. Many a large function has a short way through: a check that passes, an empty
//! list, a buffer with room. Its *shortcut* is a small function that holds only those ways, and is
//! inlined in its stead.
//!
//! Where a path leaves them, the shortcut calls the whole function, which starts afresh. So a path
//! may leave only while it has had no effect.

use std::collections::BTreeMap;

use north_format::Comparison;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::function::Values;
use crate::{BlockId, Condition, Edge, Exit, FuncId, Function, Op, Site, Value};

const LARGEST: usize = 24;
/// The operations that are looked at in search of the short ways.
const MOST_EXAMINED: usize = 96;
/// The blocks that are looked at in search of a return from the long ways.
const MOST_SEARCHED: usize = 256;

pub struct Shortcut {
    pub function: Function,
    /// The long ways end the program, as a failed assertion does.
    pub is_check: bool,
    /// The short ways store, and so are likely the function's usual work and not a special case.
    pub does_the_work: bool,
}

impl Shortcut {
    /// The site of its call of the whole function, which stands for the call that it replaces.
    pub const REPLACED_CALL: Site = Site(u32::MAX);

    pub fn of(whole: &Function, id: FuncId) -> Option<Self> {
        let mut finder = WayFinder { whole, ways: BTreeMap::new(), fuel: MOST_EXAMINED };
        if finder.way_from(Function::ENTRY) != Way::Undecided {
            return None;
        }
        // Blocks are in order, so each is reached before its turn.
        let mut reached = FxHashSet::from_iter([Function::ENTRY]);
        let (mut short, mut long) = (Vec::new(), Vec::new());
        for (block, way) in finder.ways {
            match way {
                _ if !reached.contains(&block) => {}
                Way::Long => long.push(block),
                Way::Short | Way::Undecided => {
                    reached.extend(whole[block].edges.iter().map(|edge| edge.to));
                    short.push(block);
                }
            }
        }
        let operations = || short.iter().flat_map(|&block| &whole[block].body);
        if short.len() + operations().count() > LARGEST {
            return None;
        }
        // A second load might differ from the first, and lead the whole function to a return.
        let is_check = operations().all(|&op| whole.is_pure(op)) && !may_return(whole, long);
        let does_the_work = operations().any(|&op| matches!(whole[op], Op::Store { .. }));
        Some(Self { function: extract(whole, id, &short, is_check), is_check, does_the_work })
    }
}

/// What lies ahead as a block starts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// Every path soon returns.
    Short,
    /// Some do, and the others turn away before they have an effect.
    Undecided,
    Long,
}

struct WayFinder<'a> {
    whole: &'a Function,
    ways: BTreeMap<BlockId, Way>,
    fuel: usize,
}

impl WayFinder<'_> {
    fn way_from(&mut self, block: BlockId) -> Way {
        if let Some(&way) = self.ways.get(&block) {
            return way;
        }
        let way = self.explore(block);
        self.ways.insert(block, way);
        way
    }

    fn explore(&mut self, id: BlockId) -> Way {
        let (whole, block) = (self.whole, &self.whole[id]);
        let is_harmless = |&op: &Value| whole.is_pure(op) || matches!(whole[op], Op::Load(..));
        let is_quick = |op: &Value| is_harmless(op) || whole[*op].list().is_none();
        if block.body.len() >= self.fuel.min(LARGEST)
            || block.loop_depth > 0
            || matches!(block.exit, Exit::Switch(_) | Exit::Unreachable)
            || !block.body.iter().all(is_quick)
        {
            return Way::Long;
        }
        self.fuel -= block.body.len() + 1;
        let ahead: Vec<Way> = block.edges.iter().map(|edge| self.way_from(edge.to)).collect();
        if ahead.iter().all(|&way| way == Way::Short) {
            Way::Short
        } else if ahead.iter().any(|&way| way != Way::Long) && block.body.iter().all(is_harmless) {
            Way::Undecided
        } else {
            Way::Long
        }
    }
}

fn may_return(whole: &Function, mut pending: Vec<BlockId>) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(block) = pending.pop() {
        let Some(edges) = seen.insert(block).then_some(&whole[block].edges) else { continue };
        if matches!(whole[block].exit, Exit::Return(_)) || seen.len() + edges.len() > MOST_SEARCHED
        {
            return true;
        }
        pending.extend(edges.iter().map(|edge| edge.to));
    }
    false
}

/// The `short` blocks as a function, whose last block stands for all the others.
fn extract(whole: &Function, id: FuncId, short: &[BlockId], is_check: bool) -> Function {
    let mut part = Function::default();
    part.results = whole.results;
    let mut copies = FxHashMap::default();
    let rest = BlockId(short.len() as u32);
    for original in short {
        whole.each_use(*original, |value| {
            if whole[value].is_immediate() {
                copies.insert(value, part.immediate(whole[value]));
            }
        });
        let original = &whole[*original];
        let block = part.add_block(original.site);
        copies.extend(original.params.iter().map(|&param| (param, part.add_param(block))));
        for &value in &original.body {
            let op = part.adopt(whole, value);
            copies.insert(value, part.append(block, op, whole.site(value)));
        }
        let redirect = |edge: &Edge| match short.binary_search(&edge.to) {
            Ok(position) => Edge { to: BlockId(position as u32), args: edge.args.clone() },
            Err(_) => Edge::bare(rest),
        };
        part[block].edges = original.edges.iter().map(redirect).collect();
        part[block].exit = original.exit;
        if let Exit::Return(results) = original.exit {
            part[block].exit = Exit::Return(part.add_list(&whole[results]));
        } else if let Exit::Branch(condition) = original.exit
            && part[block].edges[0].to == rest
        {
            // The first edge is the one that is laid out next.
            part[block].exit = Exit::Branch(condition.negated());
            part[block].edges.reverse();
        }
        part.map_uses(block, |value| copies[&value]);
    }

    let site = Shortcut::REPLACED_CALL;
    part.add_block(site);
    let mut arguments = Values::from_slice(part.params());
    // A flag that is known to be false need not be made, but only branched on.
    if let [entry, end, _] = &part.blocks[..]
        && let Exit::Branch(Condition { test: Comparison::Ne, a, b }) = entry.exit
        && entry.edges[1].to == rest
        && end.edges.is_empty()
    {
        arguments.iter_mut().filter(|argument| **argument == a).for_each(|argument| *argument = b);
    }
    let results = part.append_call(rest, id, &arguments, site);
    if !is_check {
        part[rest].exit = Exit::Return(results);
    }
    part
}
