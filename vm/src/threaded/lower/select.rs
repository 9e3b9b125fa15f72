//! Instruction selection: walks a function backward and makes an operation for each value that a
//! later one has asked for. A value that [`patterns`](super::patterns) fold into their user is
//! never asked for, and so costs no dispatch. This is maximal munch: each operation takes the largest
//! tree that has a handler. Since the walk is backward, whatever is emitted later runs earlier.

use north_ir::{BlockId, Exit, Function, List, Op, Service, Site, Value};

use super::Addresses;
use super::operation::{FrameLayout, Operand, Operation, Selection};
use super::patterns::Patterns;
use crate::threaded::execute::takes_immediates;
use crate::threaded::form::{Form, PINNED_ARGUMENTS};

pub fn select(function: &Function, is_entry: bool, addresses: &Addresses<'_>) -> Selection {
    let immediate = |index| {
        if let Op::Export(object, _) = function[Value(index)] {
            return Some(addresses.export(object));
        }
        let Op::Address(object, offset) = function[Value(index)] else {
            return function.constant(Value(index));
        };
        Some(addresses.statics.address(object).wrapping_add(offset))
    };
    let immediates: Vec<_> = (0..function.value_count() as u32).map(immediate).collect();
    let mut selector = Selector {
        function,
        patterns: Patterns::new(function, &immediates),
        value_count: function.value_count(),
        operations: Vec::with_capacity(function.value_count()),
        site: Site::default(),
        first_result: Operand::Absent,
    };
    let mut starts = vec![0];
    for block in function.block_ids().rev() {
        selector.block(block, is_entry);
        starts.push(selector.operations.len() as u32);
    }

    // Everything was made last first, so each start is so far counted from the end.
    let Selector { mut operations, value_count, .. } = selector;
    operations.reverse();
    starts.reverse();
    starts.iter_mut().for_each(|start| *start = operations.len() as u32 - *start);
    Selection { operations, starts, immediates, value_count }
}

struct Selector<'a> {
    function: &'a Function,
    patterns: Patterns<'a>,
    /// The values of the IR, and the temporaries so far.
    value_count: usize,
    /// Last first.
    operations: Vec<Operation>,
    site: Site,
    /// That of the call which is about to be met.
    first_result: Operand,
}

impl<'a> Selector<'a> {
    fn block(&mut self, block: BlockId, is_entry: bool) {
        let function = self.function;
        for &arg in function[block].edges.iter().flat_map(|edge| &edge.args) {
            self.patterns.want(arg);
        }
        let mut body = function[block].body.as_slice();
        self.site = function[block].site;
        self.patterns.approach(block, body);
        match function[block].exit {
            Exit::Jump => self.emit(Operation::new(Form::Jump, &[])),
            Exit::Branch(condition) => {
                let branch = self.patterns.branch(condition);
                self.emit(self.patterns.after_step(branch));
            }
            Exit::Switch(value) => {
                let switch = self.patterns.switch(value);
                self.emit(self.patterns.after_step(switch));
            }
            Exit::Return(results) if !is_entry => self.leave(&function[results]),
            Exit::Return(_) | Exit::Unreachable => self.emit(Operation::new(Form::Halt, &[])),
        }

        while let Some((&value, earlier)) = body.split_last() {
            body = earlier;
            if self.patterns.needs_operation(value) {
                self.site = function.site(value);
                self.patterns.approach(block, earlier);
                self.operation(value, earlier);
            }
        }
    }

    fn operation(&mut self, value: Value, earlier: &[Value]) {
        let function = self.function;
        let output = Operand::Value(value);
        match function[value] {
            Op::Binary(operator, a, b) => {
                let operation = self.patterns.binary(operator, a, b);
                self.emit(operation.to(output));
            }
            Op::Float(operator, a, b) => {
                let operation = self.patterns.float(operator, a, b);
                self.emit(operation.to(output));
            }
            // Its address is an immediate.
            Op::Export(..) => {}
            Op::Transfer(cell) => self.emit_on(Form::Move, &[cell], output),
            Op::Flag(condition) => {
                let flag = self.patterns.flag(condition, -1, 0);
                self.emit(flag.to(output));
            }
            Op::Select(condition, yes, no) => {
                let (choice, flag) = self.patterns.select(condition, yes, no);
                let Some(flag) = flag else { return self.emit(choice.to(output)) };
                let mut choice = choice.to(output);
                choice.inputs[0] = self.temporary();
                let flag = flag.to(choice.inputs[0]);
                self.emit(choice);
                self.emit(flag);
            }
            Op::Continues { index, limit, step } => {
                self.emit_staged(Form::Continues, &[index, limit, step], output);
            }
            Op::Load(width, address) => {
                let load = self.patterns.load(width, address, self.site);
                self.emit(load.to(output));
            }
            Op::Store { width, address, value } => {
                let store = self.patterns.store(width, address, value, self.site);
                self.emit(store);
            }
            Op::Push(cell) => self.emit_on(Form::Push, &[cell], Operand::Absent),
            Op::Pop => self.emit_on(Form::Pop, &[], output),
            Op::Pull => self.emit_on(Form::Pull, &[], output),
            Op::Require(cells) => {
                self.emit(Operation::new(Form::Require, &[]).with(&[cells.into()]))
            }
            Op::Reserve(bytes) => {
                self.emit(Operation::new(Form::Reserve, &[]).with(&[bytes.into()]).to(output));
            }
            Op::Release(bytes) => {
                self.emit(Operation::new(Form::Release, &[]).with(&[bytes.into()]))
            }
            Op::Service(service, operands) => self.service(service, &function[operands], output),
            Op::Call(callee, arguments) => self.call(Form::Call, callee.0.into(), arguments),
            Op::CallCell(table, operands) => self.call(Form::CallCell, table.into(), operands),
            Op::Result(position) => self.result(position.into(), earlier, output),
            Op::Const(_) | Op::Address(..) | Op::Param => unreachable!("it stands in no block"),
        }
    }

