//! Instruction selection: covers the IR's expression trees with a processor's instructions.
//!
//! The walk goes backwards, so each value is met after all its users. A user may absorb the
//! operation that computes its operand, as an addressing mode or a memory operand, say. An operation
//! without effects gets instructions of its own only if some user has asked for its register.
//! The patterns are the back end's.

mod call;
mod foreign;
mod invariants;

use north_format::{Comparison, FloatOperator, Operator};
use north_ir::{BlockId, Condition, Exit, FuncId, Function, Module, Op, Site, Value};
use regalloc2::{Block, PRegSet, RegClass, VReg};

use self::call::EarlyReturns;
use self::invariants::Invariants;
use super::backend::{Backend, Select};
use super::code::{Control, Instruction, Links, MachineFunction, virtual_register};
use super::foreign::EXPORTS;
use super::trees::{Epoch, Trees};
use super::unit::Unit;

/// `clobbers` holds the registers that a call of each function spoils.
pub fn select<B: Backend>(
    unit: &Unit<'_>,
    id: FuncId,
    clobbers: &[PRegSet],
) -> MachineFunction<B::Inst> {
    let function = &unit.module.functions[id.index()];
    let mut selector = Selector::<B> {
        unit,
        function,
        trees: Trees::new(function, &unit.statics),
        demands: vec![Demand::None; function.value_count()],
        block: Function::ENTRY,
        epoch: Epoch::default(),
        site: Site::default(),
        clobbers,
        is_entry: id == Module::ENTRY,
        early: EarlyReturns::new(function),
        invariants: Invariants::new(function),
        registers: function.value_count() + function.params().len(),
        selected: Vec::new(),
    };
    let blocks = function.block_ids().rev().map(|block| selector.select_block(block));
    let (mut blocks, mut links): (Vec<_>, Vec<_>) = blocks.unzip();
    blocks.reverse();
    links.reverse();
    let cells = unit.shadows.names(function.source).len();
    MachineFunction { blocks, links, registers: selector.registers, cells }
}

/// What the users met so far want of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    None,
    Register,
    /// A register, and best the zero flag too.
    Tested,
    /// Another instruction does its work, effects included.
    Absorbed,
}

pub struct Selector<'a, B: Select> {
    pub unit: &'a Unit<'a>,
    pub function: &'a Function,
    pub trees: Trees<'a>,
    pub demands: Vec<Demand>,
    pub block: BlockId,
    pub epoch: Epoch,
    pub site: Site,
    clobbers: &'a [PRegSet],
    is_entry: bool,
    early: EarlyReturns,
    invariants: Invariants,
    /// The number of virtual registers. The first ones belong to the values of the same index.
    registers: usize,
    /// The current block's instructions: the last operation's first, each operation's reversed.
    selected: Vec<(B::Inst, Site)>,
}

/// The register in which a value that is no float is defined.
pub fn integer_register(value: Value) -> VReg {
    virtual_register(value.index())
}

