//! Selection for calls of C. The IR has converted the arguments, so each only moves to its place.

use north_format::ObjectId;
use north_format::foreign::Passing;
use north_ir::{Op, Value};
use regalloc2::{Operand, PReg, RegClass, VReg};

use super::Selector;
use super::call::{PASSED, call};
use crate::native::backend::Backend;
use crate::native::code::{CallOfC, Callee, Instruction};

impl<B: Backend> Selector<'_, B> {
    /// The first cell names the declaration.
    pub(super) fn call_c(&mut self, cells: &[Value], to: VReg) {
        let object = self.function.constant(cells[0]).expect("a declaration is a constant");
        let (import, declaration) = self.unit.foreign.import(object as ObjectId);
        let gives_float = declaration.result.is_some_and(|kind| kind.is_float());
        let mut callee = CallOfC { import, floats: 0, stacked: 0, gives_float };
        let mut operands = Vec::new();
        for (&cell, location) in cells[1..].iter().zip(declaration.locations(B::C.integers.len())) {
            match location {
                Passing::Integer(number) => {
                    let from = self.fresh_register(cell);
                    operands.push(Operand::reg_fixed_use(from, B::C.integers[number]));
                }
                Passing::Float(number) => {
                    let register = PReg::new(B::C.first_float + number, RegClass::Float);
                    operands.push(Operand::reg_fixed_use(self.float_argument(cell), register));
                    callee.floats += 1;
                }
                Passing::Stack(number) => {
                    B::store_cell(self, PASSED, number, cell);
                    callee.stacked += 1;
                }
                _ => unreachable!("C has no other place for an argument"),
            }
        }
        operands.push(Operand::reg_fixed_def(to, B::ABI.passing[0]));
        self.push(call::<B>(Callee::C(callee), operands, B::ABI.spoiled() | B::C.clobbers).into());
    }

    /// A vector register of its own with the bits of a cell, taken from another if they were there.
    fn float_argument(&mut self, cell: Value) -> VReg {
        let source = if let Op::Transfer(float) = self.function[cell] { float } else { cell };
        let (from, to) = (self.fresh_register(source), self.float_temporary());
        self.push(B::Inst::copy(Operand::reg_use(from), Operand::reg_def(to)));
        to
    }
}
