//! How one piece of source becomes a handler for every way in which its operands can be stored.
//!
//! An interpreter that asks at run time whether an operand is a pin, a slot or an immediate spends more
//! on asking than on the work. So each kind of [`Storage`] is also a type, an [`Operand`], and an
//! [`Action`] is written once, generic over four of them: `Add` on `Pin<1>` and `Immediate` compiles to
//! one machine instruction. This is monomorphisation, doing what other interpreters do with a generator.
//!
//! What remains is to get from the values that lowering has, such as `Storage::Pin(1)`, to the handler
//! with those types. A function cannot return a type, but it can call another with one. So the choice is
//! a chain of calls, in continuation-passing style. The [`Class`] of operand `a` matches its storage,
//! and calls a [`Choice`] with the type for it. That one asks the class of `b`, and so on, until the
//! last has four types and names [`handler`] with them.
//!
//! To compile the chain, Rust makes a handler for every path through it. That is the product of the
//! four classes' sizes, which is why [`table`](super::table) keeps classes narrow.

use std::marker::PhantomData;

use super::machine::Stop;
use super::registers::{Frame, Handler, Ip, Registers};
use crate::threaded::form::Storage;

/// The storages of the inputs `a`, `b` and `c`, and of the output.
pub type Storages = [Storage; 4];

/// One kind of storage. An access has two halves, since words must be taken from the code in their
/// order, while a handler may read or write its operands in another.
pub trait Operand {
    const IS_ABSENT: bool = false;

    /// Takes this operand's word from the code, if it has one.
    fn locate(registers: &mut Registers) -> usize;
    fn get(registers: &Registers, word: usize) -> i64;
    #[inline(always)]
    fn set(_: &mut Registers, _word: usize, _cell: i64) {}

    #[inline(always)]
    fn read(registers: &mut Registers) -> i64 {
        let word = Self::locate(registers);
        Self::get(registers, word)
    }

    #[inline(always)]
    fn write(registers: &mut Registers, cell: i64) {
        let word = Self::locate(registers);
        Self::set(registers, word, cell);
    }

    /// Writes the output, and goes on to the next operation.
    #[inline(always)]
    fn finish(mut registers: Registers, cell: i64) -> Stop {
        Self::write(&mut registers, cell);
        registers.next()
    }
}

pub struct Absent;
pub struct Pin<const N: usize>;
pub struct FloatPin<const N: usize>;
pub struct Slot;
pub struct Immediate;

impl Operand for Absent {
    const IS_ABSENT: bool = true;

    #[inline(always)]
    fn locate(_: &mut Registers) -> usize {
        0
    }

    #[inline(always)]
    fn get(_: &Registers, _: usize) -> i64 {
        0
    }
}

impl<const N: usize> Operand for Pin<N> {
    #[inline(always)]
    fn locate(_: &mut Registers) -> usize {
        0
    }

    #[inline(always)]
    fn get(registers: &Registers, _: usize) -> i64 {
        registers.pins[N]
    }

    #[inline(always)]
    fn set(registers: &mut Registers, _: usize, cell: i64) {
        registers.pins[N] = cell;
    }
}

impl<const N: usize> Operand for FloatPin<N> {
    #[inline(always)]
    fn locate(_: &mut Registers) -> usize {
        0
    }

    #[inline(always)]
    fn get(registers: &Registers, _: usize) -> i64 {
        registers.floats[N].to_bits() as i64
    }

    #[inline(always)]
    fn set(registers: &mut Registers, _: usize, cell: i64) {
        registers.floats[N] = f64::from_bits(cell as u64);
    }
}

impl Operand for Slot {
    #[inline(always)]
    fn locate(registers: &mut Registers) -> usize {
        registers.word()
    }

    #[inline(always)]
    fn get(registers: &Registers, slot: usize) -> i64 {
        registers.frame.get(slot)
    }

