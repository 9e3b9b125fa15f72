//! C's way into each export.
//!
//! An entrance is written in the macros of the back end's `foreign.s`. It moves C's arguments to
//! where a North function takes them, and calls that function on the same stack.

use north_format::foreign::{Declaration, Passing};
use regalloc2::PReg;

use super::backend::Backend;
use super::foreign::Symbol;
use super::output::OutputKind;
use super::text::{asm, put};
use super::unit::Unit;

pub fn write_entrances<B: Backend>(mut text: &mut String, unit: &Unit<'_>) {
    for (cell, (_, callee, export)) in unit.foreign.exports.iter().enumerate() {
        let (label, symbol) = (format!("north.entrance.{cell}"), Symbol(&export.symbol));
        put!(text, "\n\troutine {label}");
        if unit.form == OutputKind::Object {
            put!(text, "\t.globl {symbol}\n\t.type {symbol}, @function\n{symbol}:");
        }
        asm!(text, "enter_from_c");
        take_arguments::<B>(text, export);
        asm!(text, "{} {}", B::CALL, unit.symbols.function(*callee));
        asm!(text, "return_to_c {}", u8::from(export.result.is_some_and(|kind| kind.is_float())));
        if unit.form == OutputKind::Object {
            asm!(text, ".size {symbol}, . - {label}");
        }
        asm!(text, "end_routine {label}");
    }
}

fn take_arguments<B: Backend>(mut text: &mut String, export: &Declaration) {
    let (integers, passing, spare) = (B::C.integers, B::ABI.passing, B::ABI.callable_index);
    let locations = export.locations(integers.len());
    let fetch = |mut text: &mut String, from: Passing, to: PReg| {
        let to = B::register_name(to);
        match from {
            Passing::Integer(n) => asm!(text, "take_cell {}, {to}", B::register_name(integers[n])),
            Passing::Float(n) => asm!(text, "take_float {n}, {to}"),
            Passing::Stack(n) => asm!(text, "take_stacked {n}, {to}"),
            _ => unreachable!("C has no other place for an argument"),
        }
    };
    for (cell, &from) in locations.iter().skip(passing.len()).enumerate() {
        fetch(text, from, spare);
        asm!(text, "pass_on {}, {cell}", B::register_name(spare));
    }
    // The integer registers are emptied before anything else is put in them.
    let (mut moves, mut others) = (Vec::new(), Vec::new());
    for (&from, &to) in locations.iter().zip(passing) {
        match from {
            Passing::Integer(n) => moves.push((integers[n], to)),
            _ => others.push((from, to)),
        }
    }
    for (from, to) in in_safe_order(moves, spare) {
        asm!(text, "take_cell {}, {}", B::register_name(from), B::register_name(to));
    }
    others.into_iter().for_each(|(from, to)| fetch(text, from, to));
}

/// Orders moves so that none overwrites the source of a later one. A cycle goes through `spare`.
fn in_safe_order(mut moves: Vec<(PReg, PReg)>, spare: PReg) -> Vec<(PReg, PReg)> {
    moves.retain(|(from, to)| from != to);
    let mut ordered = Vec::new();
    while !moves.is_empty() {
        match moves.iter().position(|&(_, to)| moves.iter().all(|&(from, _)| from != to)) {
            Some(free) => ordered.push(moves.remove(free)),
            None => ordered.push((std::mem::replace(&mut moves[0].0, spare), spare)),
        }
    }
    ordered
}
