//! Replaces a loop that only sets consecutive bytes to one value by a fill.

use north_format::Operator::{Add, Max, Mul, Shl, Sub};
use north_format::{Comparison, Width};

use crate::analysis::{Loops, entrances};
use crate::build::Builder;
use crate::edit::{Copier, Substitution};
use crate::{BlockId, Condition, Edge, Exit, Function, Op, Service, Value};

/// More passes than there are addresses: such a loop faults, and so does a fill this long.
const TOO_MANY_PASSES: i64 = 1 << 57;
/// A shorter loop is quicker than the call.
const FEWEST_PASSES: i64 = 8;

/// `do store; index += 1 while index < limit`
struct FillLoop {
    index: Value,
    next: Value,
    limit: Value,
    store: Value,
}

pub fn form_fills(function: &mut Function) -> bool {
    let loops = Loops::new(function, &entrances(function));
    let mut substitution = Substitution::default();
    for the_loop in loops.all.iter().filter(|the_loop| the_loop.blocks.len() == 1) {
        if let Some((preheader, found)) =
            the_loop.preheader.zip(recognise(function, the_loop.header()))
        {
            rewrite(function, preheader, the_loop.header(), &found, &mut substitution);
        }
    }
    let has_changed = !substitution.is_empty();
    substitution.apply(function);
    has_changed
}

fn recognise(function: &Function, block: BlockId) -> Option<FillLoop> {
    let body = &function[block].body;
    let Exit::Branch(Condition { test: Comparison::Lt, a: next, b: limit }) = function[block].exit
    else {
        return None;
    };
    let (&[index], back) = (&function[block].params[..], &function[block].edges[0]) else {
        return None;
    };
    let mut effects = body.iter().copied().filter(|&value| !function.is_pure(value));
    let (Some(store), None) = (effects.next(), effects.next()) else { return None };
    let Op::Store { width, address, value } = function[store] else { return None };

    let is_invariant = |value: Value| value != index && !body.contains(&value);
    let is_step = matches!(function[next], Op::Binary(Add, x, one) if x == index && function.constant(one) == Some(1));
    let is_scaled_index = |term: Value| {
        let Op::Binary(Shl, x, count) = function[term] else {
            return term == index && width == Width::U8;
        };
        x == index && function.constant(count) == Some(width.bytes().ilog2().into())
    };
    let is_consecutive = if let Op::Binary(Add, a, b) = function[address] {
        [(a, b), (b, a)].iter().any(|&(a, b)| is_scaled_index(a) && is_invariant(b))
    } else {
        is_scaled_index(address)
    };
    let has_equal_bytes = matches!(function.constant(value), Some(0 | -1)) || width == Width::U8;
    let is_short =
        function.constant(limit).is_some_and(|limit| (0..FEWEST_PASSES).contains(&limit));
    let repeats = back.to == block && back.args[..] == [next] && is_step && is_invariant(limit);
    (repeats && is_consecutive && has_equal_bytes && is_invariant(value) && !is_short)
        .then_some(FillLoop { index, next, limit, store })
}

/// The block stays, without its store and its loop, to compute what the last pass would have left.
fn rewrite(
    function: &mut Function,
    preheader: BlockId,
    block: BlockId,
    &FillLoop { index, next, limit, store }: &FillLoop,
    substitution: &mut Substitution,
) {
    let Op::Store { width, address, value } = function[store] else { return };
    let start = function[preheader].edges[0].args[0];
    function[block].body.retain(|&op| op != store);
    let mut first_pass = Copier::default();
    first_pass.bind(index, start);
    for op in function[block].body.clone() {
        first_pass.copy_operation(function, op, preheader);
    }

    let mut builder = Builder::new(function, true);
    (builder.block, builder.site) = (preheader, builder.function.site(store));
    // The first pass is made whatever the limit, and its step may wrap. The rest cannot.
    let second = first_pass.copy_of(next);
    let end = builder.binary(Max, second, limit);
    let (further, most) = (builder.binary(Sub, end, second), builder.constant(TOO_MANY_PASSES));
    let is_sane = Condition { test: Comparison::ULt, a: further, b: most };
    let further = builder.emit(Op::Select(is_sane, further, most));
    let passes = builder.binary_with(Add, further, 1);
    let length = builder.binary_with(Mul, passes, width.bytes().into());
    builder.service(Service::Fill, &[value, length, first_pass.copy_of(address)]);
    substitution.replace(index, builder.binary_with(Sub, end, 1));

    let exit: Edge = function[block].edges[1].clone();
    function.set_jump(block, exit);
}
