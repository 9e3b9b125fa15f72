//! Random signatures against `gcc`, in both directions and on every engine.
//!
//! Each side sends known values and prints what it receives, as integers: a float is a whole number
//! of quarters. `NORTH_SEED` chooses other signatures.

use std::fmt::Write;

use north_format::foreign::{CType, MOST_PARAMETERS};

use super::outcomes;

const SIGNATURES: usize = 60;

struct Random(u64);

impl Random {
    fn cell(&mut self) -> i64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 ^ self.0 >> 32) as i64
    }

    fn below(&mut self, limit: usize) -> usize {
        self.cell() as usize % limit
    }

    /// Of floats, integers or both, so that either kind of register runs out.
    fn sample(&mut self, floats_in_four: usize) -> Sample {
        let is_float = self.below(4) < floats_in_four;
        let kinds: Vec<_> = CType::ALL.iter().filter(|kind| kind.is_float() == is_float).collect();
        let kind = *kinds[self.below(kinds.len())];
        Sample { kind, number: if is_float { self.cell() % 100_000 } else { self.cell() } }
    }
}

#[derive(Clone, Copy)]
struct Sample {
    kind: CType,
    number: i64,
}

impl Sample {
    fn c_type(self) -> String {
        match self.kind.name().split_at(1) {
            ("i", bits) => format!("int{bits}_t"),
            ("u", bits) => format!("uint{bits}_t"),
            ("f", "32") => "float".into(),
            ("f", _) => "double".into(),
            _ => "void *".into(),
        }
    }

    /// Its type after the `...`.
    fn promoted(self) -> String {
        match self.kind.width().bytes() {
            _ if self.kind.is_float() => "double".into(),
            ..4 => "int".into(),
            _ => self.c_type(),
        }
    }

    /// An integer has bits beyond its type, which the sender must drop.
    fn in_north(self) -> String {
        match self.kind.is_float() {
            true => format!("{:?}", self.number as f64 / 4.0),
            false => self.number.to_string(),
        }
    }

    fn in_c(self) -> String {
        format!("({}){}", self.c_type(), self.in_north())
    }

    fn shown_by_north(self) -> &'static str {
        if self.kind.is_float() { "4.0 f* f>s . " } else { ". " }
    }

    fn shown_by_c(self, value: &str) -> String {
        format!("show((long)({value}{}));", if self.kind.is_float() { " * 4" } else { "" })
    }

    fn line(self) -> String {
        let number =
            if self.kind.is_float() { self.number } else { self.kind.to_cell(self.number) };
        format!("{number}\n")
    }
}

fn list(samples: &[Sample], between: &str, spell: impl Fn(Sample) -> String) -> String {
    samples.iter().copied().map(spell).collect::<Vec<_>>().join(between)
}

fn type_names(samples: &[Sample]) -> String {
    list(samples, " ", |sample| sample.kind.name().into())
}

/// The two programs, and what they must print.
#[derive(Default)]
struct Trial {
    north: String,
    c: String,
    expected: String,
}

impl Trial {
    fn call_c(&mut self, id: usize, params: &[Sample], fixed: Option<usize>, result: &[Sample]) {
        let (own, extra) = params.split_at(fixed.unwrap_or(params.len()));
        let mut named: Vec<_> =
            own.iter().enumerate().map(|(n, param)| format!("{} p{n}", param.c_type())).collect();
        let mut body: String =
            own.iter().enumerate().map(|(n, param)| param.shown_by_c(&format!("p{n}"))).collect();
        if let Some(fixed) = fixed {
            named.push("...".into());
            _ = write!(body, "va_list rest; va_start(rest, p{});", fixed - 1);
            body += &list(extra, "", |p| p.shown_by_c(&format!("va_arg(rest, {})", p.promoted())));
        }
        let (gives, value) = (result_type(result), list(result, "", Sample::in_c));
        _ = writeln!(self.c, "{gives} in_c{id}({}) {{ {body} return {value}; }}", named.join(", "));

        let [own, extra, gives] = [own, extra, result].map(type_names);
        let dots = if fixed.is_some() { "..." } else { "" };
        _ = writeln!(self.north, ".extern in_c{id} (: {own} {dots} {extra} -- {gives} )");
        let shown = list(result, "", |sample| sample.shown_by_north().into());
        _ = writeln!(self.north, "{} in_c{id} {shown}", list(params, " ", Sample::in_north));
        self.expected.extend(params.iter().chain(result).map(|sample| sample.line()));
    }

    fn call_north(&mut self, id: usize, params: &[Sample], result: &[Sample]) {
        let shown: String = params.iter().rev().map(|sample| sample.shown_by_north()).collect();
        let (value, [takes, gives]) =
            (list(result, "", Sample::in_north), [params, result].map(type_names));
        _ = writeln!(
            self.north,
            ".func body{id} {shown} {value} .endf  .export in_north{id} body{id} (: {takes} -- {gives} )
             .extern relay{id} (: ptr -- )  in_north{id} relay{id}"
        );
        let call = format!("f({})", list(params, ", ", Sample::in_c));
        let call = result.first().map_or(format!("{call};"), |sample| sample.shown_by_c(&call));
        let (gives, takes) = (result_type(result), list(params, ", ", Sample::c_type));
        _ = writeln!(self.c, "void relay{id}({gives} (*f)({takes})) {{ {call} }}");
        self.expected.extend(params.iter().rev().chain(result).map(|sample| sample.line()));
    }
}

fn result_type(result: &[Sample]) -> String {
    result.first().map_or("void".into(), |sample| sample.c_type())
}

#[test]
fn random_signatures_agree_with_gcc() {
    let seed = std::env::var("NORTH_SEED").map_or(1, |seed| seed.parse().unwrap());
    let c = "#include <stdarg.h>\n#include <stdint.h>\n#include <stdio.h>
        static void show(long n) { dprintf(1, \"%ld\\n\", n); }\n";
    let (mut random, mut trial) = (Random(seed), Trial { c: c.into(), ..Trial::default() });
    for id in 0..SIGNATURES {
        let count = if id % 3 == 0 { MOST_PARAMETERS } else { random.below(MOST_PARAMETERS + 1) };
        let params: Vec<_> = (0..count).map(|_| random.sample(id % 5)).collect();
        let result = Vec::from_iter((random.below(8) > 0).then(|| random.sample(1)));
        let fixed = (count > 0 && id % 2 == 0).then(|| 1 + random.below(count));
        trial.call_c(id, &params, fixed, &result);
        trial.call_north(id, &params, &result);
    }
    for (engine, (stdout, stderr, status)) in outcomes(&trial.north, &trial.c) {
        assert_eq!((&*stderr, status), ("", Some(0)), "{engine}, seed {seed}");
        let difference = stdout.lines().zip(trial.expected.lines()).position(|(a, b)| a != b);
        assert!(stdout == trial.expected, "{engine}, seed {seed}: line {difference:?} differs");
    }
}