    #[inline(always)]
    fn set(registers: &mut Registers, slot: usize, cell: i64) {
        registers.frame.set(slot, cell);
    }
}

impl Operand for Immediate {
    #[inline(always)]
    fn locate(registers: &mut Registers) -> usize {
        registers.word()
    }

    #[inline(always)]
    fn get(_: &Registers, word: usize) -> i64 {
        word as i64
    }
}

/// What a handler does. It must read its words in the order that [`form`](crate::threaded::form)
/// gives, and end in a jump.
pub trait Action {
    fn run<A: Operand, B: Operand, C: Operand, Out: Operand>(registers: Registers) -> Stop;
}

/// Every handler has this one signature, which fills the registers of the C convention. So when it
/// calls the next with the same arguments, nothing moves, and the call is a jump.
extern "C" fn handler<X: Action, A: Operand, B: Operand, C: Operand, Out: Operand>(
    ip: Ip,
    frame: Frame,
    a: i64,
    b: i64,
    c: i64,
    d: i64,
    x: f64,
    y: f64,
    z: f64,
) -> Stop {
    X::run::<A, B, C, Out>(Registers::new(ip, frame, [a, b, c, d], [x, y, z]))
}

/// The kinds of storage for which an operand has handlers.
pub trait Class {
    const HAS_IMMEDIATES: bool;

    /// Goes on to `Rest` with the type for a storage, if that is of this class.
    fn choose<Rest: Choice>(storage: Storage, storages: &Storages) -> Option<Handler>;
}

/// A pin or a slot.
pub struct Var;
/// Those of another class, or this one kind more.
pub struct Or<Others, One>(PhantomData<(Others, One)>);
pub type Any = Or<Var, Immediate>;
/// Those of another class, or a pin for floats.
pub struct OrFloat<Others>(PhantomData<Others>);
pub type FloatVar = OrFloat<Slot>;
pub type AnyFloat = Or<FloatVar, Immediate>;
pub type Optional<C> = Or<C, Absent>;

impl Class for Var {
    const HAS_IMMEDIATES: bool = false;

    #[inline]
    fn choose<Rest: Choice>(storage: Storage, storages: &Storages) -> Option<Handler> {
        match storage {
            Storage::Pin(0) => Rest::with::<Pin<0>>(storages),
            Storage::Pin(1) => Rest::with::<Pin<1>>(storages),
            Storage::Pin(2) => Rest::with::<Pin<2>>(storages),
            Storage::Pin(3) => Rest::with::<Pin<3>>(storages),
            _ => Slot::choose::<Rest>(storage, storages),
        }
    }
}

impl<Others: Class> Class for OrFloat<Others> {
    const HAS_IMMEDIATES: bool = Others::HAS_IMMEDIATES;

    #[inline]
    fn choose<Rest: Choice>(storage: Storage, storages: &Storages) -> Option<Handler> {
        match storage {
            Storage::Pin(4) => Rest::with::<FloatPin<0>>(storages),
            Storage::Pin(5) => Rest::with::<FloatPin<1>>(storages),
            Storage::Pin(6) => Rest::with::<FloatPin<2>>(storages),
            _ => Others::choose::<Rest>(storage, storages),
        }
    }
}

/// Makes an operand's type serve as the class of that kind alone, and as the addition in an [`Or`].
macro_rules! class_of_one {
    ($($kind:ident: $pattern:pat,)*) => {$(
        impl Class for $kind {
            const HAS_IMMEDIATES: bool = matches!(Storage::Immediate(0), $pattern);

            #[inline]
            fn choose<Rest: Choice>(storage: Storage, storages: &Storages) -> Option<Handler> {
                if matches!(storage, $pattern) { Rest::with::<$kind>(storages) } else { None }
            }
        }

        impl<Others: Class> Class for Or<Others, $kind> {
            const HAS_IMMEDIATES: bool = Others::HAS_IMMEDIATES || $kind::HAS_IMMEDIATES;

            #[inline]
            fn choose<Rest: Choice>(storage: Storage, storages: &Storages) -> Option<Handler> {
                match storage {
                    $pattern => Rest::with::<$kind>(storages),
                    _ => Others::choose::<Rest>(storage, storages),
                }
            }
        }
    )*};
}

