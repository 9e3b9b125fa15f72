//! Instruction selection: covers the IR's expression trees with AMD64 instructions.
//!
//! The walk goes backwards, so each value is met after all its users. A user may absorb the
//! operation that computes its operand, as an addressing mode or a memory operand, say. An operation
//! without effects gets instructions of its own only if some user has asked for its register.

mod address;
mod arithmetic;
mod call;
mod condition;
mod memory;

use north_format::{Operator, Width};
use north_ir::{BlockId, Exit, FuncId, Function, Module, Op, Site, Value};
use regalloc2::{Block, Operand, PRegSet, VReg};

use super::instruction::{Alu, Arg, Immediate, Inst, Size, Symbol};
use crate::native::Unit;
use crate::native::code::{Draft, Links, virtual_register};
use crate::native::trees::{Epoch, Trees};
use call::EarlyReturns;

/// `clobbers` holds the registers that a call of each function spoils.
pub fn select(unit: &Unit<'_>, id: FuncId, clobbers: &[PRegSet]) -> Draft<Inst> {
    let function = &unit.module.functions[id.index()];
    let mut selector = Selector {
        unit,
        function,
        clobbers,
        is_entry: id == Module::ENTRY,
        trees: Trees::new(function, &unit.statics),
        early: EarlyReturns::new(function),
        demands: vec![Demand::None; function.value_count()],
        registers: function.value_count() + function.params().len(),
        block: Function::ENTRY,
        epoch: Epoch::default(),
        site: Site::default(),
        selected: Vec::new(),
    };
    let blocks = function.block_ids().rev().map(|block| selector.select_block(block));
    let (mut blocks, mut links): (Vec<_>, Vec<_>) = blocks.unzip();
    blocks.reverse();
    links.reverse();
    Draft { blocks, links, registers: selector.registers, cells: 0 }
}

/// What the users met so far want of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    None,
    Register,
    /// A register, and best the zero flag too.
    Tested,
    /// Another instruction does its work, effects included.
    Absorbed,
}

struct Selector<'a> {
    unit: &'a Unit<'a>,
    function: &'a Function,
    clobbers: &'a [PRegSet],
    is_entry: bool,
    trees: Trees<'a>,
    early: EarlyReturns,
    demands: Vec<Demand>,
    /// The number of virtual registers. The first ones belong to the values of the same index.
    registers: usize,
    block: BlockId,
    epoch: Epoch,
    site: Site,
    /// The current block's instructions: the last operation's first, each operation's reversed.
    selected: Vec<(Inst, Site)>,
}

/// The register in which a value is defined.
fn home(value: Value) -> VReg {
    virtual_register(value.index())
}

fn read(register: VReg) -> Arg {
    Arg::Register(Operand::reg_use(register))
}

fn write(register: VReg) -> Arg {
    Arg::Register(Operand::reg_def(register))
}

