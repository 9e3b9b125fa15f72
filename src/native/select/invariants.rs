//! The constants and addresses that are made once, before a loop, and then stay in registers.
//!
//! In the IR an immediate stands in no block, so the optimiser cannot hoist it. Selection walks
//! backwards, and so meets a loop's uses before the block that enters it.

use north_ir::{BlockId, Exit, Function, Op, Service};
use regalloc2::VReg;

/// More would only take turns in the frame.
const MOST_PER_LOOP: usize = 12;

pub struct Invariants {
    /// By block: the block in which its immediates are made, if that is another.
    preheaders: Vec<Option<BlockId>>,
    /// By block: what is made there.
    made: Vec<Vec<(Op, VReg)>>,
}

impl Invariants {
    /// A block's immediates go before the outermost loop around it that calls no function. A value
    /// that lives across calls would cost a saved register.
    pub fn new(function: &Function) -> Self {
        let count = function.blocks.len();
        let (mut ends, mut entrances) = (vec![0; count], vec![Vec::new(); count]);
        let mut calls_before = vec![0];
        for block in function.block_ids() {
            for to in function[block].edges.iter().map(|edge| edge.to) {
                match to <= block {
                    true => ends[to.index()] = block.index() + 1,
                    false => entrances[to.index()].push(block),
                }
            }
            let calls = function[block].body.iter().any(|&value| {
                matches!(
                    function[value],
                    Op::Call(..)
                        | Op::CallCell(..)
                        | Op::Service(Service::Syscall | Service::CallC, _)
                )
            });
            calls_before.push(calls_before[block.index()] + usize::from(calls));
        }

        let mut preheaders = vec![None; count];
        for header in 0..count {
            if let [from] = entrances[header][..]
                && ends[header] > 0
                && preheaders[header].is_none()
                && function[from].exit == Exit::Jump
                && calls_before[ends[header]] == calls_before[header]
            {
                preheaders[header..ends[header]].fill(Some(from));
            }
        }
        Self { preheaders, made: vec![Vec::new(); count] }
    }

    /// The register in which a block finds an immediate, if it can. A new one is `spare`.
    pub fn register(&mut self, block: BlockId, immediate: Op, spare: VReg) -> Option<VReg> {
        let made = &mut self.made[self.preheaders[block.index()]?.index()];
        let known =
            made.iter().find(|&&(other, _)| other == immediate).map(|&(_, register)| register);
        if known.is_none() && made.len() < MOST_PER_LOOP {
            made.push((immediate, spare));
            return Some(spare);
        }
        known
    }

    pub fn made_in(&mut self, block: BlockId) -> Vec<(Op, VReg)> {
        std::mem::take(&mut self.made[block.index()])
    }
}
