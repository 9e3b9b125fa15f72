//! Selection for calls and returns, and for the arrival of a function's arguments.

use north_format::layout::{CALLABLE_BASE, CALLABLE_SHIFT};
use north_format::{Comparison, Trap};
use north_ir::{BlockId, Exit, FuncId, Function, Op, Service, Value};
use regalloc2::{Operand, OperandConstraint, OperandKind, PRegSet, VReg};

use super::memory::runtime_cell;
use super::{Selector, home, read, write};
use crate::native::code::virtual_register;
use crate::native::x86::abi::{self, CALLABLE_INDEX, CALLER_SAVED, PASSING, Provider, RAX};
use crate::native::x86::instruction::{Alu, Arg, Callee, Inst, Size};

/// The most tests at the start of a function that are searched for early returns.
const MOST_GUARDS: usize = 4;

/// The tests with which a function that makes calls starts, and the returns that they lead to.
///
/// These blocks hold the arguments in virtual registers of their own. Otherwise an argument that
/// outlives a call would move to a callee-saved register at once, and every path would need a frame.
#[derive(Default)]
pub struct EarlyReturns {
    blocks: Vec<BlockId>,
    /// The block through which all the others are reached.
    rest: Option<BlockId>,
}

impl EarlyReturns {
    pub fn new(function: &Function) -> Self {
        let is_call = |value: Value| matches!(function[value], Op::Call(..) | Op::CallCell(..));
        let makes_no_call = |block: BlockId| !function[block].body.iter().copied().any(is_call);
        let only_returns = |block: BlockId| {
            matches!(function[block].exit, Exit::Return(_)) && makes_no_call(block)
        };

        let mut early = Self::default();
        if function.block_ids().all(makes_no_call) {
            return early;
        }
        for _ in 0..MOST_GUARDS {
            let guard = early.rest.unwrap_or(Function::ENTRY);
            let (leaves, goes_on) = match &function[guard].edges[..] {
                _ if !makes_no_call(guard) => break,
                [a, b] if only_returns(a.to) => (a.to, b.to),
                [a, b] if only_returns(b.to) => (b.to, a.to),
                _ => break,
            };
            early.blocks.extend([guard, leaves]);
            early.rest = Some(goes_on);
        }
        early
    }
}

fn passed_cell(position: usize) -> Arg {
    runtime_cell("north.passed", position - PASSING.len())
}

