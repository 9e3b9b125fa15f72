//! Strength reduction. Where a loop multiplies its counter by something fixed, the product becomes a
//! variable of the loop, and grows by an addition on each pass.

use north_format::Operator::{Add, Mul};

use crate::analysis::{Entrance, Loop, Loops, entrances};
use crate::build::Builder;
use crate::edit::Substitution;
use crate::{BlockId, Function, Op, Value};

/// Each takes a register or two. For that reason too, only innermost loops that call nothing get any.
const MOST_PRODUCTS: usize = 3;

/// `value = counter * factor`
struct Product {
    value: Value,
    start: Value,
    step: Value,
    factor: Value,
}

pub fn add_strides(function: &mut Function) {
    let entrances = entrances(function);
    let loops = Loops::new(function, &entrances);
    let defined_in = function.defining_blocks();
    let mut work = Vec::new();
    for (index, the_loop) in loops.all.iter().enumerate() {
        let is_innermost = loops.all.get(index + 1).is_none_or(|next| next.parent != Some(index));
        if let &[way_in, way_back] = entrances.of(the_loop.header().index())
            && is_innermost
            && the_loop.preheader.is_some()
        {
            let ends = [way_in, way_back];
            work.extend(
                products(function, the_loop, ends, &defined_in).into_iter().map(|p| (ends, p)),
            );
        }
    }

    let mut substitution = Substitution::default();
    for ([way_in, way_back], Product { value, start, step, factor }) in work {
        let site = function.site(value);
        let variable = function.add_param(way_in.of(function).to);
        let mut builder = Builder::new(function, true);
        (builder.block, builder.site) = (way_in.from, site);
        let [first, stride] = [start, step].map(|term| builder.binary(Mul, term, factor));
        let next = function.append(way_back.from, Op::Binary(Add, variable, stride), site);
        way_in.of_mut(function).args.push(first);
        way_back.of_mut(function).args.push(next);
        substitution.replace(value, variable);
    }
    substitution.apply(function);
}

fn products(
    function: &Function,
    the_loop: &Loop,
    [way_in, way_back]: [Entrance; 2],
    defined_in: &[BlockId],
) -> Vec<Product> {
    let operations = || the_loop.block_ids().flat_map(|block| function[block].body.iter().copied());
    if operations().any(|value| function[value].list().is_some()) {
        return Vec::new();
    }
    let product = |value, counter: Value, factor: Value| {
        if the_loop.contains(defined_in[factor.index()])
            || defined_in[counter.index()] != the_loop.header()
        {
            return None;
        }
        let position = function[the_loop.header()].params.iter().position(|&p| p == counter)?;
        let Op::Binary(Add, old, step) = function[way_back.of(function).args[position]] else {
            return None;
        };
        let start = way_in.of(function).args[position];
        (old == counter && function.constant(step).is_some()).then_some(Product {
            value,
            start,
            step,
            factor,
        })
    };
    let found = operations().filter_map(|value| {
        let Op::Binary(Mul, a, b) = function[value] else { return None };
        product(value, a, b).or_else(|| product(value, b, a))
    });
    found.take(MOST_PRODUCTS).collect()
}
