//! A function's bytecode cut into basic blocks, with the idioms that decide stack effects made explicit.
//!
//! `2 pick` has a fixed effect and `60 syscall1` never returns, but only as pairs. Libraries hide one
//! half of such a pair in a tiny function, so tiny functions are copied into their callers first. The
//! optimiser's inliner would come too late for that: it works on the IR, and a caller whose effect is
//! unknown has by then been lifted with its cells in memory.

use north_format::{Function, FunctionId, Instruction, Program, StackEffect, syscalls};

use crate::{Module, Site, Sites};

const MOST_INLINED_STEPS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// An instruction. Its target, if it has one, is the index of a block.
    Plain(Instruction),
    /// `pick` with this constant index.
    Pick(u32),
    /// `roll` with this constant index.
    Roll(u32),
    /// A system call with this many arguments that ends the process.
    Exit(u32),
}

impl Action {
    #[inline]
    pub fn stack_effect(self) -> StackEffect {
        match self {
            Self::Plain(instruction) => instruction.stack_effect(),
            Self::Pick(index) => StackEffect { takes: index + 1, leaves: index + 2 },
            Self::Roll(index) => StackEffect { takes: index + 1, leaves: index + 1 },
            Self::Exit(arguments) => Instruction::Syscall(arguments).stack_effect(),
        }
    }

    /// Whether it only names or moves cells, and so leaves no operation behind.
    pub fn vanishes(self) -> bool {
        use Instruction::*;
        match self {
            Self::Pick(_) | Self::Roll(_) => true,
            Self::Plain(Push(_) | Address(_) | GetLocal(_) | SetLocal(_)) => true,
            Self::Plain(shuffle!()) => true,
            Self::Plain(operation!() | Pick | Roll | Depth) | Self::Exit(_) => false,
            Self::Plain(jump!() | Call(_) | CallCell | CallC(..) | Return) => false,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub action: Action,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, Default)]
struct BlockEnd {
    /// One past the block's last step.
    end: u32,
    /// For the head of a loop, one past the loop's last block; otherwise zero.
    loop_end: u32,
}

#[derive(Debug, Default)]
pub struct BasicBlocks {
    pub steps: Vec<Step>,
    pub locals: usize,
    ends: Vec<BlockEnd>,
}

/// Copies the bodies of tiny functions into their callers, within a bound on the growth.
pub struct EarlyInliner<'a> {
    pub codes: &'a [BasicBlocks],
    pub sites: &'a mut Sites,
    pub room: &'a mut usize,
}

impl BasicBlocks {
    pub fn new(program: &Program, id: FunctionId, inliner: &mut EarlyInliner<'_>) -> Self {
        let Function { code: instructions, locals, .. } = &program.functions[id as usize];
        // Targets become the numbers of blocks, so they stay right when steps are added or merged.
        let block_at = number_blocks(instructions);
        let mut code = Self {
            steps: Vec::with_capacity(instructions.len()),
            locals: *locals as usize,
            ends: Vec::with_capacity(block_at[instructions.len() - 1] as usize + 1),
        };
        let first_site = inliner.sites.at(id, 0);
        for (index, mut instruction) in instructions.iter().copied().enumerate() {
            let site = Site(first_site.0 + index as u32);
            if let Some(target) = instruction.target_mut() {
                *target = block_at[*target as usize];
            }
            if !code.inline_early(program, instruction, site, inliner) {
                code.push(Action::Plain(instruction), site);
            }
            let ends_a_block = block_at.get(index + 1) != Some(&block_at[index]);
            if ends_a_block {
                code.ends.push(BlockEnd { end: code.steps.len() as u32, loop_end: 0 });
                // A jump back makes a loop. The last one to the same head decides where it ends.
                if let Some(head) = instruction.target().filter(|&head| head <= block_at[index]) {
                    code.ends[head as usize].loop_end = code.ends.len() as u32;
                }
            }
        }
        code.extend_loops_over_inner_ones();
        code
    }

