//! A function in SSA form: blocks with parameters, over dense arrays of values.

use std::ops::{Index, IndexMut};

use north_format::FunctionId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{BlockId, Condition, FuncId, List, Op, Service, Site, Value};

pub(crate) type Values = SmallVec<[Value; 4]>;

/// A way out of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    /// Where it leads.
    pub to: BlockId,
    /// The values for that block's parameters, all assigned at once.
    pub args: Values,
}

impl Edge {
    pub(crate) fn bare(to: BlockId) -> Self {
        Self { to, args: Values::new() }
    }
}

/// How a block ends, and so which of its edges is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Exit {
    /// Takes the only edge.
    Jump,
    /// Takes the first of two edges if the condition holds, else the second.
    Branch(Condition),
    /// Takes the edge whose index is the value, read as unsigned, or else the last edge.
    Switch(Value),
    /// Returns these values, deepest first. In the entry function, ends the program with status 0.
    Return(List),
    /// Is never reached: the last operation exits, traps or never returns.
    #[default]
    Unreachable,
}

/// Operations that run one after another.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The values that its edges assign.
    pub params: Values,
    /// Its operations, in order.
    pub body: Vec<Value>,
    /// How it ends.
    pub exit: Exit,
    /// Its successors.
    pub edges: SmallVec<[Edge; 2]>,
    /// Where its exit was written.
    pub site: Site,
    /// The number of loops around it.
    pub loop_depth: u32,
}

/// One version of a source function.
///
/// In a finished [`Module`](crate::Module):
/// - The first block is the entry, no edge leads to it, and every block is reachable.
/// - Each loop's blocks are contiguous and start with its header. Only edges to a header go back.
/// - An edge of a `Branch` or `Switch` has no arguments and is the only edge to its block. Many
///   such blocks are empty, and a back end skips those in which it places no move.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// The bytecode function that it comes from. Several versions may come from one.
    pub source: FunctionId,
    /// The number of values that it returns.
    pub results: usize,
    /// Whether many calls of it can be in progress at once.
    pub may_recurse: bool,
    /// Its blocks, in the order in which to lay them out.
    pub blocks: Vec<Block>,
    /// The bytes of per-call memory in which the lifter has put locals.
    pub(crate) spilled_local_bytes: u32,
    /// Whether its calls of itself try its short ways first.
    pub(crate) takes_own_shortcut: bool,
    /// By value, once it is finished. Those past the end are no floats.
    pub(crate) floats: Vec<bool>,
    pub(crate) ops: Vec<Op>,
    pub(crate) sites: Vec<Site>,
    lists: Vec<Value>,
    /// Equal immediates are one value, so comparing values compares them.
    immediates: FxHashMap<Op, Value>,
}

impl Function {
    /// The block in which a call starts.
    pub const ENTRY: BlockId = BlockId(0);

    /// Its arguments, deepest first.
    pub fn params(&self) -> &[Value] {
        &self[Self::ENTRY].params
    }

    /// The size for a side table of values. Not every value stands in a block.
    pub fn value_count(&self) -> usize {
        self.ops.len()
    }

    /// Every block's id, in order.
    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    /// Where an operation was written.
    #[inline]
    pub fn site(&self, value: Value) -> Site {
        self.sites[value.index()]
    }

    /// The value's number, if it is a constant.
    #[inline]
    pub fn constant(&self, value: Value) -> Option<i64> {
        if let Op::Const(number) = self[value] { Some(number) } else { None }
    }

    /// Whether a value belongs in a vector register.
    ///
    /// Such a value is made by [`Op::Float`], [`Op::Transfer`], a load of four or eight bytes, or a
    /// parameter of any block but the first. It is used by the first two, as what such a store
    /// stores, or for such a parameter. Where a float is wanted nothing else is given, but for
    /// immediates in code for an interpreter.
    #[inline]
    pub fn is_float(&self, value: Value) -> bool {
        self.floats.get(value.index()) == Some(&true)
    }

    /// Visits the operands of a value's operation.
    #[inline]
    pub fn each_operand(&self, value: Value, mut visit: impl FnMut(Value)) {
        let mut op = self[value];
        match op.list() {
            Some(list) => self[list].iter().copied().for_each(visit),
            None => op.each_direct_operand(|&mut operand| visit(operand)),
        }
    }

