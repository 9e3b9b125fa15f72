//! Lifts control flow: walks the blocks in code order and merges the states that meet at each.
//!
//! An edge forward waits as an [`Arrival`], with its stack and locals, until its block's turn comes.
//! Only then is it known how many cells stay values, and which of them differ and need parameters.
//!
//! An edge back is met after its block, when that is too late. So a loop's head gets a parameter in
//! advance for every cell that is a value, and for every local that the loop assigns. The optimiser
//! removes those that prove needless. This is the one-pass construction of SSA for structured code, as
//! in Brandis and Mössenböck.

use north_format::layout::BufferLayout;
use north_format::{Comparison, Operator, Program};
use smallvec::SmallVec;

use super::code::BasicBlocks;
use super::effect::{DepthAnalysis, Effects, LoopShape};
use super::locals::Locals;
use super::stack::SymbolicStack;
use super::versions::{Convention, Versions};
use crate::build::{Builder, Decision};
use crate::{BlockId, Condition, Edge, Exit, Module, Op, Service, Value};

/// The state on an edge that has not reached its block yet.
struct Arrival {
    from: BlockId,
    edge: usize,
    stack: SymbolicStack,
    /// The values of the carried locals.
    locals: SmallVec<[Value; 8]>,
}

/// What an edge back to a loop's head must supply.
#[derive(Clone)]
struct Header {
    block: BlockId,
    cells: usize,
    locals: SmallVec<[u32; 8]>,
}

pub struct Lifter<'a> {
    pub builder: Builder<'a>,
    pub program: &'a Program,
    pub effects: &'a Effects,
    pub versions: &'a mut Versions,
    pub convention: Convention,
    pub stack: SymbolicStack,
    pub locals: Locals,
    pub local_values: Vec<Value>,
    pub buffers: BufferLayout,
    /// The call's own memory: the locals that live there, then the buffers.
    pub frame: Value,
    code: &'a BasicBlocks,
    arrivals: Vec<Vec<Arrival>>,
    /// The loops around the current block, by the index of their heads in the code.
    headers: Vec<(usize, Header)>,
}

impl<'a> Lifter<'a> {
    pub fn new(
        mut builder: Builder<'a>,
        code: &'a BasicBlocks,
        buffers: BufferLayout,
        program: &'a Program,
        effects: &'a Effects,
        versions: &'a mut Versions,
        convention: Convention,
    ) -> Self {
        let zero = builder.constant(0);
        Self {
            builder,
            program,
            effects,
            versions,
            convention,
            stack: SymbolicStack::default(),
            locals: Locals::new(code),
            local_values: vec![zero; code.locals],
            buffers,
            frame: zero,
            code,
            arrivals: (0..code.block_count()).map(|_| Vec::new()).collect(),
            headers: Vec::new(),
        }
    }

    pub fn run(mut self) {
        let code = self.code;
        self.enter_function();
        let mut shapes = None;
        // Whether the code before falls into the block in hand. If not, and nothing jumps there, it is dead.
        let mut is_open = true;
        for block in 0..code.block_count() {
            if !self.arrivals[block].is_empty() {
                if is_open {
                    self.jump(block, block);
                }
                self.merge(block);
            } else if !is_open {
                continue;
            }
            if let Some(end) = code.loop_end(block) {
                let shapes =
                    shapes.get_or_insert_with(|| DepthAnalysis::new(code, self.effects).loops);
                self.enter_loop(block..end, shapes[block]);
            }
            is_open = code.block(block).iter().all(|step| self.step(block + 1, step));
        }
    }

    fn enter_function(&mut self) {
        self.builder.site = self.code.steps[0].site;
        self.builder.block = self.builder.function.add_block(self.builder.site);
        for _ in 0..self.convention.params {
            self.stack.push(self.builder.function.add_param(self.builder.block));
        }
        if self.convention.is_guarded {
            self.stack.known = 0;
        }
        if self.frame_bytes() > 0 {
            self.frame = self.builder.emit(Op::Reserve(self.frame_bytes()));
        }
        if !self.locals.in_memory.is_empty() {
            self.builder.function.spilled_local_bytes = self.buffers_offset() as u32;
            let [zero, length] = [0, self.buffers_offset()].map(|n| self.builder.constant(n));
            self.builder.service(Service::Fill, &[zero, length, self.frame]);
        }
    }

    pub fn buffers_offset(&self) -> i64 {
        (8 * self.locals.in_memory.len()).next_multiple_of(16) as i64
    }

    pub fn frame_bytes(&self) -> u32 {
        self.buffers_offset() as u32 + self.buffers.size as u32
    }

    pub fn frame_address(&mut self, offset: i64) -> Value {
        self.builder.binary_with(Operator::Add, self.frame, offset)
    }

    /// Ends the current block with a jump. `next` is the index of the block after it in the code.
    pub fn jump(&mut self, next: usize, target: usize) {
        self.close(Exit::Jump, next, &[target]);
    }

    pub fn branch_on(&mut self, flag: Value, next: usize, targets: [usize; 2]) {
        let zero = self.builder.constant(0);
        self.branch(Condition { test: Comparison::Ne, a: flag, b: zero }, next, targets);
    }

    pub fn branch(&mut self, condition: Condition, next: usize, [yes, no]: [usize; 2]) {
        match self.builder.decide(condition) {
            Decision::Known(holds) => self.jump(next, if holds { yes } else { no }),
            Decision::Open(condition) => self.close(Exit::Branch(condition), next, &[yes, no]),
        }
    }

