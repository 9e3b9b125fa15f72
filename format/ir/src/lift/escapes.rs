//! Finds the [private](crate::analysis::AliasAnalysis) objects in the bytecode.
//!
//! The VM optimises one function before it has lifted the rest, so it cannot ask the IR whose
//! addresses go anywhere. Here each block runs on a stack that knows only constants and addresses.
//! An address escapes unless the same block loads from it, stores to it or drops it. The lifter
//! folds whatever this does, so each such access is one that the optimiser sees to be direct.

use north_format::{Instruction, ObjectId, Operator, Program, StackEffect};

use super::code::{Action, BasicBlocks, Step};
use super::effect::Effects;
use crate::analysis::{AliasAnalysis, lies_within};

/// The most steps of a callee that is followed, such as a program's own `+!`.
const LONGEST_ACCESSOR: usize = 24;

#[derive(Clone, Copy)]
enum Cell {
    Unknown,
    Constant(i64),
    Address(ObjectId, i64),
}

pub fn find<'a>(
    program: &'a Program,
    codes: &[BasicBlocks],
    effects: &Effects,
) -> AliasAnalysis<'a> {
    let (memory, stack, locals) = (AliasAnalysis::new(program), Vec::new(), Vec::new());
    let mut finder = Finder { program, codes, effects, memory, stack, locals };
    for code in codes {
        (0..code.block_count()).for_each(|block| finder.block(code.block(block)));
    }
    finder.memory
}

struct Finder<'a, 'c> {
    program: &'a Program,
    codes: &'c [BasicBlocks],
    effects: &'c Effects,
    memory: AliasAnalysis<'a>,
    /// The top of the stack. Nothing is known of the cells under it.
    stack: Vec<Cell>,
    /// Those of an accessor that is being followed. Of any others, nothing is known.
    locals: Vec<Cell>,
}

impl Finder<'_, '_> {
    fn block(&mut self, steps: &[Step]) {
        steps.iter().for_each(|step| self.step(step.action));
        self.give_away(self.stack.len());
    }

    #[inline(always)]
    fn step(&mut self, action: Action) {
        use Instruction::*;
        let Action::Plain(instruction) = action else { return self.opaque(action) };
        match instruction {
            Push(cell) => self.stack.push(Cell::Constant(cell)),
            Address(object) => self.stack.push(Cell::Address(object, 0)),
            GetLocal(local) => {
                self.stack.push(self.locals.get(local as usize).copied().unwrap_or(Cell::Unknown));
            }
            SetLocal(local) if (local as usize) < self.locals.len() => {
                self.locals[local as usize] = self.pop();
            }
            shuffle!() => {
                let mut taken = [Cell::Unknown; 4];
                let taken = &mut taken[..instruction.stack_effect().takes as usize];
                taken.iter_mut().rev().for_each(|cell| *cell = self.pop());
                let order = instruction.shuffle().unwrap_or_default();
                self.stack.extend(order.iter().map(|&position| taken[usize::from(position)]));
            }
            Call(callee) => self.call(callee),
            CallCell | Pick | Roll | Depth => self.give_away(self.stack.len()),
            SetLocal(_) | CallC(..) | operation!() | jump!() | Return => {
                self.operation(instruction)
            }
        }
    }

    fn operation(&mut self, instruction: Instruction) {
        use Cell::*;
        let width = || instruction.load_width().or(instruction.store_width());
        let folded = match (&self.stack[..], instruction.operator()) {
            (&[.., Constant(a), Constant(b)], Some(operator)) => operator.apply(a, b).map(Constant),
            (
                &[.., Address(object, a), Constant(b)] | &[.., Constant(b), Address(object, a)],
                Some(Operator::Add),
            ) => Some(Address(object, a.wrapping_add(b))),
            _ => None,
        };
        if let Some(cell) = folded {
            self.stack.truncate(self.stack.len() - 2);
            return self.stack.push(cell);
        } else if let Some(top @ &mut Address(object, offset)) = self.stack.last_mut()
            && width().is_some_and(|width| lies_within(self.program, object, offset, width))
        {
            *top = Unknown;
        } else if let Instruction::CallC(..) = instruction {
            // It may make any system call, and the cells under its arguments may pass through memory.
            self.memory.note_system_call(|_| None);
            self.give_away(self.stack.len());
        } else if let Instruction::Syscall(count) = instruction {
            let operand = |position: usize| match self.stack.iter().nth_back(position) {
                _ if position > count as usize => Some(0),
                Some(&Constant(cell)) => Some(cell),
                _ => None,
            };
            self.memory.note_system_call(operand);
        }
        self.opaque(Action::Plain(instruction));
    }

    /// Follows a short straight callee that calls nothing and names no object. If it is not inlined
    /// after all, it has no direct access for the indirect ones to be confused with.
    fn call(&mut self, callee: u32) {
        use Instruction::*;
        let code = &self.codes[callee as usize];
        let is_plain = |step: &Step| {
            !matches!(
                step.action,
                Action::Plain(Address(_) | Call(_) | CallCell | CallC(..) | Buffer(_))
            )
        };
        let is_followed = code.block_count() == 1
            && code.steps.len().max(code.locals) <= LONGEST_ACCESSOR
            && self.stack.iter().rev().take(4).any(|cell| matches!(cell, Cell::Address(..)))
            && code.steps.iter().all(is_plain);
        match self.effects.of(callee).signature() {
            Some((takes, leaves)) if is_followed => {
                let arguments = self.stack.split_off(self.stack.len().saturating_sub(takes));
                let rest = std::mem::replace(&mut self.stack, arguments);
                self.locals.resize(code.locals, Cell::Unknown);
                self.block(&code.steps);
                self.locals.clear();
                self.stack = rest;
                self.stack.extend((0..leaves).map(|_| Cell::Unknown));
            }
            // Around other calls even the cells under the arguments may pass through memory.
            _ => self.give_away(self.stack.len()),
        }
    }

    fn opaque(&mut self, action: Action) {
        let StackEffect { takes, leaves } = action.stack_effect();
        self.give_away(takes as usize);
        (0..leaves).for_each(|_| self.stack.push(Cell::Unknown));
    }

    fn give_away(&mut self, cells: usize) {
        for _ in 0..cells {
            if let Cell::Address(object, _) = self.pop() {
                self.memory.note_escape(object);
            }
        }
    }

    fn pop(&mut self) -> Cell {
        self.stack.pop().unwrap_or(Cell::Unknown)
    }
}
