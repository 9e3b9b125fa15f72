//! One function, run on what is known of its stack: abstract interpretation.
//!
//! The [`AbstractStack`] stands for all the real ones that can reach a word. Its depth is an interval,
//! and each of its top cells a set of types. A *sweep* runs the code from first to last, and takes the
//! union where paths meet. What a jump back brings to the head of a loop counts in the next sweep, until
//! one changes nothing. A loop that pushes a cell on each pass would never get there, so a bound that
//! moves on a jump back is dropped, which is called widening. Only the last sweep's objection stands.
//!
//! The checker must never reject a program that works. So a word is wrong only if it is wrong at the
//! most favourable end of the interval, and whatever cannot be followed becomes unknown, which fits all.

use north_format::{FunctionId, Instruction, Program, StackEffect, syscalls};
use rustc_hash::FxHashMap;

use super::effect::Effect;
use super::errors::{Fault, Objection};
use super::stack::{AbstractStack, Bounds, COUNTLESS_FORKS, Cell, MOST_LOCALS, UNBOUNDED};
use super::types::{self, Type};
use super::{Context, Signature};
use crate::emit::Listing;

/// Each nested loop can cost a sweep. A function that needs more is taken on trust.
const MOST_SWEEPS: usize = 8;
/// A constant `pick` or `roll` that goes deeper leaves the cells that it passes unknown.
const DEEPEST_FOLLOWED_INDEX: i64 = 24;

pub struct Walk<'a> {
    pub effect: Effect,
    /// The first thing that is wrong.
    pub objection: Option<Objection>,
    context: &'a Context<'a>,
    id: FunctionId,
    listing: &'a Listing<'a>,
    signature: Option<&'a Signature>,
    follows_cells: bool,
    /// The position at which the stack is kept as `sample`.
    sampled: Option<usize>,
    sample: Option<AbstractStack>,
    /// The instruction in hand.
    at: usize,
    /// Its operand on top of the stack, if the instruction before pushed a literal.
    literal: Option<i64>,
    /// By target: the paths that jump forward, each with the position of its jump.
    ahead: FxHashMap<usize, Vec<(usize, AbstractStack)>>,
    /// By target: the stack at the head of each loop.
    heads: FxHashMap<usize, Option<AbstractStack>>,
    /// The depth at the first return.
    first_return: Option<(usize, Bounds)>,
    may_have_branched: bool,
    /// Whether the sweep so far has changed the head of no loop.
    is_settled: bool,
}

impl<'a> Walk<'a> {
    /// Follows only the depth, which is all that an effect needs.
    pub fn counting(context: &'a Context<'a>, id: FunctionId) -> Self {
        Self::run(context, id, false, None)
    }

    /// Also follows the type of each cell, and the word that pushed it.
    pub fn following_cells(context: &'a Context<'a>, id: FunctionId) -> Self {
        Self::run(context, id, true, None)
    }

    /// The stack just before an instruction, if any path reaches it.
    pub fn stack_at(
        context: &'a Context<'a>,
        id: FunctionId,
        position: usize,
    ) -> Option<AbstractStack> {
        Self::run(context, id, true, Some(position)).sample
    }

    fn run(
        context: &'a Context<'a>,
        id: FunctionId,
        follows_cells: bool,
        sampled: Option<usize>,
    ) -> Self {
        let listing = &context.listings[id as usize];
        let targets = listing.code.iter().enumerate().filter_map(|(at, instruction)| {
            instruction.target().map(|target| target as usize).filter(|&target| target <= at)
        });
        let mut walk = Self {
            effect: Effect::NONE_YET,
            objection: None,
            context,
            id,
            listing,
            signature: context.annotations.signatures.get(&id),
            follows_cells,
            sampled,
            sample: None,
            at: 0,
            literal: None,
            ahead: FxHashMap::default(),
            heads: targets.map(|head| (head, None)).collect(),
            first_return: None,
            may_have_branched: false,
            is_settled: false,
        };
        if !(0..MOST_SWEEPS).any(|_| walk.sweep()) {
            (walk.effect, walk.objection, walk.sample) = (Effect::UNKNOWN, None, None);
        }
        walk
    }

