//! The summary of `northc --info`.

use std::collections::BTreeSet;

use north_format::foreign::{Declaration, Interface};
use north_format::{Program, Verified};
use north_ir::{Op, Service, Target};

const SYS_WRITE: i64 = 1;
const CALL_NUMBERS: &str = include_str!("../../std/sysdeps/syscall.nth");

pub fn info(program: &Verified) -> String {
    let Program { functions, objects, debug, unoptimised, .. } = &**program;
    let instructions: usize = functions.iter().map(|function| function.code.len()).sum();
    let reserved: u64 = objects.iter().map(|object| object.size).sum();
    let initialised: usize = objects.iter().map(|object| object.bytes.len()).sum();
    let rows = [
        ("format version", program.version().to_string()),
        ("image", format!("{} bytes", north_format::encode(program).len())),
        ("functions", functions.len().to_string()),
        ("instructions", instructions.to_string()),
        ("static memory", format!("{reserved} bytes, {initialised} of them initialised")),
        ("names and lines", if debug.is_some() { "kept" } else { "stripped" }.into()),
        ("optimiser", if *unoptimised { "off" } else { "on" }.into()),
        ("system calls", system_calls(program)),
    ];
    let Interface { libraries, imports, exports, .. } = Interface::of(program);
    let of_c = (libraries.into_iter().map(|name| ("C library", name)))
        .chain(imports.iter().map(|(_, import)| ("C import", prototype(import))))
        .chain(exports.iter().map(|(.., export)| ("C export", prototype(export))));
    rows.into_iter().chain(of_c).map(|(name, value)| format!("{name:16} {value}\n")).collect()
}

fn prototype(Declaration { symbol, params, result, fixed, .. }: &Declaration) -> String {
    let mut words: Vec<_> = params.iter().map(|kind| kind.name()).collect();
    fixed.iter().for_each(|&fixed| words.insert(fixed, "..."));
    words.extend(["--"].into_iter().chain(result.map(|kind| kind.name())));
    format!("{symbol} (: {} )", words.join(" "))
}

/// They are read from the optimised code, in which most numbers that a helper is given are known.
fn system_calls(program: &Verified) -> String {
    let (mut numbers, mut calls_c) = (BTreeSet::new(), false);
    north_ir::compile_each(program, Target::Interpreter, |_, function| {
        for &value in function.block_ids().flat_map(|block| &function[block].body) {
            match function[value] {
                // The kernel reads only the low half of the number.
                Op::Service(Service::Syscall, operands) => {
                    numbers.insert(
                        function
                            .constant(function[operands][0])
                            .map(|number| i64::from(number as i32)),
                    );
                }
                Op::Service(
                    Service::Print | Service::PrintUnsigned | Service::Emit | Service::Type,
                    _,
                ) => {
                    numbers.insert(Some(SYS_WRITE));
                }
                Op::Service(Service::CallC, _) => calls_c = true,
                _ => {}
            }
        }
    });
    if numbers.remove(&Some(north_format::syscalls::WHEREABOUTS)) {
        numbers.insert(Some(SYS_WRITE));
    }
    let known: Vec<_> = numbers.iter().flatten().map(|&number| name_of(number)).collect();
    match (numbers.contains(&None), known.join(" ")) {
        _ if calls_c => "any, since it calls C".into(),
        (true, known) if known.is_empty() => "any, since a number is computed".into(),
        (true, known) => format!("any, since a number is computed; among them {known}"),
        (false, known) if known.is_empty() => "none".into(),
        (false, known) => known,
    }
}

fn name_of(number: i64) -> String {
    let ending = format!(" {number} .endc");
    let name = CALL_NUMBERS
        .lines()
        .find_map(|line| line.strip_prefix(".const SYS_")?.strip_suffix(&ending));
    name.map_or_else(|| number.to_string(), String::from)
}
