//! The cost of each stage between source and result: `cargo bench --bench pipeline`.

use std::hint::black_box;
use std::process::Command;

use criterion::{Criterion, Throughput};
use north::source::File;
use north_format::Verified;
use north_vm::{Engine, Outcome};

/// Small programs, each ending in a store so that its work cannot be dropped.
const WORKLOADS: [(&str, &str); 3] = [
    ("start", "0"),
    ("calls", ".func fib dup 1 > if dup 1- fib swap 2 - fib + endif .endf 25 fib"),
    (
        "memory",
        ".var struck u8 200000
         0 200000 2 do
           struck i + @8 0= if 1+ 200000 i do 1 struck i + !8 j +loop endif
         loop",
    ),
];

fn compile(source: &str) -> Verified {
    let main = File::new("bench.nth", source.as_bytes());
    north::compile(main, &north::Options::default()).program.expect("the source is valid")
}

/// A chain of functions with the usual mix of locals, macros, branches, loops and memory.
fn large_source() -> String {
    let function = |n| {
        format!(
            ".var table{n} u64 16
             .func step{n} ( count seed -- seed )
               {{ seed count }}
               count 0 do
                 seed 31 * i + [ seed ]  \\ stir
                 seed 1 and if seed table{n} slot !64
                 else table{n} slot @64 seed xor [ seed ] endif
               loop
               count seed step{}
             .endf\n",
            n + 1
        )
    };
    let functions: String = (0..5000).map(function).collect();
    format!(".macro slot i 15 and 8 * + .endm\n{functions}.func step5000 nip .endf argc 1 step0")
}

fn run(program: &Verified, engine: Engine) {
    let arguments = vec!["bench".into()];
    let options = north_vm::Options { engine, arguments };
    #[allow(unsafe_code)]
    // SAFETY: the programs are those of this file, which touch only their own variables.
    let outcome = unsafe { north_vm::run_in_process(program, &options) };
    assert!(matches!(outcome, Ok(Outcome::Exited(0))));
}

/// The compiler that is written in North, compiling itself in a process of its own.
fn self_compile(criterion: &mut Criterion) {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let path = |name: &str| scratch.path().join(name).display().to_string();
    let run = |words: &[&str]| {
        let status = Command::new(words[0]).args(&words[1..]).status();
        assert!(status.is_ok_and(|status| status.success()), "{words:?}");
    };
    let (northc, northvm) = (env!("CARGO_BIN_EXE_northc"), env!("CARGO_BIN_EXE_northvm"));
    let source = "examples/compiler/main.nth";
    let (image, executable, output) = (path("compiler.nbc"), path("compiler"), path("again.nbc"));
    run(&[northc, source, "-o", &image]);
    run(&[northc, "--native", &image, "-o", &executable]);

    let mut group = criterion.benchmark_group("self-compile");
    let compilers: [(&str, &[&str]); 4] = [
        ("checked", &[northvm, "--checked", &image, "-I", "std"]),
        ("threaded", &[northvm, &image, "-I", "std"]),
        ("native", &[&executable, "-I", "std"]),
        ("northc", &[northc]),
    ];
    for (name, compiler) in compilers {
        let words = [compiler, &[source, "-o", &output]].concat();
        group.sample_size(20).bench_function(name, |b| b.iter(|| run(&words)));
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();

    let source = large_source();
    let program = compile(&source);
    let image = north_format::encode(&program);
    let mut lines = criterion.benchmark_group("lines");
    lines.throughput(Throughput::Elements(source.lines().count() as u64)).sample_size(10);
    lines.bench_function("compile", |b| b.iter(|| north_format::encode(&compile(&source))));
    lines.bench_function("load", |b| b.iter(|| north_format::load(black_box(&image)).unwrap()));
    lines.bench_function("lower-and-run", |b| b.iter(|| run(&program, Engine::Threaded)));
    lines.bench_function("translate", |b| b.iter(|| north::native::translate(&program)));
    lines.finish();

    for (name, workload) in WORKLOADS {
        let program = compile(&format!(".var result u64 1 {workload} result !64"));
        let mut group = criterion.benchmark_group(name);
        group.bench_function("threaded", |b| b.iter(|| run(&program, Engine::Threaded)));
        group.bench_function("checked", |b| b.iter(|| run(&program, Engine::Checked)));
        group.finish();
    }
    self_compile(&mut criterion);
    criterion.final_summary();
}