    /// Whether no more sweeps are needed.
    fn sweep(&mut self) -> bool {
        (self.effect, self.objection, self.first_return) = (Effect::NONE_YET, None, None);
        (self.may_have_branched, self.is_settled) = (false, true);
        // It is `None` in code that no path reaches.
        let mut stack = Some(self.first_stack());
        for (at, &instruction) in self.listing.code.iter().enumerate() {
            self.at = at;
            if !self.ahead.is_empty() || !self.heads.is_empty() {
                self.meet(&mut stack);
            }
            if self.sampled == Some(at) {
                self.sample.clone_from(&stack);
            }
            let goes_on = stack.as_mut().is_some_and(|stack| self.step(instruction, stack));
            if !goes_on {
                stack = None;
            }
            self.may_have_branched |=
                instruction.target().is_some() || matches!(instruction, Instruction::Call(_));
            self.literal =
                if let Instruction::Push(cell) = instruction { Some(cell) } else { None };
        }
        // Widening would hide the very depths that this objection is about.
        self.is_settled || self.objection.as_ref().is_some_and(Objection::is_about_a_loop)
    }

    fn first_stack(&self) -> AbstractStack {
        let inputs = self.signature.into_iter().flat_map(|signature| {
            signature.takes.iter().map(|&kind| Cell::new(kind, signature.span.into()))
        });
        let cells: Vec<_> = inputs.collect();
        let locals = if self.follows_cells { MOST_LOCALS.min(self.listing.locals) } else { 0 };
        let (depth, reach) = (Bounds::exactly(cells.len() as i64), Bounds::exactly(0));
        AbstractStack { depth, reach, forks: 0, cells, locals: vec![Cell::unknown(); locals] }
    }

    /// Merges into the stack the paths that jump to the instruction in hand.
    fn meet(&mut self, stack: &mut Option<AbstractStack>) {
        if let Some(mut paths) = self.ahead.remove(&self.at) {
            // Another path may have pushed another literal.
            self.literal = None;
            paths.extend(stack.take().map(|falling| (self.at - 1, falling)));
            let mut paths = paths.into_iter();
            let Some((first_from, mut merged)) = paths.next() else { return };
            let first_depth = merged.depth;
            let mut is_fork = false;
            for (from, path) in paths {
                is_fork |= path.depth != first_depth;
                self.compare(from, &path, first_depth, |expected| Fault::Branches {
                    expected,
                    other: first_from,
                });
                merged.absorb(&path, merged.depth.union(path.depth));
            }
            merged.forks = merged.forks.saturating_add(is_fork.into());
            *stack = Some(merged);
        }
        if let Some((head, stack)) = self.heads.get_mut(&self.at).zip(stack.as_mut()) {
            self.literal = None;
            if let Some(earlier) = head.take() {
                stack.absorb(&earlier, stack.depth.union(earlier.depth));
            }
            *head = Some(stack.clone());
        }
    }

    fn jump(&mut self, target: usize, stack: &AbstractStack) {
        if target > self.at {
            return self.ahead.entry(target).or_default().push((self.at, stack.clone()));
        }
        let Some(before) = self.heads.get_mut(&target).and_then(Option::take) else { return };
        self.compare(self.at, stack, before.depth, |expected| Fault::Loop {
            expected,
            head: target,
        });
        let mut after = before.clone();
        after.absorb(stack, before.depth.widened(stack.depth));
        // The pass that a loop goes round again reaches no further than one that then leaves it.
        after.reach = before.reach;
        // A loop may end after any number of passes, so no path need have either bound.
        let is_ragged = after.depth != before.depth || stack.forks == COUNTLESS_FORKS;
        after.forks = if is_ragged { COUNTLESS_FORKS } else { before.forks };
        if after.depth.least != before.depth.least {
            after.cells.clear();
        }
        self.is_settled &= after == before;
        self.heads.insert(target, Some(after));
        // The loop may never be left, so what it reaches counts here, but only towards the most that
        // the function takes: a least of `UNBOUNDED` is lost in any union.
        self.end_path(Effect {
            takes: Some(Bounds { least: UNBOUNDED, ..stack.reach }),
            net: None,
        });
    }

    /// In strict mode, objects if a path's depth is not that of the one it meets.
    fn compare(
        &mut self,
        at: usize,
        path: &AbstractStack,
        other: Bounds,
        fault: impl Fn(i64) -> Fault,
    ) {
        if let Some((found, expected)) = path.depth.exact().zip(other.exact())
            && found != expected
            && self.context.is_strict
        {
            self.objection.get_or_insert_with(|| Objection {
                at,
                fault: fault(expected),
                stack: path.clone(),
            });
        }
    }