impl Selector<'_> {
    /// The register that holds an argument, if the current block belongs to an early return.
    pub(super) fn early_register(&self, value: Value) -> Option<VReg> {
        if !self.early.blocks.contains(&self.block) {
            return None;
        }
        let position = self.function.params().iter().position(|&param| param == value)?;
        Some(self.early_argument(position))
    }

    fn early_argument(&self, position: usize) -> VReg {
        virtual_register(self.function.value_count() + position)
    }

    pub(super) fn receive_arguments(&mut self) {
        let params = self.function.params().iter().copied().enumerate();
        if self.block == Function::ENTRY {
            let register = |value| self.early_register(value).unwrap_or(home(value));
            let arguments = params.map(|(position, value)| (position, register(value))).collect();
            self.receive(arguments, Inst::Arguments);
        } else if self.early.rest == Some(self.block) {
            for (position, value) in params {
                if self.is_demanded(value) {
                    let from = read(self.early_argument(position));
                    self.push(Inst::Move { size: Size::Quad, from, to: write(home(value)) });
                }
            }
        }
    }

    /// Pushes an instruction that defines the cells that come in registers, then loads the others.
    fn receive(&mut self, cells: Vec<(usize, VReg)>, define: impl FnOnce(Vec<Operand>) -> Inst) {
        let (direct, passed) = cells.split_at(cells.partition_point(|cell| cell.0 < PASSING.len()));
        let fixed = |&(position, to): &(usize, VReg)| Operand::reg_fixed_def(to, PASSING[position]);
        self.push(define(direct.iter().map(fixed).collect()));
        for &(position, to) in passed {
            self.push(Inst::Move { size: Size::Quad, from: passed_cell(position), to: write(to) });
        }
    }

    /// Stores the cells that go through memory, and gives the operands for the others.
    fn send(&mut self, cells: &[Value]) -> Vec<Operand> {
        for (position, &cell) in cells.iter().enumerate().skip(PASSING.len()) {
            let from = self.immediate_or_register(cell, Size::Quad);
            self.push(Inst::Move { size: Size::Quad, from, to: passed_cell(position) });
        }
        let direct = cells.iter().zip(PASSING);
        direct.map(|(&cell, at)| Operand::reg_fixed_use(self.register(cell), at)).collect()
    }

    /// Gives the instruction that ends a call.
    pub(super) fn leave(&mut self, results: &[Value]) -> Inst {
        if self.is_entry {
            return call(Callee::Routine("north.exit"), Vec::new(), PRegSet::empty());
        }
        Inst::Return(self.send(results))
    }

    pub(super) fn call(&mut self, callee: FuncId, arguments: &[Value], position: usize) {
        let operands = self.send(arguments);
        self.finish_call(
            Callee::Function(callee),
            operands,
            self.clobbers[callee.index()],
            position,
        );
    }

    pub(super) fn call_cell(&mut self, table: u8, cells: &[Value], position: usize) {
        let (cell, base) = (self.register(cells[0]), self.copy(Arg::number(-CALLABLE_BASE)));
        let (distance, index) = (self.temporary(), self.temporary());
        self.update(Alu::Add, Size::Quad, base, Some(read(cell)), distance);
        let count = Arg::number((64 - CALLABLE_SHIFT).into());
        self.update(Alu::Rol, Size::Quad, distance, Some(count), index);
        let entries = Arg::number(self.unit.module.tables[usize::from(table)].len() as i64);
        self.trap_if(read(index), Comparison::UGe, entries, Trap::InvalidCall);

        let mut operands = self.send(&cells[1..]);
        operands.push(Operand::reg_fixed_use(index, CALLABLE_INDEX));
        self.finish_call(Callee::Table(table), operands, CALLER_SAVED, position);
    }

    fn finish_call(&mut self, callee: Callee, inputs: Vec<Operand>, spoils: PRegSet, at: usize) {
        let following = self.function[self.block].body[at + 1..].iter();
        let results = following.map_while(|&value| {
            let Op::Result(position) = self.function[value] else { return None };
            Some((usize::from(position), home(value)))
        });
        self.receive(results.collect(), |outputs| call(callee, [inputs, outputs].concat(), spoils));
    }

    pub(super) fn service(&mut self, service: Service, cells: &[Value], to: VReg) {
        match abi::provider(service) {
            Provider::Variable(symbol) => {
                let from = runtime_cell(symbol, 0);
                self.push(Inst::Move { size: Size::Quad, from, to: write(to) });
            }
            Provider::Routine { symbol, arguments, clobbers } => {
                let mut operands = Vec::new();
                for (position, &register) in arguments.iter().enumerate() {
                    let cell = match cells.get(position) {
                        Some(&cell) => self.register(cell),
                        None => self.copy(Arg::number(0)),
                    };
                    operands.push(Operand::reg_fixed_use(cell, register));
                }
                operands.extend(service.has_result().then(|| Operand::reg_fixed_def(to, RAX)));
                self.push(call(Callee::Routine(symbol), operands, clobbers));
            }
        }
    }
}

fn call(callee: Callee, operands: Vec<Operand>, mut clobbers: PRegSet) -> Inst {
    // The allocator wants no register to be both an output and a clobber.
    for output in operands.iter().filter(|operand| operand.kind() == OperandKind::Def) {
        if let OperandConstraint::FixedReg(register) = output.constraint() {
            clobbers.remove(register);
        }
    }
    Inst::Call { callee, operands, clobbers }
}
