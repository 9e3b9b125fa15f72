//! The handlers that compute, load and store. Each is the [`Form`] of the same name.
//!
//! In an [`action`], `r` is the machine's registers. `A`, `B`, `C` and `Out` are the types of the
//! three inputs and the output, which that macro declares.
//!
//! [`Form`]: crate::threaded::form::Form

use std::hint::select_unpredictable;

use north_format::{Operator, Trap, loop_continues};
use north_ir::Divisor;

use super::kinds::{Accessor, Address, Arithmetic, Test, U64, range_test};
use super::machine::{Machine, Stop};
use super::operand::{Action, Operand, action};
use super::registers::Registers;

#[inline(always)]
fn finish_or_trap<Out: Operand>(r: Registers, result: Option<i64>) -> Stop {
    match result {
        Some(cell) => Out::finish(r, cell),
        None => Machine::trap(r.ip, r.frame, Trap::DivisionByZero),
    }
}

/// Passes over an operand, and gives the registers from which to read it later. It then holds no
/// machine register in between, of which a handler has only three to spare.
#[inline(always)]
fn skip<Later: Operand>(r: &mut Registers) -> Registers {
    let before = *r;
    Later::locate(r);
    before
}

action! {
    Move(r) {
        let cell = A::read(&mut r);
        Out::finish(r, cell)
    }

    Binary<Op: Arithmetic>(r) {
        let result = Op::apply(A::read(&mut r), B::read(&mut r));
        finish_or_trap::<Out>(r, result)
    }

    Chain<First: Arithmetic, Second: Arithmetic>(r) {
        let inner = First::apply(A::read(&mut r), B::read(&mut r)).unwrap_or(0);
        let result = Second::apply(inner, C::read(&mut r));
        finish_or_trap::<Out>(r, result)
    }

    DivideByConstant<Op: Arithmetic>(r) {
        let cell = A::read(&mut r);
        let divisor =
            Divisor { value: r.constant(), multiplier: r.constant(), shift: r.constant() };
        let quotient = match Op::OPERATOR {
            Operator::Div | Operator::Mod => divisor.signed_quotient(cell),
            _ => divisor.unsigned_quotient(cell),
        };
        let remainder = cell.wrapping_sub(quotient.wrapping_mul(divisor.value));
        let wants_quotient = matches!(Op::OPERATOR, Operator::Div | Operator::UDiv);
        Out::finish(r, if wants_quotient { quotient } else { remainder })
    }

    Flag<T: Test>(r) {
        let holds = T::holds(A::read(&mut r), B::read(&mut r));
        let cell = select_unpredictable(holds, r.constant(), r.constant());
        Out::finish(r, cell)
    }

    Choose(r) {
        let (tested, yes, no) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        let cell = select_unpredictable(range_test(&mut r).passes(tested), yes, no);
        Out::finish(r, cell)
    }

    AddIf(r) {
        let (tested, cell, addend) = (A::read(&mut r), B::read(&mut r), r.constant());
        let addend = select_unpredictable(range_test(&mut r).passes(tested), addend, 0);
        Out::finish(r, cell.wrapping_add(addend))
    }

    Continues(r) {
        let (first_slot, _count) = (r.word(), r.word());
        let (index, limit) = (r.frame.get(first_slot), r.frame.get(first_slot + 1));
        let continues = loop_continues(index, limit, r.frame.get(first_slot + 2));
        Out::finish(r, -i64::from(continues))
    }

    Load<M: Accessor>(r) {
        let address = Address::new::<B>(A::read(&mut r), B::read(&mut r), &mut r);
        Out::finish(r, M::load(address, &r))
    }

    Store<M: Accessor>(r) {
        let (a, b, cell) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        M::store(Address::new::<B>(a, b, &mut r), cell, &r);
        r.next()
    }

    StoreSum<M: Accessor>(r) {
        let (a, b, cell) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        let address = Address::new::<B>(a, b, &mut r);
        M::store(address, cell.wrapping_add(r.constant()), &r);
        r.next()
    }

    LoadThrough<M: Accessor>(r) {
        let pointer = U64::<1>::load(Address::new::<B>(A::read(&mut r), 0, &mut r), &r);
        let address = Address::new::<B>(pointer, 0, &mut r);
        r.go_to_second_site();
        Out::finish(r, M::load(address, &r))
    }

    LoadInto<Op: Arithmetic, M: Accessor>(r) {
        let (a, b, cell) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        let loaded = M::load(Address::new::<B>(a, b, &mut r), &r);
        finish_or_trap::<Out>(r, Op::apply(cell, loaded))
    }

    AddToMemory<M: Accessor>(r) {
        let (a, b, addend) = (A::read(&mut r), B::read(&mut r), skip::<C>(&mut r));
        let address = Address::new::<B>(a, b, &mut r);
        let sum = M::load(address, &r).wrapping_add(C::read(&mut { addend }));
        r.go_to_second_site();
        M::store(address, sum, &r);
        r.next()
    }
}