    fn object(&mut self, fault: Fault, stack: &AbstractStack) {
        self.objection.get_or_insert_with(|| Objection {
            at: self.at,
            fault,
            stack: stack.clone(),
        });
    }

    /// Counts a path that returns, or that has no `net` since it never will.
    fn end_path(&mut self, effect: Effect) {
        self.effect = self.effect.combined(effect, Bounds::union);
    }

    /// Whether the next instruction can follow.
    fn step(&mut self, instruction: Instruction, stack: &mut AbstractStack) -> bool {
        use Instruction::*;
        let StackEffect { takes, leaves } = instruction.stack_effect();
        let index = self.literal.filter(|index| (0..UNBOUNDED / 2).contains(index));
        let reaches = match instruction {
            Pick | Roll => {
                index.map_or(Bounds { least: 2, most: UNBOUNDED }, |n| Bounds::exactly(n + 2))
            }
            _ => Bounds::exactly(takes.into()),
        };
        self.need(reaches, stack);
        stack.depth = stack.depth.plus(Bounds::exactly(i64::from(leaves) - i64::from(takes)));
        if self.follows_cells {
            self.move_cells(instruction, index, stack);
        }

        let is_taken = match instruction {
            Call(callee) => return self.call(callee, stack),
            CallCell => return self.apply(Effect::UNKNOWN, stack),
            Return => return self.leave(stack),
            Syscall(_) if self.literal.is_some_and(|number| syscalls::EXITS.contains(&number)) => {
                self.end_path(Effect { takes: Some(stack.reach), net: None });
                return false;
            }
            // A computed number may be that of an exit.
            Syscall(_) if self.literal.is_none() => return self.apply(Effect::UNKNOWN, stack),
            Jump(_) => Some(true),
            JumpIfZero(_) => self.literal.map(|flag| flag == 0),
            JumpIfNonZero(_) => self.literal.map(|flag| flag != 0),
            _ => None,
        };
        if let Some(target) = instruction.target().filter(|_| is_taken != Some(false)) {
            if is_taken.is_none() {
                stack.part();
            }
            self.jump(target as usize, stack);
            if is_taken == Some(true) && self.is_endless(target as usize) {
                self.end_path(Effect { takes: Some(stack.reach), net: None });
            }
        }
        is_taken != Some(true)
    }

    /// Whether this jump closes a loop that no path has left by jumping.
    fn is_endless(&self, target: usize) -> bool {
        let exits = self.ahead.get(&(self.at + 1));
        target <= self.at
            && !exits.is_some_and(|paths| paths.iter().any(|&(from, _)| from >= target))
    }

    /// Objects if the stack cannot hold so many cells. A function without a signature may take any
    /// number from its caller, so there it only adds to the effect.
    fn need(&mut self, count: Bounds, stack: &mut AbstractStack) {
        let may_be_guarded = self.context.annotations.inherits_a_stack
            || self.context.reads_depth && self.may_have_branched;
        let knows_its_bottom =
            self.id == Program::ENTRY && !may_be_guarded || self.signature.is_some();
        if knows_its_bottom && count.least > stack.depth.most {
            self.object(Fault::Underflow(count), stack);
        }
        stack.touch(count);
    }

    fn move_cells(
        &mut self,
        instruction: Instruction,
        index: Option<i64>,
        stack: &mut AbstractStack,
    ) {
        let StackEffect { takes, leaves } = instruction.stack_effect();
        let (takes, site) = (takes as usize, self.listing.sites[self.at]);
        let index = index.filter(|&index| index < DEEPEST_FOLLOWED_INDEX).map(|n| n as usize);
        match (instruction, index) {
            (Instruction::Pick, Some(index)) => stack.replace_top(1, [stack.peek(index + 1)]),
            (Instruction::Roll, Some(index)) => {
                let mut cells = stack.top(index + 2);
                cells.pop();
                cells.rotate_left(1);
                stack.replace_top(index + 2, cells);
            }
            (Instruction::Roll, None) => stack.cells.clear(),
            (Instruction::GetLocal(local), _) => {
                let held = stack.locals.get(local as usize).copied().unwrap_or(Cell::unknown());
                stack.replace_top(0, [Cell { origin: Some(site), ..held }]);
            }
            (Instruction::SetLocal(local), _) => {
                let top = stack.peek(0);
                stack.locals.get_mut(local as usize).into_iter().for_each(|held| *held = top);
                stack.replace_top(1, []);
            }
            (Instruction::CallC(object, ..), _)
                if let Some(it) = self.context.annotations.prototypes.get(&object) =>
            {
                self.check_operands(&it.takes, stack);
                stack.replace_top(takes, it.leaves.iter().map(|&kind| Cell::new(kind, site)));
            }
            _ if let Some(order) = instruction.shuffle() => {
                let taken = stack.top(takes);
                stack
                    .replace_top(takes, order.iter().map(|&position| taken[usize::from(position)]));
            }
            _ => {
                let cast = self.context.annotations.casts.get(&(self.id, self.at)).copied();
                self.check_operands(types::operands(instruction, cast), stack);
                let inferred = types::result(instruction, stack.peek(1).types, stack.peek(0).types);
                let cell = Cell::new(cast.unwrap_or(inferred), site);
                stack.replace_top(takes, std::iter::repeat_n(cell, leaves as usize));
                if cast.is_some() && instruction.target().is_some() {
                    stack.replace_top(1, [cell]);
                }
            }
        }
    }

