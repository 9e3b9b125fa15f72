//! Operators, comparisons and accesses as types, so that each handler is compiled for one.

use std::marker::PhantomData;

use north_format::{Comparison, Operator, Width};

use super::operand::Operand;
use super::registers::Registers;
use crate::memory::access;
use crate::threaded::form::RangeTest;

pub trait Arithmetic {
    const OPERATOR: Operator;
    fn apply(a: i64, b: i64) -> Option<i64>;
}

macro_rules! operators {
    ($($name:ident)*) => {$(
        pub struct $name;

        impl Arithmetic for $name {
            const OPERATOR: Operator = Operator::$name;

            #[inline(always)]
            fn apply(a: i64, b: i64) -> Option<i64> {
                Self::OPERATOR.apply(a, b)
            }
        }
    )*};
}
operators!(Add Sub Mul MulHigh UMulHigh Div Mod UDiv UMod And Or Xor Shl Shr Sar Min Max);

pub trait Test {
    fn holds(a: i64, b: i64) -> bool;
}

macro_rules! comparisons {
    ($($name:ident)*) => {$(
        pub struct $name;

        impl Test for $name {
            #[inline(always)]
            fn holds(a: i64, b: i64) -> bool {
                Comparison::$name.holds(a, b)
            }
        }
    )*};
}
comparisons!(Eq Ne Lt Le Gt Ge ULt ULe UGt UGe);

/// [`Order::Wrapped`](crate::threaded::form::Order::Wrapped), for a comparison that has an order.
pub struct Wrapped<T>(PhantomData<T>);

impl<T: Test> Test for Wrapped<T> {
    #[inline(always)]
    fn holds(a: i64, b: i64) -> bool {
        let is_lt_or_ge = T::holds(-1, 0) != T::holds(0, 0);
        if is_lt_or_ge { T::holds(a.wrapping_sub(b), 0) } else { T::holds(0, b.wrapping_sub(a)) }
    }
}

/// Reads the next three constants.
#[inline(always)]
pub fn range_test(registers: &mut Registers) -> RangeTest {
    RangeTest { mask: registers.constant(), low: registers.constant(), span: registers.constant() }
}

/// An address as the processor takes it: a base and an index.
#[derive(Clone, Copy)]
pub struct Address(i64, i64);

impl Address {
    /// Adds the displacement, which is the next constant, to the operands `a` and `b`.
    #[inline(always)]
    pub fn new<B: Operand>(a: i64, b: i64, registers: &mut Registers) -> Self {
        let displacement = registers.constant();
        if B::IS_ABSENT { Self(displacement, a) } else { Self(displacement.wrapping_add(a), b) }
    }
}

/// An [`Access`](crate::threaded::form::Access).
pub trait Accessor {
    fn load(address: Address, registers: &Registers) -> i64;
    fn store(address: Address, cell: i64, registers: &Registers);
}

macro_rules! widths {
    ($($name:ident)*) => {$(
        pub struct $name<const SCALE: u8>;

        impl<const SCALE: u8> Accessor for $name<SCALE> {
            #[inline(always)]
            fn load(Address(base, index): Address, registers: &Registers) -> i64 {
                access::load::<SCALE>(Width::$name, base, index, registers.cookie())
            }

            #[inline(always)]
            fn store(Address(base, index): Address, cell: i64, registers: &Registers) {
                access::store::<SCALE>(Width::$name, base, index, cell, registers.cookie());
            }
        }
    )*};
}
widths!(U8 U16 U32 U64 S8 S16 S32);