    /// Visits the values that a block's exit tests or returns, but not its edges' arguments.
    #[inline]
    pub fn each_exit_operand(&self, block: BlockId, mut visit: impl FnMut(Value)) {
        match self[block].exit {
            Exit::Branch(Condition { a, b, .. }) => [a, b].into_iter().for_each(visit),
            Exit::Switch(value) => visit(value),
            Exit::Return(list) => self[list].iter().copied().for_each(visit),
            Exit::Jump | Exit::Unreachable => {}
        }
    }

    /// Visits every use of a value in a block: by its operations, its exit and its edges.
    #[inline]
    pub fn each_use(&self, block: BlockId, mut visit: impl FnMut(Value)) {
        for &value in &self[block].body {
            self.each_operand(value, &mut visit);
        }
        self.each_exit_operand(block, &mut visit);
        self[block].edges.iter().flat_map(|edge| &edge.args).copied().for_each(visit);
    }

    /// The operations that stand in its blocks, in order.
    pub fn operations(&self) -> impl DoubleEndedIterator<Item = Value> {
        self.blocks.iter().flat_map(|block| &block.body).copied()
    }

    /// Whether it touches the part of the data stack that is in memory.
    pub fn uses_memory_stack(&self) -> bool {
        self.operations().any(|value| {
            matches!(
                self[value],
                Op::Push(_)
                    | Op::Pop
                    | Op::Pull
                    | Op::Require(_)
                    | Op::Service(Service::Depth | Service::Pick | Service::Roll, _)
            )
        })
    }

    /// For each value, the number of its uses.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.value_count()];
        for block in self.block_ids() {
            self.each_use(block, |value| counts[value.index()] += 1);
        }
        counts
    }

    /// As [`Self::defining_blocks`].
    #[deprecated = "use `defining_blocks`"]
    pub fn homes(&self) -> Vec<BlockId> {
        self.defining_blocks()
    }

    /// For each value that stands in a block or is its parameter, that block. Others get the entry.
    pub fn defining_blocks(&self) -> Vec<BlockId> {
        let mut defined_in = vec![Self::ENTRY; self.value_count()];
        for block in self.block_ids() {
            for value in self[block].params.iter().chain(&self[block].body) {
                defined_in[value.index()] = block;
            }
        }
        defined_in
    }
}

/// The edits that the lifter and the passes make.
impl Function {
    pub(crate) fn with_capacity(values: usize, blocks: usize) -> Self {
        Self {
            blocks: Vec::with_capacity(blocks),
            ops: Vec::with_capacity(values),
            sites: Vec::with_capacity(values),
            ..Self::default()
        }
    }

    /// A new value that stands in no block yet.
    #[inline]
    pub(crate) fn add(&mut self, op: Op, site: Site) -> Value {
        self.ops.push(op);
        self.sites.push(site);
        Value(self.ops.len() as u32 - 1)
    }

    #[inline]
    pub(crate) fn append(&mut self, block: BlockId, op: Op, site: Site) -> Value {
        let value = self.add(op, site);
        self[block].body.push(value);
        value
    }

    #[inline]
    pub(crate) fn immediate(&mut self, op: Op) -> Value {
        let fresh = Value(self.ops.len() as u32);
        let value = *self.immediates.entry(op).or_insert(fresh);
        if value == fresh { self.add(op, Site::default()) } else { value }
    }

    pub(crate) fn is_interned(&self, immediate: Value) -> bool {
        self.immediates.get(&self[immediate]) == Some(&immediate)
    }

    /// Moves the values and lists to a function without blocks.
    pub(crate) fn take_values(&mut self) -> Self {
        let Self { source, results, may_recurse, .. } = *self;
        let blocks = std::mem::take(&mut self.blocks);
        std::mem::replace(self, Self { source, results, may_recurse, blocks, ..Self::default() })
    }

    pub(crate) fn add_list(&mut self, values: &[Value]) -> List {
        // Empty lists are equal, so that operations without operands can be shared.
        let start = if values.is_empty() { 0 } else { self.lists.len() as u32 };
        self.lists.extend_from_slice(values);
        List { start, length: values.len() as u32 }
    }

    /// An operation of another function, with its list copied here. Its operands remain to be mapped.
    pub(crate) fn adopt(&mut self, other: &Self, value: Value) -> Op {
        let mut op = other[value];
        if let Some(list) = op.list_mut() {
            *list = self.add_list(&other[*list]);
        }
        op
    }

    /// Appends a call of a function that has as many results as this one, and gives those.
    pub(crate) fn append_call(
        &mut self,
        block: BlockId,
        callee: FuncId,
        arguments: &[Value],
        site: Site,
    ) -> List {
        let arguments = self.add_list(arguments);
        self.append(block, Op::Call(callee, arguments), site);
        let results: Values =
            (0..self.results as u8).map(|at| self.append(block, Op::Result(at), site)).collect();
        self.add_list(&results)
    }

