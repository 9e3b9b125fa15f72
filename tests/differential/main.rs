//! One meaning on every engine: generated programs must end everywhere as they do on the checked
//! engine, with the same output, status and trap. `docs/testing.md` has the settings.

mod engines;
mod generate;
mod grammar;
#[path = "../support/processors.rs"]
mod processors;
mod tree;
mod worker;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::process::ExitCode;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{env, io, thread};

use libtest_mimic::{Arguments, Failed, Trial};
use quickcheck::{Arbitrary, Gen};

use engines::{Bench, ENGINES, Ending, Engine, Way};
use tree::Tree;

fn main() -> io::Result<ExitCode> {
    if env::args().nth(1).as_deref() == Some(worker::FLAG) {
        return worker::serve().map(|()| ExitCode::SUCCESS);
    }
    let trials = vec![
        Trial::test("engines_agree", engines_agree),
        Trial::test("every_word_is_generated", every_word_is_generated),
        Trial::test("other_system_calls_are_refused", other_system_calls_are_refused),
    ];
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn setting(name: &str, default: u64) -> Result<u64, String> {
    let parse = |text: String| text.parse().map_err(|why| format!("{name}={text}: {why}"));
    env::var(name).map_or(Ok(default), parse)
}

fn program(seed: u64) -> Tree {
    Tree::arbitrary(&mut Gen::from_size_and_seed(0, seed))
}

fn engines_agree() -> Result<(), Failed> {
    let first = setting("NORTH_SEED", 0)?;
    let count = setting("NORTH_PROGRAMS", if cfg!(debug_assertions) { 200 } else { 2000 })?;
    let native_count = setting("NORTH_NATIVE_PROGRAMS", count.div_ceil(10))?.min(count);
    let run = Run {
        seeds: Mutex::new(first..first + count),
        native_seeds: first..first + native_count,
        endings: Mutex::default(),
    };
    let (started, cores) = (Instant::now(), thread::available_parallelism()?.get());
    thread::scope(|scope| {
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(|| run.take_part())).collect();
        threads.into_iter().try_for_each(|thread| thread.join().map_err(|_| "a thread panicked")?)
    })?;
    let (endings, elapsed) = (run.endings.into_inner()?, started.elapsed());
    println!("{count} programs agree, {native_count} also natively, in {elapsed:.0?}: {endings:?}");
    let finished = endings.get("no trap").copied().unwrap_or(0);
    if count >= 100 && finished < count * 2 / 3 {
        return Err("too many programs trap for the rest of their code to be tested".into());
    }
    Ok(())
}

struct Run {
    /// Those that no thread has taken yet.
    seeds: Mutex<Range<u64>>,
    native_seeds: Range<u64>,
    /// How many programs ended with each trap.
    endings: Mutex<BTreeMap<String, u64>>,
}

impl Run {
    fn take_part(&self) -> Result<(), Failed> {
        let mut bench = Bench::new()?;
        let next_seed = || self.seeds.lock().ok()?.next();
        while let Some(seed) = next_seed() {
            if let Err(report) = self.compare(&mut bench, seed) {
                *self.seeds.lock()? = 0..0;
                return Err(format!("seed {seed}: {}", report.message().unwrap_or_default()).into());
            }
        }
        Ok(())
    }

    fn compare(&self, bench: &mut Bench, seed: u64) -> Result<(), Failed> {
        let tree = program(seed);
        let source = tree.to_string();
        let expected = bench.run(&source, &ENGINES[0])?;
        if expected.verdict.starts_with("refused: error: stack underflow") {
            *self.endings.lock()?.entry("rejected by the checker".into()).or_default() += 1;
            return Ok(());
        } else if !expected.has_status() {
            return Err(format!("{}\n{source}", expected.verdict).into());
        }
        for engine in &ENGINES[1..] {
            if engine.way == Way::Native && !self.native_seeds.contains(&seed) {
                continue;
            }
            let found = bench.run(&source, engine)?;
            if found != expected {
                *self.seeds.lock()? = 0..0;
                eprintln!("seed {seed}: {} disagrees; shrinking", engine.name);
                return Err(Disagreement { tree, engine, expected, found }.shrunk(bench)?.into());
            }
        }
        let trap = expected.verdict.split_once("trap: ").map_or("no trap", |(_, words)| words);
        *self.endings.lock()?.entry(trap.into()).or_default() += 1;
        Ok(())
    }
}