class_of_one! {
    Absent: Storage::Absent,
    Slot: Storage::Slot(_),
    Immediate: Storage::Immediate(_),
}

/// What remains to be done once an operand's type is chosen.
pub trait Choice {
    fn with<Chosen: Operand>(storages: &Storages) -> Option<Handler>;
}

// Each link of the chain is named for the operand whose type it is given. Its parameters are the
// action, the types that are chosen already, and the classes that are still to choose from.
struct GivenA<X, BClass, CClass, OutClass>(PhantomData<(X, BClass, CClass, OutClass)>);
struct GivenB<X, A, CClass, OutClass>(PhantomData<(X, A, CClass, OutClass)>);
struct GivenC<X, A, B, OutClass>(PhantomData<(X, A, B, OutClass)>);
struct GivenOut<X, A, B, C>(PhantomData<(X, A, B, C)>);

impl<X: Action, BClass: Class, CClass: Class, OutClass: Class> Choice
    for GivenA<X, BClass, CClass, OutClass>
{
    #[inline]
    fn with<A: Operand>(storages: &Storages) -> Option<Handler> {
        BClass::choose::<GivenB<X, A, CClass, OutClass>>(storages[1], storages)
    }
}

impl<X: Action, A: Operand, CClass: Class, OutClass: Class> Choice
    for GivenB<X, A, CClass, OutClass>
{
    #[inline]
    fn with<B: Operand>(storages: &Storages) -> Option<Handler> {
        CClass::choose::<GivenC<X, A, B, OutClass>>(storages[2], storages)
    }
}

impl<X: Action, A: Operand, B: Operand, OutClass: Class> Choice for GivenC<X, A, B, OutClass> {
    #[inline]
    fn with<C: Operand>(storages: &Storages) -> Option<Handler> {
        OutClass::choose::<GivenOut<X, A, B, C>>(storages[3], storages)
    }
}

impl<X: Action, A: Operand, B: Operand, C: Operand> Choice for GivenOut<X, A, B, C> {
    #[inline]
    fn with<Out: Operand>(_: &Storages) -> Option<Handler> {
        Some(handler::<X, A, B, C, Out>)
    }
}

/// The handlers of one action.
pub struct HandlerSet {
    /// Gives the one for operands in these storages, if they are of its classes.
    pub specialise: fn(&Storages) -> Option<Handler>,
    /// Which inputs may be immediates.
    pub takes_immediates: [bool; 3],
}

/// The handlers that do `X` with operands of these classes.
pub fn handlers<X: Action, A: Class, B: Class, C: Class, Out: Class>() -> HandlerSet {
    HandlerSet {
        specialise: |storages| A::choose::<GivenA<X, B, C, Out>>(storages[0], storages),
        takes_immediates: [A::HAS_IMMEDIATES, B::HAS_IMMEDIATES, C::HAS_IMMEDIATES],
    }
}

/// Defines an [`Action`] whose body has the registers and the types `A`, `B`, `C` and `Out`.
macro_rules! action {
    ($($name:ident $(<$($parameter:ident: $bound:path),+>)? ($registers:ident) $body:block)*) => {$(
        pub struct $name $(<$($parameter),+>(std::marker::PhantomData<($($parameter,)+)>))?;

        impl $(<$($parameter: $bound),+>)? Action for $name $(<$($parameter),+>)? {
            #[inline(always)]
            fn run<A: Operand, B: Operand, C: Operand, Out: Operand>(
                #[allow(unused_mut)] mut $registers: Registers,
            ) -> Stop $body
        }
    )*};
}
pub(super) use action;
