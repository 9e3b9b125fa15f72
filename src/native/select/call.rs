//! Selection for calls and returns, and for the arrival of a function's arguments.

use north_ir::{BlockId, Exit, FuncId, Function, Op, Service, Value};
use regalloc2::{Operand, OperandConstraint, OperandKind, PRegSet, VReg};

use super::{Selector, integer_register};
use crate::native::backend::{Backend, Routine};
use crate::native::code::{Callee, Control, Instruction, virtual_register};
use crate::native::runtime::{Provider, finish};

/// The arguments and results that find no register.
pub(super) const PASSED: &str = "north.passed";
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

impl<B: Backend> Selector<'_, B> {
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
            let register = |value| self.early_register(value).unwrap_or(integer_register(value));
            let arguments = params.map(|(position, value)| (position, register(value))).collect();
            self.receive(arguments, Control::Arguments);
        } else if self.early.rest == Some(self.block) {
            for (position, value) in params {
                if self.is_demanded(value) {
                    let from = Operand::reg_use(self.early_argument(position));
                    self.push(B::Inst::copy(from, Operand::reg_def(integer_register(value))));
                }
            }
        }
    }

    /// Pushes an instruction that defines the cells that come in registers, then loads the others.
    fn receive(&mut self, cells: Vec<(usize, VReg)>, define: impl FnOnce(Vec<Operand>) -> Control) {
        let passing = B::ABI.passing;
        let (direct, passed) = cells.split_at(cells.partition_point(|cell| cell.0 < passing.len()));
        let fixed = |&(position, to): &(usize, VReg)| Operand::reg_fixed_def(to, passing[position]);
        self.push(define(direct.iter().map(fixed).collect()).into());
        for &(position, to) in passed {
            B::load_cell(self, PASSED, position - passing.len(), to);
        }
    }

    /// Stores the cells that go through memory, and gives the operands for the others.
    fn send(&mut self, cells: &[Value]) -> Vec<Operand> {
        for (index, &cell) in cells.iter().skip(B::ABI.passing.len()).enumerate() {
            B::store_cell(self, PASSED, index, cell);
        }
        let direct = cells.iter().zip(B::ABI.passing);
        direct.map(|(&cell, &at)| Operand::reg_fixed_use(self.fresh_register(cell), at)).collect()
    }

    /// Gives the instruction that ends a call.
    pub(super) fn leave(&mut self, results: &[Value]) -> Control {
        if self.is_entry {
            return call::<B>(
                Callee::Routine(finish(self.unit.form)),
                Vec::new(),
                PRegSet::empty(),
            );
        }
        Control::Return(self.send(results))
    }

    pub(super) fn call(&mut self, callee: FuncId, arguments: &[Value], position: usize) {
        let (operands, spoils) = (self.send(arguments), self.clobbers[callee.index()]);
        self.finish_call(Callee::Function(callee), operands, spoils, position);
    }

    pub(super) fn call_cell(&mut self, table: u8, cells: &[Value], position: usize) {
        let entries = self.unit.module.tables[usize::from(table)].len();
        let index = B::callable_index(self, cells[0], entries);
        let mut operands = self.send(&cells[1..]);
        operands.push(Operand::reg_fixed_use(index, B::ABI.callable_index));
        self.finish_call(Callee::Table(table), operands, B::ABI.spoiled(), position);
    }

    fn finish_call(&mut self, callee: Callee, inputs: Vec<Operand>, spoils: PRegSet, at: usize) {
        let following = self.function[self.block].body[at + 1..].iter();
        let results = following.map_while(|&value| {
            let Op::Result(position) = self.function[value] else { return None };
            Some((usize::from(position), integer_register(value)))
        });
        let define = |outputs| call::<B>(callee, [inputs, outputs].concat(), spoils);
        self.receive(results.collect(), define);
    }

    pub(super) fn service(&mut self, service: Service, cells: &[Value], to: VReg) {
        let provider = Provider::of(service, cells, self.function, B::HOST);
        let mut inputs: Vec<Option<Value>> = cells.iter().copied().map(Some).collect();
        let mut host_number = None;
        let routine = match (provider, &self.unit.runtime) {
            (Provider::Variable(symbol), _) => return B::load_cell(self, symbol, 0, to),
            (Provider::C, _) => return self.call_c(cells, to),
            // The support's own system calls go to the kernel as they are.
            (Provider::Routine, _) | (_, None) => B::routine(service),
            (Provider::Function(symbol), Some(runtime)) => {
                let (symbol, clobbers) = runtime.entrance(symbol);
                let arguments = &B::ABI.passing[..cells.len()];
                Routine { callee: Callee::Routine(symbol), arguments, clobbers }
            }
            (Provider::SystemCall(symbol, number), Some(runtime)) => {
                // The number moves from before the six arguments to after them.
                inputs.resize(7, None);
                inputs.rotate_left(1);
                host_number = number;
                let (symbol, clobbers) = runtime.entrance(symbol);
                Routine {
                    callee: Callee::Routine(symbol),
                    arguments: &B::ABI.passing[..7],
                    clobbers,
                }
            }
        };
        let mut operands = Vec::new();
        for (position, &register) in routine.arguments.iter().enumerate() {
            let input = match (inputs.get(position).copied().flatten(), host_number) {
                (_, Some(number)) if position == 6 => self.fresh(Op::Const(number.into())),
                (Some(cell), _) => self.fresh_register(cell),
                (None, _) => self.fresh(Op::Const(0)),
            };
            operands.push(Operand::reg_fixed_use(input, register));
        }
        operands
            .extend(service.has_result().then(|| Operand::reg_fixed_def(to, B::ABI.passing[0])));
        self.push(call::<B>(routine.callee, operands, routine.clobbers).into());
    }
}

pub(super) fn call<B: Backend>(
    callee: Callee,
    operands: Vec<Operand>,
    mut clobbers: PRegSet,
) -> Control {
    // The allocator wants no register to be both an output and a clobber.
    for output in operands.iter().filter(|operand| operand.kind() == OperandKind::Def) {
        if let OperandConstraint::FixedReg(register) = output.constraint() {
            clobbers.remove(register);
        }
    }
    if callee != Callee::Kernel {
        clobbers.union_from(B::ABI.link);
    }
    Control::Call { callee, operands, clobbers }
}