    fn service(&mut self, service: Service, operands: &[Value], output: Operand) {
        let form = match service {
            Service::Move => Form::Copy,
            Service::Fill => Form::Fill,
            Service::Print => Form::Print,
            Service::PrintUnsigned => Form::PrintUnsigned,
            Service::Emit => Form::Emit,
            Service::Type => Form::Type,
            Service::Flush => Form::Flush,
            Service::Fence => Form::Fence,
            Service::CompareAndSwap => {
                return self.emit_staged(Form::CompareAndSwap, operands, output);
            }
            Service::Depth => Form::Depth,
            Service::Pick => Form::Pick,
            Service::Roll => Form::Roll,
            Service::Argc | Service::Argv | Service::Envp => {
                return self.emit(Operation::new(Form::Arguments(service), &[]).to(output));
            }
            Service::CallC => {
                self.emit(Operation::new(Form::ResultOfC, &[]).to(output));
                return self.emit_staged(Form::CallC, operands, Operand::Absent);
            }
            Service::Syscall => return self.emit_staged(Form::Syscall, operands, output),
        };
        self.emit_on(form, operands, if service.has_result() { output } else { Operand::Absent });
    }

    fn call(&mut self, form: Form, callee: i64, operands: List) {
        let operands = &self.function[operands];
        let (pinned, rest) = operands.split_at(operands.len().min(PINNED_ARGUMENTS));
        let result = std::mem::take(&mut self.first_result);
        self.emit(self.patterns.plain(form, pinned).with(&[callee]).to(result));
        let first_position = PINNED_ARGUMENTS - usize::from(form == Form::CallCell);
        for (position, &argument) in (first_position..).zip(rest) {
            let slot = FrameLayout::argument_slot(position);
            self.emit_on(Form::Move, &[argument], Operand::Callee(slot));
        }
    }

    fn result(&mut self, position: usize, earlier: &[Value], output: Operand) {
        if position == 0 {
            self.first_result = output;
            return;
        }
        let arguments = earlier.iter().rev().find_map(|&call| {
            let op = self.function[call];
            Some(self.function[op.list()?].len() - usize::from(matches!(op, Op::CallCell(..))))
        });
        let slot = FrameLayout(arguments.expect("a result has a call")).result_slot(position);
        self.emit(Operation::new(Form::Move, &[Operand::Callee(slot)]).to(output));
    }

    fn leave(&mut self, results: &[Value]) {
        self.emit_on(Form::Return, &results[..results.len().min(1)], Operand::Absent);
        let layout = FrameLayout(self.function.params().len());
        for (position, &result) in results.iter().enumerate().skip(1) {
            self.emit_on(Form::Move, &[result], Operand::Own(layout.result_slot(position)));
        }
    }

    fn temporary(&mut self) -> Operand {
        self.value_count += 1;
        Operand::Value(Value(self.value_count as u32 - 1))
    }

    /// For a rare form, which saves handlers by taking its operands from past the frame.
    fn emit_staged(&mut self, form: Form, operands: &[Value], output: Operand) {
        self.emit(Operation::new(form, &[]).with(&[operands.len() as i64]).to(output));
        for (slot, &operand) in (0..).zip(operands) {
            self.emit_on(Form::Move, &[operand], Operand::Callee(slot));
        }
    }

    fn emit_on(&mut self, form: Form, inputs: &[Value], output: Operand) {
        self.emit(self.patterns.plain(form, inputs).to(output));
    }

    /// Puts an operation before those made so far, after a move of each immediate that it cannot
    /// take as one.
    fn emit(&mut self, mut operation: Operation) {
        operation.site.get_or_insert(self.site);
        let mut unfit = [None; 3];
        if operation.immediates() != [false; 3] {
            let takes = takes_immediates(operation.form, operation.immediates());
            for (position, takes) in takes.expect("the form exists").into_iter().enumerate() {
                if operation.inputs[position].is_immediate() && !takes {
                    let temporary = self.temporary();
                    let immediate = std::mem::replace(&mut operation.inputs[position], temporary);
                    unfit[position] = Some((immediate, temporary));
                }
            }
        }
        for value in operation.inputs.iter().filter_map(|input| input.value()) {
            self.patterns.want(value);
        }
        self.operations.push(operation);
        for (immediate, temporary) in unfit.into_iter().flatten() {
            self.operations.push(Operation::new(Form::Move, &[immediate]).to(temporary));
        }
    }
}