struct Disagreement {
    tree: Tree,
    engine: &'static Engine,
    expected: Ending,
    found: Ending,
}

impl Disagreement {
    /// After a success the search goes on from the same candidate, since the earlier ones mostly
    /// fail again. It stops when a whole round finds nothing, or time runs out.
    fn shrunk(mut self, bench: &mut Bench) -> io::Result<Self> {
        const MOST_TIME: Duration = Duration::from_secs(120);
        if self.found.ran_away() {
            bench.expect_hangs();
        }
        let (mut resume, started) = (0, Instant::now());
        'rounds: loop {
            for (position, tree) in self.tree.shrink().enumerate().skip(resume) {
                if started.elapsed() > MOST_TIME {
                    return Ok(self);
                }
                let source = tree.to_string();
                let expected = bench.run(&source, &ENGINES[0])?;
                if expected.has_status()
                    && let found = bench.run(&source, self.engine)?
                    && found != expected
                {
                    (self, resume) = (Self { tree, expected, found, ..self }, position);
                    continue 'rounds;
                }
            }
            if std::mem::take(&mut resume) == 0 {
                return Ok(self);
            }
        }
    }
}

impl std::fmt::Display for Disagreement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN_BYTES: usize = 120;
        let Self { tree, engine, expected, found } = self;
        let common = expected.output.iter().zip(&found.output).take_while(|(a, b)| a == b).count();
        let start = common.saturating_sub(SHOWN_BYTES / 3);
        writeln!(f, "the engines disagree on\n\n{tree}")?;
        for (name, Ending { output, verdict }) in
            [(ENGINES[0].name, expected), (engine.name, found)]
        {
            let shown = output[start..output.len().min(start + SHOWN_BYTES)].escape_ascii();
            writeln!(f, "{name}: {verdict}\n  output from byte {start}: \"{shown}\"")?;
        }
        Ok(())
    }
}

/// A word that is added to the front end must be added to the grammar.
fn every_word_is_generated() -> Result<(), Failed> {
    // No engine sees these directives, and neither permitted system call does without arguments.
    // A writer or a builder needs an include, and calls that are not permitted. Nor is C permitted.
    const EXEMPT: &str = ".include .finally .private .ifdef .ifndef .else .endif .undef .error \
                          syscall0 fprintf builder.printf .library .extern .export";
    let sources: Vec<_> = (0..500).map(|seed| program(seed).to_string()).collect();
    let generated: BTreeSet<_> = sources.iter().flat_map(|text| text.split_whitespace()).collect();
    let tables = include_str!("../../src/north/words.rs").split("= words! {").skip(1);
    let rows = tables.filter_map(|table| table.split("\n};").next());
    let words: Vec<_> = rows.flat_map(|rows| rows.split('"').skip(1).step_by(2)).collect();
    let is_missing = |word: &&&str| {
        !generated.contains(*word) && !EXEMPT.split(' ').any(|exempt| exempt == **word)
    };
    match words.iter().filter(is_missing).collect::<Vec<_>>() {
        _ if !words.contains(&"dup") => Err("the front end's table of words was not found".into()),
        missing if missing.is_empty() => Ok(()),
        missing => Err(format!("tests/differential/grammar.txt lacks {missing:?}").into()),
    }
}

fn other_system_calls_are_refused() -> Result<(), Failed> {
    let mut bench = Bench::new()?;
    for source in ["39 syscall0", "\"\" 2 1 syscall3", "0 argc if 39 else 60 endif syscall1"] {
        if !bench.run(source, &ENGINES[0])?.verdict.starts_with("refused: a system call") {
            return Err(format!("`{source}` was run").into());
        }
    }
    Ok(())
}