    fn check_operands(&mut self, wanted: &[Type], stack: &AbstractStack) {
        let mut operands = wanted.iter().rev().enumerate();
        if operands.any(|(under, &kind)| stack.peek(under).types.is_confused_with(kind)) {
            self.object(Fault::Operands(wanted.to_vec()), stack);
        }
    }

    fn call(&mut self, callee: FunctionId, stack: &mut AbstractStack) -> bool {
        let inferred = self.context.effects[callee as usize];
        let Some(Signature { takes, leaves, .. }) =
            self.context.annotations.signatures.get(&callee)
        else {
            return self.apply(inferred, stack);
        };
        let arguments = stack.top(takes.len());
        if !arguments.iter().zip(takes).all(|(cell, &wanted)| cell.types.may_fit(wanted)) {
            self.object(Fault::Arguments(callee), stack);
        }
        let net = Bounds::exactly(leaves.len() as i64 - takes.len() as i64);
        let declared = Effect {
            takes: Some(Bounds::exactly(takes.len() as i64)),
            net: inferred.net.and(Some(net)),
        };
        let returns = self.apply(declared, stack);
        if self.follows_cells {
            let site = self.listing.sites[self.at];
            stack.replace_top(leaves.len(), leaves.iter().map(|&kind| Cell::new(kind, site)));
        }
        returns
    }

    /// Applies the effect of a call, and gives whether that returns.
    fn apply(&mut self, callee: Effect, stack: &mut AbstractStack) -> bool {
        // A callee of which no path is known to end may recurse for ever, and take nothing.
        let takes = callee.takes.filter(|takes| takes.least < UNBOUNDED);
        self.need(takes.unwrap_or(Bounds::exactly(0)), stack);
        let Some(net) = callee.net else {
            self.end_path(Effect { takes: takes.and(Some(stack.reach)), net: None });
            return false;
        };
        stack.depth = stack.depth.plus(net);
        match net.exact().zip(takes) {
            Some((net, Bounds { most: taken @ 0..DEEPEST_FOLLOWED_INDEX, .. }))
                if self.follows_cells =>
            {
                let cell = Cell::new(Type::Any, self.listing.sites[self.at]);
                let left = (taken + net).clamp(0, DEEPEST_FOLLOWED_INDEX) as usize;
                stack.replace_top(taken as usize, std::iter::repeat_n(cell, left));
            }
            _ => stack.cells.clear(),
        }
        if net.exact().is_none() {
            stack.forks = COUNTLESS_FORKS;
        }
        true
    }

    fn leave(&mut self, stack: &AbstractStack) -> bool {
        self.end_path(Effect { takes: Some(stack.reach), net: Some(stack.depth) });
        if let Some(Signature { leaves, .. }) = self.signature {
            let Bounds { least, most } = stack.depth;
            // After just one fork some path has each bound, so bounds that differ are certainly wrong.
            let may_balance = (least..=most).contains(&(leaves.len() as i64))
                && (least == most || stack.forks > 1);
            let results = stack.top(leaves.len());
            let fit = results.iter().zip(leaves).all(|(cell, &kind)| cell.types.always_fits(kind));
            if !may_balance || !fit && least == most {
                self.object(Fault::Results, stack);
            }
        } else if self.id == Program::ENTRY {
            self.compare(self.at, stack, Bounds::exactly(0), |_| Fault::Leftovers);
        } else {
            let (other, depth) = *self.first_return.get_or_insert((self.at, stack.depth));
            self.compare(self.at, stack, depth, |expected| Fault::Returns { expected, other });
        }
        false
    }
}
