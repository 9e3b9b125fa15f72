//! Makes a store of one byte out of a cell that is loaded, given a new low byte, and stored back.
//!
//! A language with only whole cells sets bytes so. Done to neighbouring bytes it is very slow: each
//! load overlaps the store before it, and must wait for that to reach the cache.

use north_format::Operator::{Add, And, Or, Xor};
use north_format::Width::{U8, U64};

use crate::analysis::{AliasAnalysis, Extent, Range};
use crate::build::Builder;
use crate::{Op, Value};

/// How far back the load is sought.
const NEAR: usize = 8;

/// Emits what stands for a store, and says whether it did.
pub fn narrow(
    builder: &mut Builder<'_>,
    store: Value,
    extent: Extent,
    memory: &AliasAnalysis<'_>,
) -> bool {
    let Op::Store { width: U64, address, value } = builder.function[store] else { return false };
    let Some((load, byte)) = new_low_byte(builder, address, value) else { return false };
    let [load_site, store_site] = [load, store].map(|access| builder.function.site(access));
    if !memory.starts_from_writable_object(extent) {
        // The cell may end on another page, which must still fault if it would have.
        let last = builder.binary_with(Add, address, 7);
        builder.site = load_site;
        let unchanged = builder.emit(Op::Load(U8, last));
        builder.site = store_site;
        builder.emit(Op::Store { width: U8, address: last, value: unchanged });
    }
    builder.site = load_site;
    builder.emit(Op::Store { width: U8, address, value: byte });
    true
}

/// If `cell` is the latest access, a load from `address`, with another low byte: those two.
fn new_low_byte(builder: &mut Builder<'_>, address: Value, cell: Value) -> Option<(Value, Value)> {
    let zero = builder.constant(0);
    let function = &*builder.function;
    let mut near = function[builder.block].body.iter().rev().take(NEAR);
    let &load = near.find(|&&value| !function.is_pure(value))?;
    let (x, y) =
        if let Op::Binary(Or | Xor | Add, x, y) = function[cell] { (x, y) } else { (cell, zero) };
    let (_, byte) = [(x, y), (y, x)].into_iter().find(|&(kept, byte)| {
        builder.split(And, kept) == Some((load, !0xFF))
            && builder.range(byte).within(Range::of_width(U8))
    })?;
    (function[load] == Op::Load(U64, address)).then_some((load, byte))
}
