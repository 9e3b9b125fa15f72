//! Decides which values live in vector registers. It runs last.
//!
//! Cells have no types, so this is inferred. An operation on floats settles the matter for its
//! result. A load or a parameter could go to either kind of register: those that edges tie together
//! form a web, and each web goes the way of most of its uses, counted by the loops around them.
//! Wherever a value is then in the wrong kind of register, an [`Op::Transfer`] is put in.

use north_format::Width;
use rustc_hash::FxHashMap;

use crate::analysis::{Loops, entrances};
use crate::{BlockId, Function, Op, Target, Value};

pub fn choose_registers(function: &mut Function, target: Target) {
    if function.operations().any(|value| matches!(function[value], Op::Float(..))) {
        function.floats = infer(function);
        Transfers::new(function, target).insert(function);
    }
}

/// The kind of register in which an operation wants an operand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Want {
    Integer,
    Float,
    Either,
    /// An integer register, but only to pass the cell on. That says nothing of what it holds.
    Passed,
}

/// What an operation wants of its operands, in their order. The last stands for any further ones.
fn wants(op: Op) -> [Want; 2] {
    use Want::*;
    match op {
        Op::Float(operator, ..) => {
            let a = if operator.takes_floats() { Float } else { Integer };
            [a, if operator.is_unary() { Either } else { a }]
        }
        Op::Store { width: Width::U32 | Width::U64, .. } => [Integer, Either],
        Op::Call(..) | Op::CallCell(..) | Op::Push(_) => [Passed; 2],
        Op::Binary(..)
        | Op::Flag(_)
        | Op::Select(..)
        | Op::Continues { .. }
        | Op::Load(..)
        | Op::Store { .. }
        | Op::Service(..)
        | Op::Transfer(_) => [Integer; 2],
        // These have no operands.
        Op::Const(_)
        | Op::Address(..)
        | Op::Param
        | Op::Result(_)
        | Op::Export(..)
        | Op::Pop
        | Op::Pull
        | Op::Require(_)
        | Op::Reserve(_)
        | Op::Release(_) => [Integer; 2],
    }
}

fn infer(function: &Function) -> Vec<bool> {
    let mut is_free = vec![false; function.value_count()];
    for block in function.block_ids() {
        let params = function[block].params.iter().filter(|_| block != Function::ENTRY);
        let is_load =
            |value: &&Value| matches!(function[**value], Op::Load(Width::U32 | Width::U64, _));
        params
            .chain(function[block].body.iter().filter(is_load))
            .for_each(|value| is_free[value.index()] = true);
    }
    let gives_float = |value| matches!(function[value], Op::Float(it, ..) if it.gives_float());

    let mut webs = Webs((0..function.value_count()).collect());
    // For a vector register if positive.
    let mut votes = vec![0i64; function.value_count()];
    for block in &function.blocks {
        let weight = 1 << (2 * block.loop_depth.min(16));
        for &value in &block.body {
            let mut position = 0;
            function.each_operand(value, |operand| {
                votes[operand.index()] += match wants(function[value])[position] {
                    Want::Float => weight,
                    Want::Integer => -weight,
                    Want::Either | Want::Passed => 0,
                };
                position = 1;
            });
        }
        for edge in &block.edges {
            for (param, &arg) in function[edge.to].params.iter().zip(&edge.args) {
                if is_free[arg.index()] {
                    webs.join(param.index(), arg.index());
                } else if gives_float(arg) {
                    votes[param.index()] += weight;
                }
            }
        }
    }
    let mut totals = vec![0; votes.len()];
    (0..votes.len()).for_each(|value| totals[webs.leader(value)] += votes[value]);
    let is_float = |value: usize| match is_free[value] {
        true => totals[webs.leader(value)] > 0,
        false => gives_float(Value(value as u32)),
    };
    (0..votes.len()).map(is_float).collect()
}

/// Disjoint sets of values.
struct Webs(Vec<usize>);

impl Webs {
    fn leader(&mut self, mut value: usize) -> usize {
        while self.0[value] != value {
            self.0[value] = self.0[self.0[value]];
            value = self.0[value];
        }
        value
    }

    fn join(&mut self, a: usize, b: usize) {
        let leader = self.leader(a);
        self.0[leader] = self.leader(b);
    }
}

struct Transfers {
    target: Target,
    defined_in: Vec<BlockId>,
    /// By block: the ways into the loops around it, from the innermost out.
    preheaders: Vec<Vec<BlockId>>,
    /// The transfers that have been made for a block, or for the loop that it leads into.
    made: FxHashMap<(Value, BlockId), Value>,
}

impl Transfers {
    fn new(function: &Function, target: Target) -> Self {
        const MOST_LEVELS: usize = 8;
        let loops = Loops::new(function, &entrances(function));
        let around = |&innermost| {
            let around = std::iter::successors(innermost, |&it: &usize| loops.all[it].parent);
            around.take(MOST_LEVELS).map_while(|it| loops.all[it].preheader).collect()
        };
        let preheaders = loops.innermost.iter().map(around).collect();
        Self {
            target,
            defined_in: function.defining_blocks(),
            preheaders,
            made: FxHashMap::default(),
        }
    }

    fn insert(mut self, function: &mut Function) {
        for block in function.block_ids() {
            for value in std::mem::take(&mut function[block].body) {
                let mut operands = Vec::new();
                function.each_operand(value, |operand| operands.push(operand));
                for (position, operand) in operands.iter_mut().enumerate() {
                    let want = wants(function[value])[position.min(1)];
                    *operand = self.provide(function, block, *operand, want);
                }
                let mut operands = operands.into_iter();
                function.map_operands(value, |old| operands.next().unwrap_or(old));
                function[block].body.push(value);
            }

            // In the order of `map_exit`. A block that has arguments has only one edge.
            let mut uses = Vec::new();
            for edge in &function[block].edges {
                let want =
                    |&param| if function.is_float(param) { Want::Float } else { Want::Integer };
                uses.extend(
                    edge.args.iter().copied().zip(function[edge.to].params.iter().map(want)),
                );
            }
            function.each_exit_operand(block, |operand| uses.push((operand, Want::Integer)));
            let provide = |(value, want)| self.provide(function, block, value, want);
            let mut provided = uses.into_iter().map(provide).collect::<Vec<_>>().into_iter();
            function.map_exit(block, |old| provided.next().unwrap_or(old));
        }
    }

    /// The value in the wanted kind of register, for a use at the present end of a block.
    fn provide(
        &mut self,
        function: &mut Function,
        block: BlockId,
        value: Value,
        want: Want,
    ) -> Value {
        let wants_float = want == Want::Float;
        let is_operand_as_it_is =
            self.target == Target::Interpreter && function[value].is_immediate();
        if want == Want::Either || function.is_float(value) == wants_float || is_operand_as_it_is {
            return value;
        }
        // Blocks are in order, so a value that is defined before a loop is there on the way in.
        let defining_block = self.defined_in[value.index()];
        let outside =
            self.preheaders[block.index()].iter().take_while(|&&before| defining_block <= before);
        let block = outside.last().copied().unwrap_or(block);
        *self.made.entry((value, block)).or_insert_with(|| {
            let transfer = function.append(block, Op::Transfer(value), function[block].site);
            function.floats.resize(transfer.index() + 1, false);
            function.floats[transfer.index()] = wants_float;
            transfer
        })
    }
}
