//! Lifts one instruction: runs it on the symbolic stack.

use north_format::layout::callable_cell;
use north_format::{Comparison, FloatOperator, FunctionId, Instruction, Operator, Program, Width};

use super::code::{Action, Step};
use super::effect::{Effect, Net};
use super::flow::Lifter;
use super::stack::SymbolicStack;
use super::versions::Convention;
use crate::{Condition, Exit, Op, Service, Value};

impl Lifter<'_> {
    /// Whether the current block stays open. `next` is the block that follows in the code.
    #[inline]
    pub fn step(&mut self, next: usize, &Step { action, site }: &Step) -> bool {
        self.builder.site = site;
        let takes = action.stack_effect().takes as usize;
        self.stack.require(&mut self.builder, takes);
        let deepest = self.stack.cells.len() - takes;
        match action {
            Action::Plain(instruction) => return self.instruction(next, instruction, takes),
            Action::Pick(_) => self.stack.push(self.stack.cells[deepest]),
            Action::Roll(_) => self.stack.cells[deepest..].rotate_left(1),
            Action::Exit(_) => {
                self.service(Service::Syscall, takes);
                return false;
            }
        }
        true
    }

    fn instruction(&mut self, next: usize, instruction: Instruction, takes: usize) -> bool {
        use Instruction::*;
        match instruction {
            Push(cell) => self.push(Op::Const(cell)),
            Callable(id) => self.push(Op::Const(callable_cell(id))),
            Address(object) => self.push(Op::Address(object, 0)),
            Buffer(buffer) => {
                let offset = self.buffers_offset() + self.buffers.offsets[buffer as usize] as i64;
                let address = self.frame_address(offset);
                self.stack.push(address);
            }
            GetLocal(local) => {
                let value = self.local(local);
                self.stack.push(value);
            }
            SetLocal(local) => {
                let value = self.stack.pop();
                self.set_local(local, value);
            }
            DivMod => {
                let (b, a) = (self.stack.pop(), self.stack.pop());
                self.push(Op::Binary(Operator::Mod, a, b));
                self.push(Op::Binary(Operator::Div, a, b));
            }
            Abs => {
                let (a, zero) = (self.stack.pop(), self.builder.constant(0));
                let negated = self.builder.emit(Op::Binary(Operator::Sub, zero, a));
                self.push(Op::Binary(Operator::Max, a, negated));
            }
            float!() => {
                let operator = instruction.float_operator().expect("it is in the table");
                let b = if takes == 2 { self.stack.pop() } else { self.builder.constant(0) };
                let a = self.stack.pop();
                self.push(Op::Float(operator, a, b));
            }
            FNe => {
                self.instruction(next, FEq, takes);
                self.instruction(next, IsZero, 1);
            }
            FGt | FGe => {
                self.instruction(next, Swap, takes);
                self.instruction(next, if instruction == FGt { FLt } else { FLe }, takes);
            }
            LoadSingle => {
                let single = self.builder.emit(Op::Load(Width::U32, self.stack.pop()));
                self.stack.push(self.builder.unary_float(FloatOperator::FromSingle, single));
            }
            StoreSingle => {
                let address = self.stack.pop();
                let value = self.builder.unary_float(FloatOperator::ToSingle, self.stack.pop());
                self.builder.emit(Op::Store { width: Width::U32, address, value });
            }
            Pick => self.service_in_memory(Service::Pick, takes),
            Roll => self.service_in_memory(Service::Roll, takes),
            Depth => {
                let held = self.stack.cells.len() as i64;
                let in_memory = self.builder.service(Service::Depth, &[]);
                self.stack.push(self.builder.binary_with(Operator::Add, in_memory, held));
            }
            Move => self.service(Service::Move, takes),
            Fill => self.service(Service::Fill, takes),
            Print => self.service(Service::Print, takes),
            PrintUnsigned => self.service(Service::PrintUnsigned, takes),
            Emit => self.service(Service::Emit, takes),
            Type => self.service(Service::Type, takes),
            Flush => self.service(Service::Flush, takes),
            Fence => self.service(Service::Fence, takes),
            CompareAndSwap => self.service(Service::CompareAndSwap, takes),
            Argc => self.service(Service::Argc, takes),
            Argv => self.service(Service::Argv, takes),
            Envp => self.service(Service::Envp, takes),
            Syscall(_) => self.service(Service::Syscall, takes),
            Library(_) => {}
            CallC(declaration, ..) => self.call_c(declaration),
            Export(declaration, callable) => {
                let entrance = self.versions.request_entrance(declaration, callable);
                self.push(Op::Export(declaration, entrance));
            }
            Call(callee) => return self.call(self.effects.of(callee), Callee::Named(callee)),
            CallCell => {
                let cell = self.stack.pop();
                return self.call(self.effects.of_cell(), Callee::Cell(cell));
            }
            Return => self.leave_function(),
            Jump(target) => self.jump(next, target as usize),
            JumpIfZero(target) => self.test_flag(next, [next, target as usize]),
            JumpIfNonZero(target) => self.test_flag(next, [target as usize, next]),
            Loop(local, head) => self.count_by_one(local, next, head as usize),
            StepLoop(local, head) => self.count_by_step(local, next, head as usize),
            shuffle!() | tabulated!() => self.tabulated_instruction(instruction, takes),
        }
        !matches!(instruction, Return | jump!())
    }

    /// Lifts an instruction that the table describes fully.
    fn tabulated_instruction(&mut self, mut instruction: Instruction, takes: usize) {
        if let Some(order) = instruction.shuffle() {
            let taken = self.stack.take(takes);
            order.iter().for_each(|&position| self.stack.push(taken[usize::from(position)]));
            return;
        }
        if let Some((cell, longhand)) = instruction.longhand() {
            self.push(Op::Const(cell));
            instruction = longhand;
        }
        let b = self.stack.pop();
        if let Some(width) = instruction.load_width() {
            return self.push(Op::Load(width, b));
        }
        let a = self.stack.pop();
        if let Some(operator) = instruction.operator() {
            self.push(Op::Binary(operator, a, b));
        } else if let Some(test) = instruction.comparison() {
            self.push(Op::Flag(Condition { test, a, b }));
        } else {
            let width = instruction.store_width().expect("every instruction has a meaning");
            self.builder.emit(Op::Store { width, address: b, value: a });
        }
    }

    fn test_flag(&mut self, next: usize, targets: [usize; 2]) {
        let flag = self.stack.pop();
        self.branch_on(flag, next, targets);
    }

    fn count_by_one(&mut self, local: u32, next: usize, head: usize) {
        let (index, limit) = (self.local(local), self.local(local + 1));
        let stepped = self.builder.binary_with(Operator::Add, index, 1);
        self.set_local(local, stepped);
        self.branch(Condition { test: Comparison::Lt, a: stepped, b: limit }, next, [head, next]);
    }

    fn count_by_step(&mut self, local: u32, next: usize, head: usize) {
        let (index, limit) = (self.local(local), self.local(local + 1));
        let step = self.stack.pop();
        let continues = self.builder.emit(Op::Continues { index, limit, step });
        let stepped = self.builder.emit(Op::Binary(Operator::Add, index, step));
        self.set_local(local, stepped);
        self.branch_on(continues, next, [head, next]);
    }

    fn leave_function(&mut self) {
        if self.builder.function.source == Program::ENTRY {
            self.stack.cells.clear();
        } else {
            self.stack.hold(&mut self.builder, self.convention.results);
            if self.frame_bytes() > 0 {
                self.builder.emit(Op::Release(self.frame_bytes()));
            }
        }
        let results = self.builder.function.add_list(&self.stack.cells);
        let block = &mut self.builder.function[self.builder.block];
        block.exit = Exit::Return(results);
        block.site = self.builder.site;
    }

    /// Whether the call returns.
    fn call(&mut self, effect: Effect, callee: Callee) -> bool {
        let SymbolicStack { known, height, .. } = self.stack;
        let held = self.stack.cells.len();
        let convention = match Convention::of(effect, known) {
            Convention { is_guarded: true, .. } if matches!(callee, Callee::Cell(_)) => {
                Convention::IN_MEMORY
            }
            convention => convention,
        };
        // Checks count from the bottom of memory: no speculative cell may hide in this frame.
        let kept = match convention {
            Convention { is_guarded: true, .. } => 0,
            _ if effect.calls_ragged => held.min(known),
            _ => held,
        };
        self.stack.hold(&mut self.builder, kept.max(convention.params));

        let mut operands = self.stack.take(convention.params);
        let op = match callee {
            Callee::Named(source) => {
                let id = self.versions.request(source, convention);
                Op::Call(id, self.builder.function.add_list(&operands))
            }
            Callee::Cell(cell) => {
                operands.insert(0, cell);
                let table = self.versions.request_table(convention);
                Op::CallCell(table, self.builder.function.add_list(&operands))
            }
        };
        self.builder.emit(op);
        (0..convention.results).for_each(|position| self.push(Op::Result(position as u8)));

        let net = effect.net.least();
        // Taking arguments and pushing results has counted only the cells that are values.
        self.stack.height = height + net;
        self.stack.known =
            if effect.net == Net::Unknown { 0 } else { known.saturating_add_signed(net as isize) };
        effect.net != Net::NeverReturns
    }

    #[inline]
    fn push(&mut self, op: Op) {
        self.stack.push(self.builder.emit(op));
    }

    fn service(&mut self, service: Service, takes: usize) {
        let mut operands = self.stack.take(takes);
        if service == Service::Syscall {
            operands.reverse();
        }
        self.finish_service(service, &operands);
    }

    fn service_in_memory(&mut self, service: Service, takes: usize) {
        let operands = self.stack.take(takes);
        self.stack.hold(&mut self.builder, 0);
        self.finish_service(service, &operands);
    }

    fn finish_service(&mut self, service: Service, operands: &[Value]) {
        let result = self.builder.service(service, operands);
        if service.has_result() {
            self.stack.push(result);
        }
    }

    #[inline]
    fn address_of_local(&mut self, local: u32) -> Option<Value> {
        let position = self.locals.in_memory.binary_search(&local).ok()?;
        Some(self.frame_address(8 * position as i64))
    }

    fn local(&mut self, local: u32) -> Value {
        match self.address_of_local(local) {
            Some(address) => self.builder.emit(Op::Load(Width::U64, address)),
            None => self.local_values[local as usize],
        }
    }

    fn set_local(&mut self, local: u32, value: Value) {
        match self.address_of_local(local) {
            Some(address) => _ = self.builder.emit(Op::Store { width: Width::U64, address, value }),
            None => self.local_values[local as usize] = value,
        }
    }
}

#[derive(Clone, Copy)]
enum Callee {
    Named(FunctionId),
    Cell(Value),
}
