//! A function as machine instructions over virtual registers, in the shape that `regalloc2` reads.

use std::ops::Range;

use north_ir::{FuncId, Site};
use regalloc2::{
    Algorithm, Block, Inst, InstRange, MachineEnv, Operand, Output, PRegSet, RegClass,
    RegallocOptions, VReg,
};

/// The allocator's check of its input takes quadratic time.
const MOST_BLOCKS_TO_VALIDATE: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Function(FuncId),
    Routine(&'static str),
    /// The entry of this table whose index is in [`Abi::callable_index`](super::backend::Abi).
    Table(u8),
    Kernel,
    C(CallOfC),
}

/// The arguments for C's stack wait in `north.passed`. Any result comes as a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallOfC {
    /// The function's cell in the table of imports.
    pub import: usize,
    /// How many arguments are in vector registers, and how many go on the stack.
    pub floats: usize,
    pub stacked: usize,
    pub gives_float: bool,
}

/// The instructions that every processor has alike.
#[derive(Clone, Debug)]
pub enum Control {
    /// Defines the registers in which arguments arrive. It has no code.
    Arguments(Vec<Operand>),
    Call {
        callee: Callee,
        operands: Vec<Operand>,
        clobbers: PRegSet,
    },
    Jump,
    Return(Vec<Operand>),
    Unreachable,
}

impl Control {
    pub fn each_operand(&mut self, visit: impl FnMut(&mut Operand)) {
        match self {
            Self::Arguments(operands) | Self::Return(operands) | Self::Call { operands, .. } => {
                operands.iter_mut().for_each(visit);
            }
            Self::Jump | Self::Unreachable => {}
        }
    }
}

/// What the register allocator must know of an instruction.
pub trait Instruction: From<Control> {
    /// Visits what it reads and writes. An input that is also the output comes first.
    fn each_operand(&mut self, visit: impl FnMut(&mut Operand));
    /// The registers that it spoils, apart from its outputs.
    fn clobbers(&self) -> PRegSet;
    fn control(&self) -> Option<&Control>;
    /// Moves a cell, of which at most one end is a spill slot, and keeps the flags.
    fn copy(from: Operand, to: Operand) -> Self;
    /// Stores a value to a cell of the frame, and keeps the flags.
    fn park(value: VReg, cell: usize) -> Self;
    /// Loads a cell of the frame, and keeps the flags.
    fn fetch(cell: usize, value: VReg) -> Self;
    fn uses_cell(&self) -> bool;

    fn is_return(&self) -> bool {
        matches!(self.control(), Some(Control::Return(_)))
    }
}

pub fn virtual_register(index: usize) -> VReg {
    VReg::new(index, RegClass::Int)
}

/// A virtual register of the same kind as another.
pub fn register_like(other: VReg, index: usize) -> VReg {
    VReg::new(index, other.class())
}

/// The same demand, made of another virtual register.
pub fn with_register(operand: Operand, register: VReg) -> Operand {
    Operand::new(register, operand.constraint(), operand.kind(), operand.pos())
}

/// A function as selection leaves it, easy to edit.
pub struct MachineFunction<I> {
    /// In order. The last instruction of each is its exit.
    pub blocks: Vec<Vec<(I, Site)>>,
    pub links: Vec<Links>,
    /// The number of virtual registers.
    pub registers: usize,
    /// The number of cells in the frame that hold parked values.
    pub cells: usize,
}

/// The ties between one block and the others.
#[derive(Default)]
pub struct Links {
    pub params: Vec<VReg>,
    pub successors: Vec<Block>,
    /// For the parameters of its only successor.
    pub arguments: Vec<VReg>,
}

/// For each block that heads a loop, the block after that loop; for the others, 0.
pub fn loop_ends(links: &[Links]) -> Vec<usize> {
    let mut ends = vec![0; links.len()];
    for (latch, links) in links.iter().enumerate() {
        for header in links.successors.iter().filter(|header| header.index() <= latch) {
            ends[header.index()] = latch + 1;
        }
    }
    ends
}

