//! Unrolls loops of one block whose count of passes is a constant. The body is repeated a number of
//! times that divides the count, so the copies need no tests and nothing is left over.

use north_format::Comparison::{Lt, Ne};
use north_format::Operator::Add;

use crate::analysis::{Loops, entrances};
use crate::edit::{Copier, Substitution};
use crate::function::Values;
use crate::{BlockId, Edge, Exit, Function, Op};

/// The operations of a body after unrolling, where the loop remains and where it does not.
const LARGEST_BODY: u64 = 40;
const LARGEST_WHOLE: u64 = 80;
const MOST_COPIES: u64 = 4;
/// The operations that one function may gain.
const MOST_GROWTH: u64 = 1000;

pub fn unroll(function: &mut Function) -> bool {
    let loops = Loops::new(function, &entrances(function));
    let mut substitution = Substitution::default();
    let mut growth = 0;
    for the_loop in loops.all.iter().filter(|the_loop| the_loop.blocks.len() == 1) {
        let block = the_loop.header();
        let Some((passes, back)) =
            the_loop.preheader.and_then(|from| passes(function, from, block))
        else {
            continue;
        };
        let body = &function[block].body;
        let size = (body.len() + function[block].params.len()) as u64;
        if growth > MOST_GROWTH || body.iter().any(|&value| function[value].list().is_some()) {
            continue;
        }
        let copies = match passes <= LARGEST_WHOLE / size {
            true => Some(passes),
            false => {
                (2..=MOST_COPIES.min(LARGEST_BODY / size)).rfind(|copies| passes % copies == 0)
            }
        };
        let Some(copies) = copies else { continue };
        growth += copies * size;
        repeat_body(function, block, back, copies, &mut substitution);
        if copies == passes {
            let way_out = function[block].edges[1 - back].clone();
            function.set_jump(block, way_out);
        }
    }
    substitution.apply(function);
    growth > 0
}

/// How often the block runs, and which of its edges leads back to it.
fn passes(function: &Function, preheader: BlockId, block: BlockId) -> Option<(u64, usize)> {
    let Exit::Branch(condition) = function[block].exit else { return None };
    let [back] = *(0..2).filter(|&at| function[block].edges[at].to == block).collect::<Vec<_>>()
    else {
        return None;
    };
    let goes_on = if back == 0 { condition } else { condition.negated() };
    let Edge { args, .. } = &function[block].edges[back];
    let position = args.iter().position(|&next| next == goes_on.a)?;
    let Op::Binary(Add, counter, step) = function[goes_on.a] else { return None };
    if counter != function[block].params[position] {
        return None;
    }
    let start = function[preheader].edges[0].args[position];
    // With these in 32 bits, the counter cannot wrap.
    let small = |value| Some(i64::from(i32::try_from(function.constant(value)?).ok()?));
    let (distance, step) = (small(goes_on.b)? - small(start)?, small(step)?);
    let passes = match goes_on.test {
        Lt if step > 0 => (distance + step - 1) / step,
        Ne if step != 0 && distance % step == 0 => distance / step,
        _ => return None,
    };
    (passes > 0).then_some((passes as u64, back))
}

/// The original body stays as the last copy, so that all that follows the loop sees its values.
fn repeat_body(
    function: &mut Function,
    block: BlockId,
    back: usize,
    copies: u64,
    substitution: &mut Substitution,
) {
    let params = std::mem::take(&mut function[block].params);
    let body = std::mem::take(&mut function[block].body);
    let mut current: Values = params.iter().map(|_| function.add_param(block)).collect();
    for _ in 1..copies {
        let mut copier = Copier::default();
        params.iter().zip(current).for_each(|(&param, value)| copier.bind(param, value));
        body.iter().for_each(|&value| copier.copy_operation(function, value, block));
        current = function[block].edges[back].args.iter().map(|&arg| copier.copy_of(arg)).collect();
    }
    params.iter().zip(current).for_each(|(&param, value)| substitution.replace(param, value));
    function[block].body.extend(body);
}