    pub(crate) fn add_block(&mut self, site: Site) -> BlockId {
        self.blocks.push(Block { site, ..Block::default() });
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub(crate) fn add_param(&mut self, block: BlockId) -> Value {
        let value = self.add(Op::Param, self[block].site);
        self[block].params.push(value);
        value
    }

    pub(crate) fn set_jump(&mut self, from: BlockId, edge: Edge) {
        let block = &mut self[from];
        block.exit = Exit::Jump;
        block.edges.clear();
        block.edges.push(edge);
    }

    /// Puts an empty block on an edge, and hands it the edge's arguments.
    pub(crate) fn split_edge(&mut self, from: BlockId, edge: usize) -> BlockId {
        let middle = self.add_block(self[from].site);
        let onward = std::mem::replace(&mut self[from].edges[edge], Edge::bare(middle));
        self.set_jump(middle, onward);
        middle
    }

    fn list_mut(&mut self, list: List) -> &mut [Value] {
        &mut self.lists[list.start as usize..][..list.length as usize]
    }

    #[inline]
    pub(crate) fn map_operands(&mut self, value: Value, mut map: impl FnMut(Value) -> Value) {
        let update = |operand: &mut Value| *operand = map(*operand);
        match self[value].list() {
            Some(list) => self.list_mut(list).iter_mut().for_each(update),
            None => self.ops[value.index()].each_direct_operand(update),
        }
    }

    /// Rewrites what a block's exit and edges use.
    #[inline]
    pub(crate) fn map_exit(&mut self, block: BlockId, mut map: impl FnMut(Value) -> Value) {
        let mut update = |operand: &mut Value| *operand = map(*operand);
        self[block].edges.iter_mut().flat_map(|edge| &mut edge.args).for_each(&mut update);
        match &mut self[block].exit {
            Exit::Branch(Condition { a, b, .. }) => [a, b].into_iter().for_each(update),
            Exit::Switch(value) => update(value),
            &mut Exit::Return(list) => self.list_mut(list).iter_mut().for_each(update),
            Exit::Jump | Exit::Unreachable => {}
        }
    }

    /// Rewrites every use in a block.
    #[inline]
    pub(crate) fn map_uses(&mut self, block: BlockId, mut map: impl FnMut(Value) -> Value) {
        for position in 0..self[block].body.len() {
            self.map_operands(self[block].body[position], &mut map);
        }
        self.map_exit(block, map);
    }

    /// The number of operations and blocks: a measure of code size and of work.
    pub(crate) fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.body.len() + 1).sum()
    }

    /// One entry for each direct call, and for each function that it offers to C.
    pub(crate) fn callees(&self) -> impl Iterator<Item = FuncId> {
        self.operations().filter_map(|op| {
            if let Op::Call(callee, _) | Op::Export(_, callee) = self[op] {
                Some(callee)
            } else {
                None
            }
        })
    }

    pub(crate) fn calls(&self, id: FuncId) -> bool {
        self.callees().any(|callee| callee == id)
    }

    /// Whether the operation only computes a value from its operands, and so may be shared, moved
    /// or dropped.
    #[inline]
    pub fn is_pure(&self, value: Value) -> bool {
        use Op::*;
        match self[value] {
            Binary(operator, _, divisor) if operator.divides() => {
                self.constant(divisor).is_some_and(|divisor| divisor != 0)
            }
            Binary(..) | Flag(_) | Select(..) | Continues { .. } => true,
            Float(..) | Transfer(_) => true,
            Service(service, _) => service.is_constant(),
            Const(_) | Address(..) | Param | Load(..) | Store { .. } => false,
            Push(_) | Pop | Pull | Require(_) | Reserve(_) | Release(_) => false,
            Call(..) | CallCell(..) | Result(_) | Export(..) => false,
        }
    }
}

impl Index<Value> for Function {
    type Output = Op;

    #[inline]
    fn index(&self, value: Value) -> &Op {
        &self.ops[value.index()]
    }
}

impl Index<List> for Function {
    type Output = [Value];

    #[inline]
    fn index(&self, list: List) -> &[Value] {
        &self.lists[list.start as usize..][..list.length as usize]
    }
}

impl Index<BlockId> for Function {
    type Output = Block;

    #[inline]
    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.index()]
    }
}

impl IndexMut<BlockId> for Function {
    #[inline]
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block.index()]
    }
}