struct Step<I> {
    instruction: I,
    site: Site,
    block: Block,
    operands: Range<usize>,
}

pub struct VirtualCode<I> {
    steps: Vec<Step<I>>,
    operands: Vec<Operand>,
    links: Vec<Links>,
    ranges: Vec<InstRange>,
    predecessors: Vec<Vec<Block>>,
    registers: usize,
    pub cells: usize,
}

impl<I: Instruction> VirtualCode<I> {
    pub fn new(MachineFunction { blocks, links, registers, cells }: MachineFunction<I>) -> Self {
        let mut predecessors = vec![Vec::new(); links.len()];
        let mut steps = Vec::with_capacity(blocks.iter().map(Vec::len).sum());
        let (mut operands, mut ranges) = (Vec::new(), Vec::new());
        for (index, instructions) in blocks.into_iter().enumerate() {
            let (block, first) = (Block::new(index), Inst::new(steps.len()));
            for (mut instruction, site) in instructions {
                let start = operands.len();
                instruction.each_operand(|&mut operand| {
                    let is_pinned = operand.as_fixed_nonallocatable().is_some();
                    if !is_pinned && !operands[start..].contains(&operand) {
                        operands.push(operand);
                    }
                });
                steps.push(Step { instruction, site, block, operands: start..operands.len() });
            }
            ranges.push(InstRange::new(first, Inst::new(steps.len())));
            for successor in &links[index].successors {
                predecessors[successor.index()].push(block);
            }
        }
        Self { steps, operands, links, ranges, predecessors, registers, cells }
    }

    pub fn instruction(&self, inst: Inst) -> (&I, Site) {
        let step = &self.steps[inst.index()];
        (&step.instruction, step.site)
    }

    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = Block> + use<I> {
        (0..self.links.len()).map(Block::new)
    }

    pub fn allocate(&self, machine: &MachineEnv) -> Output {
        let options = RegallocOptions {
            verbose_log: false,
            validate_ssa: cfg!(debug_assertions) && self.links.len() <= MOST_BLOCKS_TO_VALIDATE,
            algorithm: Algorithm::Ion,
        };
        regalloc2::run(self, machine, &options).expect("selection gives code that can be allocated")
    }

    /// If the instruction is a block's exit, the blocks that may follow.
    fn exit_successors(&self, inst: Inst) -> Option<&[Block]> {
        let block = self.steps[inst.index()].block.index();
        (self.ranges[block].last() == inst).then(|| &*self.links[block].successors)
    }
}

impl<I: Instruction> regalloc2::Function for VirtualCode<I> {
    fn num_insts(&self) -> usize {
        self.steps.len()
    }

    fn num_blocks(&self) -> usize {
        self.links.len()
    }

    fn entry_block(&self) -> Block {
        Block::new(0)
    }

    fn block_insns(&self, block: Block) -> InstRange {
        self.ranges[block.index()]
    }

    fn block_succs(&self, block: Block) -> &[Block] {
        &self.links[block.index()].successors
    }

    fn block_preds(&self, block: Block) -> &[Block] {
        &self.predecessors[block.index()]
    }

    fn block_params(&self, block: Block) -> &[VReg] {
        &self.links[block.index()].params
    }

    fn is_ret(&self, inst: Inst) -> bool {
        self.exit_successors(inst).is_some_and(<[Block]>::is_empty)
    }

    fn is_branch(&self, inst: Inst) -> bool {
        self.exit_successors(inst).is_some_and(|successors| !successors.is_empty())
    }

    fn branch_blockparams(&self, block: Block, _: Inst, _: usize) -> &[VReg] {
        &self.links[block.index()].arguments
    }

    fn inst_operands(&self, inst: Inst) -> &[Operand] {
        &self.operands[self.steps[inst.index()].operands.clone()]
    }

    fn inst_clobbers(&self, inst: Inst) -> PRegSet {
        self.steps[inst.index()].instruction.clobbers()
    }

    fn num_vregs(&self) -> usize {
        self.registers
    }

    fn spillslot_size(&self, _: RegClass) -> usize {
        1
    }
}