    fn close(&mut self, exit: Exit, next: usize, targets: &[usize]) {
        self.shed_deep_cells();
        let from = self.builder.block;
        let block = &mut self.builder.function[from];
        block.exit = exit;
        block.site = self.builder.site;
        // Each edge points back at its own block until its true end is known.
        block.edges.extend(targets.iter().map(|_| Edge::bare(from)));
        for (edge, &target) in targets.iter().enumerate() {
            let mut arrival =
                Arrival { from, edge, stack: self.stack.clone(), locals: SmallVec::new() };
            let goes_forward = target >= next;
            if goes_forward {
                let value = |&local: &u32| self.local_values[local as usize];
                arrival.locals = self.locals.carried.iter().map(value).collect();
                self.arrivals[target].push(arrival);
                continue;
            }
            let position = self.headers.partition_point(|&(head, _)| head < target);
            let header = self.headers[position].1.clone();
            self.conform(&mut arrival, header.cells);
            let locals = header.locals.iter().map(|&local| self.local_values[local as usize]);
            let args = arrival.stack.cells.iter().copied().chain(locals).collect();
            self.builder.function[arrival.from].edges[arrival.edge] =
                Edge { to: header.block, args };
        }
    }

    /// Bounds the values on an edge, and with them the cost of each merge.
    fn shed_deep_cells(&mut self) {
        if self.stack.cells.len() > Module::MOST_ARGUMENTS {
            self.stack.hold(&mut self.builder, Module::MOST_ARGUMENTS);
        }
    }

    /// Moves cells to or from memory on an edge, until `cells` of them are values.
    fn conform(&mut self, arrival: &mut Arrival, cells: usize) {
        if arrival.stack.cells.len() == cells {
            return;
        }
        let function = &mut *self.builder.function;
        // The moves belong to this edge alone, so a branch needs a block for them.
        if function[arrival.from].exit != Exit::Jump {
            arrival.from = function.split_edge(arrival.from, arrival.edge);
            arrival.edge = 0;
        }
        self.builder.site = function[arrival.from].site;
        self.builder.block = arrival.from;
        arrival.stack.hold(&mut self.builder, cells);
    }

    fn merge(&mut self, block: usize) {
        let mut arrivals = std::mem::take(&mut self.arrivals[block]);
        let stacks = || arrivals.iter().map(|arrival| &arrival.stack);
        let height = stacks().map(|stack| stack.height).min().unwrap_or(0);
        let known = stacks().map(|stack| stack.known).min().unwrap_or(0);
        // A path that is higher than the rest sheds its surplus; one that spilled pulls cells back.
        let spare = |stack: &SymbolicStack| stack.cells.len() as i64 - (stack.height - height);
        let cells = stacks().map(spare).fold(0, i64::max) as usize;

        let to = self.builder.function.add_block(self.builder.site);
        for arrival in &mut arrivals {
            self.conform(arrival, cells);
            self.builder.function[arrival.from].edges[arrival.edge].to = to;
        }
        let function = &mut *self.builder.function;
        // One position of the stack, or one local: the value that all paths bring, or else a parameter.
        let mut unite = |pick: &dyn Fn(&Arrival) -> Value| {
            let first = pick(&arrivals[0]);
            if arrivals[1..].iter().all(|arrival| pick(arrival) == first) {
                return first;
            }
            for arrival in &arrivals {
                function[arrival.from].edges[arrival.edge].args.push(pick(arrival));
            }
            function.add_param(to)
        };
        let cells = (0..cells).map(|cell| unite(&|arrival| arrival.stack.cells[cell])).collect();
        for (position, &local) in self.locals.carried.iter().enumerate() {
            self.local_values[local as usize] = unite(&|arrival| arrival.locals[position]);
        }
        self.stack = SymbolicStack { cells, known, height };
        self.builder.block = to;
    }

    fn enter_loop(&mut self, blocks: std::ops::Range<usize>, shape: LoopShape) {
        // A balanced loop holds as values all the cells that it touches, so that its passes never go
        // to memory. One that takes cells for good can hold only those that are there again at its end.
        let wanted = (shape.reach + shape.shrinkage).max(0) as usize;
        let cells = if shape.is_ragged { wanted } else { wanted.max(self.stack.cells.len()) };
        let cells = cells.min(Module::MOST_ARGUMENTS);
        self.stack.hold(&mut self.builder, cells);
        if shape.may_drain {
            self.stack.known = 0;
        }

        let function = &mut *self.builder.function;
        let block = function.add_block(self.builder.site);
        let mut entry = Edge::bare(block);
        // Swaps a value for a new parameter of the head, which starts as that value.
        let mut vary = |value: &mut Value| {
            entry.args.push(std::mem::replace(value, function.add_param(block)));
        };
        self.stack.cells.iter_mut().for_each(&mut vary);
        let is_assigned = |&local: &u32| self.locals.is_assigned_in(local, &blocks);
        let locals: SmallVec<_> = self.locals.carried.iter().copied().filter(is_assigned).collect();
        locals.iter().for_each(|&local| vary(&mut self.local_values[local as usize]));
        function[self.builder.block].site = self.builder.site;
        function.set_jump(self.builder.block, entry);
        self.builder.block = block;

        let code = self.code;
        let has_ended =
            |(head, _): &mut (usize, Header)| code.loop_end(*head) <= Some(blocks.start);
        while self.headers.pop_if(has_ended).is_some() {}
        self.headers.push((blocks.start, Header { block, cells, locals }));
    }
}