    pub fn block_count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn block(&self, block: usize) -> &[Step] {
        let start = block.checked_sub(1).map_or(0, |previous| self.ends[previous].end);
        &self.steps[start as usize..self.ends[block].end as usize]
    }

    /// If the block is the head of a loop, one past the loop's last block.
    #[inline]
    pub fn loop_end(&self, block: usize) -> Option<usize> {
        Some(self.ends[block].loop_end as usize).filter(|&end| end != 0)
    }

    /// Adds the body of a tiny callee instead of its call, and gives whether it has. Callees go first,
    /// so only one that is part of a recursion has no steps yet.
    fn inline_early(
        &mut self,
        program: &Program,
        instruction: Instruction,
        call: Site,
        inliner: &mut EarlyInliner<'_>,
    ) -> bool {
        let Instruction::Call(callee) = instruction else { return false };
        let (function, code) =
            (&program.functions[callee as usize], &inliner.codes[callee as usize]);
        let Some((Step { action: Action::Plain(Instruction::Return), .. }, body)) =
            code.steps.split_last()
        else {
            return false;
        };
        let is_tiny = code.ends.len() == 1 && body.len() <= MOST_INLINED_STEPS.min(*inliner.room);
        let has_storage = function.locals > 0 || !function.buffers.is_empty();
        let is_deep = |step: &Step| inliner.sites.depth(step.site) >= Sites::DEEPEST;
        if !is_tiny || has_storage || body.iter().any(is_deep) {
            return false;
        }
        *inliner.room -= body.len();
        for step in body {
            self.push(step.action, inliner.sites.inline(step.site, call));
        }
        true
    }

    /// Adds a step. One that makes an idiom with the literal before it becomes that idiom.
    #[inline]
    fn push(&mut self, mut action: Action, site: Site) {
        if let Action::Plain(instruction @ (Instruction::Pick | Instruction::Roll)) = action
            && let Some(index) = self.constant_on_top()
            && (0..Module::MOST_ARGUMENTS as i64).contains(&index)
        {
            let paired = if instruction == Instruction::Pick { Action::Pick } else { Action::Roll };
            action = paired(index as u32);
            self.steps.pop();
        } else if let Action::Plain(Instruction::Syscall(count)) = action
            && self.constant_on_top().is_some_and(|number| syscalls::EXITS.contains(&number))
        {
            action = Action::Exit(count);
        }
        self.steps.push(Step { action, site });
    }

    /// The cell that the open block's last step pushed, if that was a literal.
    fn constant_on_top(&self) -> Option<i64> {
        let start = self.ends.last().map_or(0, |end| end.end as usize);
        let last = self.steps[start..].last()?.action;
        if let Action::Plain(Instruction::Push(cell)) = last { Some(cell) } else { None }
    }

    /// Makes loops nest. One that another starts in ends no earlier than that other, which jumps
    /// back into it otherwise.
    fn extend_loops_over_inner_ones(&mut self) {
        // The outermost loops that start after the block in hand, the nearest last.
        let mut later: Vec<(usize, u32)> = Vec::new();
        for (head, BlockEnd { loop_end, .. }) in self.ends.iter_mut().enumerate().rev() {
            if *loop_end != 0 {
                while let Some((_, end)) = later.pop_if(|inner| inner.0 < *loop_end as usize) {
                    *loop_end = end.max(*loop_end);
                }
                later.push((head, *loop_end));
            }
        }
    }
}

/// For each instruction, the index of its block.
fn number_blocks(instructions: &[Instruction]) -> Vec<u32> {
    // Each instruction that starts a block gets a 1, and the running sum is then its block.
    let mut numbers = vec![0; instructions.len() + 1];
    for (index, instruction) in instructions.iter().enumerate() {
        if let Some(target) = instruction.target() {
            numbers[target as usize] = 1;
            numbers[index + 1] = 1;
        } else if !instruction.falls_through() {
            numbers[index + 1] = 1;
        }
    }
    numbers.pop();
    numbers[0] = 0;
    let mut block = 0;
    for number in &mut numbers {
        block += *number;
        *number = block;
    }
    numbers
}
