//! Where each local lives during lifting.
//!
//! A local that carries a value from block to block is recorded on every edge, which costs locals
//! times blocks. In a giant function the least used therefore stay in per-call memory.

use north_format::Instruction;

use super::code::{Action, BasicBlocks};

const RECORDS_PER_STEP: usize = 4;
const RECORDS_FOR_FREE: usize = 1 << 16;

#[derive(Clone, Default)]
struct Usage {
    /// One more than the latest block that assigned to it.
    assigned_before: u32,
    is_carried: bool,
    weight: u64,
}

pub struct Locals {
    /// The locals that are recorded on edges.
    pub carried: Vec<u32>,
    /// The locals that live in memory, in rising order.
    pub in_memory: Vec<u32>,
    /// Each local with each block that assigns to it, sorted.
    assignments: Vec<(u32, u32)>,
}

impl Locals {
    pub fn new(code: &BasicBlocks) -> Self {
        let mut usages = vec![Usage::default(); code.locals];
        let mut assignments = Vec::new();
        let mut loop_ends = Vec::new();
        for block in (0..code.block_count()).take_while(|_| code.locals > 0) {
            while loop_ends.pop_if(|&mut end| end <= block).is_some() {}
            loop_ends.extend(code.loop_end(block));
            let mut note = |local: u32, reads: bool, assigns: bool| {
                let usage = &mut usages[local as usize];
                let is_fresh = usage.assigned_before != block as u32 + 1;
                // A loop is taken to run eight times.
                usage.weight += 1 << (3 * loop_ends.len().min(10));
                // A read with no assignment before it in its block needs the value from another.
                usage.is_carried |= reads && is_fresh;
                if assigns && is_fresh {
                    usage.assigned_before = block as u32 + 1;
                    assignments.push((local, block as u32));
                }
            };
            for step in code.block(block) {
                use Instruction::*;
                let Action::Plain(instruction) = step.action else { continue };
                match instruction {
                    GetLocal(local) => note(local, true, false),
                    SetLocal(local) => note(local, false, true),
                    Loop(index, _) | StepLoop(index, _) => {
                        note(index, true, true);
                        note(index + 1, true, false);
                    }
                    Push(_) | Address(_) | Pick | Roll | Depth | shuffle!() | operation!() => {}
                    Jump(_) | JumpIfZero(_) | JumpIfNonZero(_) | Call(_) | CallCell | CallC(..)
                    | Return => {}
                }
            }
        }
        assignments.sort_unstable();

        let mut carried: Vec<u32> =
            (0..code.locals as u32).filter(|&local| usages[local as usize].is_carried).collect();
        let room = (RECORDS_PER_STEP * code.steps.len() + RECORDS_FOR_FREE) / code.block_count();
        let mut in_memory = Vec::new();
        if carried.len() > room {
            carried.sort_by_key(|&local| std::cmp::Reverse(usages[local as usize].weight));
            in_memory = carried.split_off(room);
            in_memory.sort_unstable();
        }
        Self { carried, in_memory, assignments }
    }

    pub fn is_assigned_in(&self, local: u32, blocks: &std::ops::Range<usize>) -> bool {
        let first = self.assignments.partition_point(|&pair| pair < (local, blocks.start as u32));
        self.assignments.get(first).is_some_and(|&pair| pair < (local, blocks.end as u32))
    }
}
