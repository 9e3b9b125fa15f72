//! What is made from a large source grows no faster than the source. Nothing here is timed:
//! `benches/scale` does that.

use north::Options;
use north::source::File;
use north_format::Verified;
use north_ir::{Function, Module, Target};

fn compile(source: &str) -> Verified {
    let compilation = north::compile(File::new("main.nth", source.as_bytes()), &Options::default());
    compilation.program.unwrap_or_else(|errors| panic!("{}", errors.render(&compilation.sources)))
}

/// The template `n` times, with the count from 0 for `#` and from 1 for `$`.
fn each(n: usize, template: &str) -> String {
    let line = |k: usize| template.replace('#', &k.to_string()).replace('$', &(k + 1).to_string());
    (0..n).map(|k| line(k) + "\n").collect()
}

fn in_a_loop(body: &str) -> String {
    format!("argc 1+ 0 do i {{ x }} {body} loop")
}

/// Every value that was ever made, each block and argument, and each call that a site lists.
fn weight(module: &Module) -> usize {
    let of_function = |function: &Function| {
        let edges = function.blocks.iter().flat_map(|block| &block.edges);
        let operations = function.blocks.iter().flat_map(|block| &block.body);
        let origins = operations.flat_map(|&value| module.sites.origins(function.site(value)));
        function.value_count()
            + edges.map(|edge| 1 + edge.args.len()).sum::<usize>()
            + origins.count()
    };
    module.functions.iter().map(of_function).sum()
}

/// Four times the source would make sixteen times as much of anything quadratic.
#[track_caller]
fn stays_linear(source: impl Fn(usize) -> String) {
    let programs = [250, 1000].map(|n| compile(&source(n)));
    for target in [Target::Interpreter, Target::Machine] {
        let [small, large] = programs.each_ref().map(|p| weight(&north_ir::compile(p, target)));
        assert!(large < 6 * small, "{target:?}: from {small} to {large}");
    }
}

#[test]
fn loops_whose_results_stay_live() {
    let small = ".func w { n } begin n 5 < while n 3 * 1+ { n } repeat n .endf ";
    stays_linear(|n| small.to_owned() + &in_a_loop(&(each(n, "x # + w") + &each(n, "."))));
}

#[test]
fn flags_that_are_tested_and_stay_live() {
    let flag = ".func f < if 3 . 1 else 0 endif dup if 2 . endif .endf ";
    stays_linear(|n| flag.to_owned() + &in_a_loop(&(each(n, "x # f") + &each(n, "."))));
}

#[test]
fn many_calls_of_a_long_chain_of_wrappers() {
    for link in [".func w$ w# .endf", ".func w$ { x } x w# .endf"] {
        stays_linear(|n| {
            let calls = in_a_loop(&each(n, &format!("x # + w{n} .")));
            format!(".func w0 9 swap / .endf {} {calls}", each(n, link))
        });
    }
}

#[test]
fn many_calls_of_a_short_loop_over_many_locals() {
    stays_linear(|n| {
        let (locals, shifts) = (each(n + 1, "# { a# }"), each(n, "a$ [ a# ]"));
        let calls = in_a_loop(&each(n, "x w ."));
        format!(".func w {locals} 0 do {shifts} loop a0 .endf {calls}")
    });
}

#[test]
fn the_dead_values_of_a_callee_are_not_copied() {
    let source = format!(".func w {} 1+ .endf {}", each(1000, "# drop"), in_a_loop("x w ."));
    let module = north_ir::compile(&compile(&source), Target::Machine);
    assert_eq!(module.functions.len(), 1);
    assert!(weight(&module) < 100, "{module}");
}
