//! Calls of C, and calls from it. Cells are converted to and from C's types here, so that a back end
//! only has to move them.

use north_format::foreign::{CType, Declaration};
use north_format::{FloatOperator, FunctionId, ObjectId};

use super::Outline;
use super::flow::Lifter;
use super::versions::Convention;
use crate::build::Builder;
use crate::{Exit, Function, Op, Service, Value};

/// `single` is the way in which a single is converted.
fn convert(builder: &mut Builder<'_>, kind: CType, single: FloatOperator, value: Value) -> Value {
    if kind == CType::F32 {
        builder.unary_float(single, value)
    } else {
        builder.extend(kind.width(), value)
    }
}

impl Lifter<'_> {
    pub fn call_c(&mut self, object: ObjectId) {
        let declaration = Declaration::of(self.program, object);
        let mut operands = vec![self.builder.constant(object.into())];
        for (kind, cell) in declaration.passed().zip(self.stack.take(declaration.params.len())) {
            operands.push(convert(&mut self.builder, kind, FloatOperator::ToSingle, cell));
        }
        // A callback's checks count from the bottom of memory, so no speculative cell may hide here.
        let real = self.stack.cells.len().min(self.stack.known);
        self.stack.hold(&mut self.builder, real);
        let bits = self.builder.service(Service::CallC, &operands);
        if let Some(kind) = declaration.result {
            self.stack.push(convert(&mut self.builder, kind, FloatOperator::FromSingle, bits));
        }
    }
}

impl Outline<'_> {
    /// The function that takes C's arguments to a bytecode function, and its result back.
    pub(super) fn entrance(&mut self, source: FunctionId, declaration: &Declaration) -> Function {
        let results = usize::from(declaration.result.is_some());
        let mut function = Function::with_capacity(0, 1);
        (function.source, function.results, function.may_recurse) = (source, results, true);
        let mut builder = Builder::new(&mut function, true);
        builder.site = self.sites.hidden(self.sites.at(source, 0));
        builder.block = builder.function.add_block(builder.site);
        let mut cells = Vec::new();
        for &kind in &declaration.params {
            let bits = builder.function.add_param(builder.block);
            cells.push(convert(&mut builder, kind, FloatOperator::FromSingle, bits));
        }

        let in_values = Convention { params: cells.len(), results, is_guarded: false };
        let fits = Convention::of(self.effects.of(source), usize::MAX) == in_values;
        if !fits {
            cells.drain(..).for_each(|cell| _ = builder.emit(Op::Push(cell)));
        }
        let callee =
            self.versions.request(source, if fits { in_values } else { Convention::IN_MEMORY });
        let arguments = builder.function.add_list(&cells);
        builder.emit(Op::Call(callee, arguments));
        let result = declaration.result.map(|kind| {
            let cell = builder.emit(if fits { Op::Result(0) } else { Op::Pop });
            convert(&mut builder, kind, FloatOperator::ToSingle, cell)
        });
        function[Function::ENTRY].exit = Exit::Return(function.add_list(result.as_slice()));
        function
    }
}