impl Selector<'_> {
    fn select_block(&mut self, id: BlockId) -> (Vec<(Inst, Site)>, Links) {
        let block = &self.function[id];
        self.block = id;
        let successors = block.edges.iter().map(|edge| Block::new(edge.to.index())).collect();
        let mut links = Links { successors, ..Links::default() };
        if id != Function::ENTRY {
            links.params = block.params.iter().copied().map(home).collect();
        }

        self.at(block.body.len(), block.site, |this| links.arguments = this.exit());
        for (position, &value) in block.body.iter().enumerate().rev() {
            self.at(position, self.function.site(value), |this| this.operation(value, position));
        }
        let first_site = block.body.first().map_or(block.site, |&first| self.function.site(first));
        self.at(0, first_site, Self::receive_arguments);

        let mut instructions = std::mem::take(&mut self.selected);
        instructions.reverse();
        (instructions, links)
    }

    /// Lets `select` push, in their true order, the instructions for one position of the block.
    fn at(&mut self, position: usize, site: Site, select: impl FnOnce(&mut Self)) {
        self.epoch = self.trees.epoch_before(self.block, position);
        self.site = site;
        let start = self.selected.len();
        select(self);
        self.selected[start..].reverse();
    }

    /// Gives the arguments of a jump.
    fn exit(&mut self) -> Vec<VReg> {
        let block = &self.function[self.block];
        let arguments = block.edges.iter().flat_map(|edge| &edge.args);
        let arguments = arguments.map(|&value| self.register(value)).collect();
        let exit = match block.exit {
            Exit::Jump => Inst::Jump,
            Exit::Branch(condition) => Inst::Branch(self.check(condition)),
            Exit::Switch(index) => Inst::Switch(Operand::reg_use(self.register(index))),
            Exit::Return(results) => self.leave(&self.function[results]),
            Exit::Unreachable => Inst::Unreachable,
        };
        self.push(exit);
        arguments
    }

    fn operation(&mut self, value: Value, position: usize) {
        let to = home(value);
        match (self.function[value], self.demands[value.index()]) {
            (_, Demand::Absorbed) => {}
            (Op::Binary(operator, ..), _) if operator.divides() => self.divide(position),
            (Op::Binary(..) | Op::Flag(_) | Op::Select(..), Demand::None) => {}
            (Op::Binary(operator, a, b), _) => self.binary(value, operator, a, b),
            (Op::Flag(condition), _) => self.flag(condition, to),
            (Op::Select(condition, yes, no), _) => self.choose(condition, yes, no, to),
            (Op::Load(width, address), _) => self.load(width, address, to),
            (Op::Store { width, address, value }, _) => self.store(width, address, value),
            (Op::Push(cell), _) => self.push_cell(cell),
            (Op::Pop, _) => {
                self.require(1);
                self.pull(value);
            }
            (Op::Pull, _) => self.pull(value),
            (Op::Require(depth), _) => self.require(depth),
            (Op::Reserve(bytes), _) => self.reserve(bytes, to),
            (Op::Release(bytes), _) => self.release(bytes),
            (Op::Service(service, list), _) => self.service(service, &self.function[list], to),
            (Op::Call(callee, list), _) => self.call(callee, &self.function[list], position),
            (Op::CallCell(table, list), _) => self.call_cell(table, &self.function[list], position),
            (Op::Result(_), _) => {}
            (op @ (Op::Const(_) | Op::Address(..) | Op::Param | Op::Continues { .. }), _) => {
                unreachable!("{op:?} stands in no block of machine code")
            }
        }
    }

    fn push(&mut self, instruction: Inst) {
        self.selected.push((instruction, self.site));
    }

    fn temporary(&mut self) -> VReg {
        self.registers += 1;
        virtual_register(self.registers - 1)
    }

    /// A new register that holds a copy.
    fn copy(&mut self, from: Arg) -> VReg {
        let to = self.temporary();
        self.push(Inst::Move { size: Size::Quad, from, to: write(to) });
        to
    }

    /// `to = input op source`
    fn update(&mut self, op: Alu, size: Size, input: VReg, source: Option<Arg>, to: VReg) {
        let result = Some(Operand::reg_reuse_def(to, 0));
        self.push(Inst::Update { op, size, source, target: read(input), result });
    }

    /// A register that holds the value. Constants are made afresh for each use.
    fn register(&mut self, value: Value) -> VReg {
        if let Some(immediate) = self.wide_immediate(value) {
            let to = self.temporary();
            let is_short =
                self.fits(immediate) && immediate.symbol.is_some() || self.trees.bits(value) <= 32;
            let size = if is_short { Size::Long } else { Size::Quad };
            self.push(Inst::Move { size, from: Arg::Immediate(immediate), to: write(to) });
            return to;
        }
        self.early_register(value).unwrap_or_else(|| {
            if !self.is_demanded(value) {
                self.demands[value.index()] = Demand::Register;
            }
            home(value)
        })
    }

    fn is_demanded(&self, value: Value) -> bool {
        self.demands[value.index()] != Demand::None
    }

    /// Ranks a value as the input to overwrite. Best is one that dies here, and among those the one
    /// nearest to a block's parameter: a loop's variable then keeps its register from pass to pass.
    fn expendability(&self, value: Value) -> impl Ord + use<> {
        const MOST_STEPS: usize = 4;
        let dies_here = self.function[value].is_immediate()
            || !self.is_demanded(value) && self.trees.is_level_with(value, self.block);
        let left_operand = |&value: &Value| {
            if let Op::Binary(_, left, _) = self.function[value] { Some(left) } else { None }
        };
        let mut ancestors = std::iter::successors(Some(value), left_operand).take(MOST_STEPS);
        let steps_from_param = ancestors.position(|value| self.function[value] == Op::Param);
        (dies_here, steps_from_param.map(std::cmp::Reverse))
    }

    fn wide_immediate(&self, value: Value) -> Option<Immediate> {
        if let Op::Address(id, offset) = self.function[value] {
            return Some(Immediate { symbol: Some(Symbol::Object(id)), offset });
        }
        Some(Immediate { symbol: None, offset: self.function.constant(value)? })
    }

    /// Whether an instruction's 32 bits can hold it.
    fn fits(&self, Immediate { symbol, offset }: Immediate) -> bool {
        match symbol {
            Some(Symbol::Object(object)) => self.unit.statics.is_near(object, offset),
            _ => i32::try_from(offset).is_ok(),
        }
    }

    /// The value as an immediate for an operation of this size.
    fn immediate(&self, value: Value, size: Size) -> Option<Arg> {
        let mut immediate = self.wide_immediate(value)?;
        match immediate.symbol {
            None => immediate.offset = size.truncate(immediate.offset),
            Some(_) if size.bits() < 32 => return None,
            Some(_) => {}
        }
        self.fits(immediate).then_some(Arg::Immediate(immediate))
    }

    fn immediate_or_register(&mut self, value: Value, size: Size) -> Arg {
        self.immediate(value, size).unwrap_or_else(|| read(self.register(value)))
    }

    fn register_or_memory(&mut self, value: Value, size: Size) -> Arg {
        match self.waiting_load(value) {
            Some((width, address)) if Size::of(width) == size => self.absorb_load(value, address),
            _ if self.function[value].is_immediate() => read(self.register(value)),
            _ => Arg::Register(Operand::any_use(self.register(value))),
        }
    }

    /// The value in whichever form costs least.
    fn source(&mut self, value: Value, size: Size) -> Arg {
        self.immediate(value, size).unwrap_or_else(|| self.register_or_memory(value, size))
    }

    /// The width and address of a load that the current instruction may do itself.
    fn waiting_load(&self, value: Value) -> Option<(Width, Value)> {
        let Op::Load(width, address) = self.function[value] else { return None };
        // `min` and `max` read an operand twice, though the IR counts one use.
        let can_wait = !self.is_demanded(value) && self.trees.can_wait(value, self.epoch);
        can_wait.then_some((width, address))
    }

    fn absorb_load(&mut self, load: Value, address: Value) -> Arg {
        self.demands[load.index()] = Demand::Absorbed;
        Arg::Memory(self.memory(address, self.function.site(load)))
    }

    /// The operation behind a value, if the current instruction may as well do it itself.
    fn subtree(&self, value: Value) -> Option<Op> {
        let is_private = self.trees.has_one_use(value);
        (is_private && self.trees.is_level_with(value, self.block)).then(|| self.function[value])
    }

    /// The operand and the constant of a subtree `operand constant operator`.
    fn subtree_with_constant(&self, value: Value, operator: Operator) -> Option<(Value, i64)> {
        let Op::Binary(found, a, b) = self.subtree(value)? else { return None };
        Some((a, self.function.constant(b).filter(|_| found == operator)?))
    }
}