impl<B: Backend> Selector<'_, B> {
    fn select_block(&mut self, id: BlockId) -> (Vec<(B::Inst, Site)>, Links) {
        let block = &self.function[id];
        self.block = id;
        let successors = block.edges.iter().map(|edge| Block::new(edge.to.index())).collect();
        let mut links = Links { successors, ..Links::default() };
        if id != Function::ENTRY {
            links.params = block.params.iter().map(|&param| self.register_of(param)).collect();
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
        for (immediate, to) in self.invariants.made_in(self.block) {
            B::immediate(self, immediate, to);
        }
        let block = &self.function[self.block];
        let arguments = block.edges.iter().flat_map(|edge| &edge.args);
        let arguments = arguments.map(|&value| self.fresh_register(value)).collect();
        let exit = match block.exit {
            Exit::Jump => Control::Jump.into(),
            Exit::Branch(condition) => B::branch(self, condition),
            Exit::Switch(index) => {
                let index = self.register(index);
                B::switch(self, index)
            }
            Exit::Return(results) => self.leave(&self.function[results]).into(),
            Exit::Unreachable => Control::Unreachable.into(),
        };
        self.push(exit);
        arguments
    }

    fn operation(&mut self, value: Value, position: usize) {
        let function = self.function;
        let demand = self.demands[value.index()];
        match function[value] {
            _ if demand == Demand::Absorbed => {}
            Op::Store { address, value: stored, .. }
                if let Op::Address(object, _) = function[address]
                    && let Some(cell) = self.unit.shadows.cell(function.source, object) =>
            {
                let stored = self.fresh_register(stored);
                self.push(B::Inst::park(stored, cell));
            }
            Op::Binary(operator, ..) if operator.divides() => B::operation(self, value, position),
            // These have no effect, so they are made only for a user that wants their register.
            Op::Binary(..) | Op::Flag(_) | Op::Select(..) | Op::Float(..) | Op::Transfer(_) => {
                if demand != Demand::None {
                    B::operation(self, value, position);
                }
            }
            Op::Load(..)
            | Op::Store { .. }
            | Op::Push(_)
            | Op::Pop
            | Op::Pull
            | Op::Require(_)
            | Op::Reserve(_)
            | Op::Release(_) => {
                B::operation(self, value, position);
            }
            Op::Service(service, list) => {
                self.service(service, &function[list], integer_register(value))
            }
            Op::Call(callee, list) => self.call(callee, &function[list], position),
            Op::CallCell(table, list) => self.call_cell(table, &function[list], position),
            Op::Export(..) if demand == Demand::None => {}
            Op::Export(object, _) => {
                B::load_cell(
                    self,
                    EXPORTS,
                    self.unit.foreign.export_cell(object),
                    integer_register(value),
                );
            }
            Op::Result(_) => {}
            op @ (Op::Const(_) | Op::Address(..) | Op::Param | Op::Continues { .. }) => {
                unreachable!("{op:?} stands in no block of machine code")
            }
        }
    }

    pub fn push(&mut self, instruction: B::Inst) {
        self.selected.push((instruction, self.site));
    }

    pub fn temporary(&mut self) -> VReg {
        self.registers += 1;
        virtual_register(self.registers - 1)
    }

    /// A register that holds the value.
    pub fn register(&mut self, value: Value) -> VReg {
        match self.function[value] {
            immediate if immediate.is_immediate() => self.constant(immediate),
            _ => self.fresh_register(value),
        }
    }

    /// The same, for an operand that would only be copied: an immediate is made on the spot.
    pub fn fresh_register(&mut self, value: Value) -> VReg {
        if self.function[value].is_immediate() {
            return self.fresh(self.function[value]);
        }
        self.early_register(value).unwrap_or_else(|| {
            if !self.is_demanded(value) {
                self.demands[value.index()] = Demand::Register;
            }
            self.register_of(value)
        })
    }

    /// The register, of either kind, in which a value is defined.
    pub fn register_of(&self, value: Value) -> VReg {
        let is_float = self.function.is_float(value);
        if is_float { VReg::new(value.index(), RegClass::Float) } else { integer_register(value) }
    }

    pub fn float_temporary(&mut self) -> VReg {
        VReg::new(self.temporary().vreg(), RegClass::Float)
    }

    /// If a condition only tests the flag of a comparison of floats: that comparison, its operands,
    /// and whether the condition holds when it does.
    pub fn float_comparison(
        &self,
        condition: Condition,
    ) -> Option<(FloatOperator, [Value; 2], bool)> {
        let Op::Float(operator, x, y) = self.subtree(condition.a)? else { return None };
        let tests_flag = matches!(condition.test, Comparison::Eq | Comparison::Ne)
            && self.function.constant(condition.b) == Some(0);
        (operator.compares() && tests_flag).then_some((
            operator,
            [x, y],
            condition.test == Comparison::Ne,
        ))
    }

    /// A register that holds a constant or an address.
    pub fn constant(&mut self, immediate: Op) -> VReg {
        let spare = virtual_register(self.registers);
        let hoisted = B::hoists(self, immediate)
            .then(|| self.invariants.register(self.block, immediate, spare));
        match hoisted.flatten() {
            Some(register) if register == spare => self.temporary(),
            Some(register) => register,
            None => self.fresh(immediate),
        }
    }

    fn fresh(&mut self, immediate: Op) -> VReg {
        let to = self.temporary();
        B::immediate(self, immediate, to);
        to
    }

    pub fn is_demanded(&self, value: Value) -> bool {
        self.demands[value.index()] != Demand::None
    }

    /// The operation behind a value, if the current instruction may as well do it itself.
    pub fn subtree(&self, value: Value) -> Option<Op> {
        let is_private = self.trees.has_one_use(value);
        (is_private && self.trees.is_level_with(value, self.block)).then(|| self.function[value])
    }

    /// The operand and the constant of a subtree `operand constant operator`.
    pub fn subtree_with_constant(&self, value: Value, operator: Operator) -> Option<(Value, i64)> {
        let Op::Binary(found, a, b) = self.subtree(value)? else { return None };
        Some((a, self.function.constant(b).filter(|_| found == operator)?))
    }

    /// The cell and the count, if `a` and `b` are the two halves of a rotation to the left.
    pub fn rotation(&self, bits: u32, a: Value, b: Value) -> Option<(Value, i64)> {
        [(a, b), (b, a)].into_iter().find_map(|(high, low)| {
            let (cell, left) = self.subtree_with_constant(high, Operator::Shl)?;
            let (same, right) = self.subtree_with_constant(low, Operator::Shr)?;
            let bits = i64::from(bits);
            let is_whole = (1..bits).contains(&left) && right == bits - left;
            (is_whole && cell == same && i64::from(self.trees.bits(cell)) <= bits)
                .then_some((cell, left))
        })
    }

    /// Takes over the division at a position, together with its other half if that comes just
    /// before. Gives the quotient and the remainder, where they are computed.
    pub fn division(&mut self, position: usize) -> Division {
        use Operator::*;
        let body = &self.function[self.block].body;
        let Op::Binary(operator, dividend, divisor) = self.function[body[position]] else {
            unreachable!("it is a division")
        };
        let is_signed = matches!(operator, Div | Mod);
        let neighbours = &body[position.saturating_sub(1)..=position];
        let halves = if is_signed { [Div, Mod] } else { [UDiv, UMod] }.map(|half| {
            let is_half =
                |&&value: &&Value| self.function[value] == Op::Binary(half, dividend, divisor);
            let &value = neighbours.iter().rfind(is_half)?;
            if value != body[position] {
                self.site = self.function.site(value);
            }
            self.demands[value.index()] = Demand::Absorbed;
            Some(integer_register(value))
        });
        let may_trap = self.function.constant(divisor).is_none_or(|divisor| divisor == 0);
        Division { is_signed, dividend, divisor, may_trap, halves }
    }
}

pub struct Division {
    pub is_signed: bool,
    pub dividend: Value,
    pub divisor: Value,
    pub may_trap: bool,
    /// The registers for the quotient and the remainder.
    pub halves: [Option<VReg>; 2],
}
