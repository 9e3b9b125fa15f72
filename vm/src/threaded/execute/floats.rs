//! The handlers that compute with floats. Each is the [`Form`] of the same name.
//!
//! Operands are read as cells here too. The compiler sees through the casts, so a float goes
//! straight from its vector register or its slot into the instruction.
//!
//! [`Form`]: crate::threaded::form::Form

use north_format::FloatOperator;

use super::kinds::{Accessor, Address, Test};
use super::machine::Stop;
use super::operand::{Action, Operand, action};
use super::registers::Registers;

/// A [`FloatOperator`] as a type.
pub trait FloatArithmetic {
    fn apply(a: i64, b: i64) -> i64;
}

macro_rules! operators {
    ($($name:ident)*) => {$(
        pub struct $name;

        impl FloatArithmetic for $name {
            #[inline(always)]
            fn apply(a: i64, b: i64) -> i64 {
                FloatOperator::$name.apply(a, b)
            }
        }
    )*};
}
operators!(Add Sub Mul Div Min Max Eq Lt Le Negate Abs Sqrt FromInteger ToInteger FromSingle ToSingle);

action! {
    Float<Op: FloatArithmetic>(r) {
        let result = Op::apply(A::read(&mut r), B::read(&mut r));
        Out::finish(r, result)
    }

    FloatChain<First: FloatArithmetic, Second: FloatArithmetic>(r) {
        let inner = First::apply(A::read(&mut r), B::read(&mut r));
        let result = Second::apply(inner, C::read(&mut r));
        Out::finish(r, result)
    }

    FloatSubtractProduct(r) {
        let product = Mul::apply(A::read(&mut r), B::read(&mut r));
        let result = Sub::apply(C::read(&mut r), product);
        Out::finish(r, result)
    }

    FloatLoadInto<Op: FloatArithmetic, M: Accessor>(r) {
        let (a, b, float) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        let loaded = M::load(Address::new::<B>(a, b, &mut r), &r);
        Out::finish(r, Op::apply(float, loaded))
    }

    FloatBranch<Op: FloatArithmetic, Wanted: Test>(r) {
        let flag = Op::apply(A::read(&mut r), B::read(&mut r));
        r.branch(Wanted::holds(flag, -1))
    }
}
