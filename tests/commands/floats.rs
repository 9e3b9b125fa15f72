//! The library's floats against Rust's printing and parsing and the C library's maths, natively.
//! `NORTH_FLOATS=1000000` sets the number of seeded cases in each test.

use crate::folder::Folder;

struct Random(u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 ^ self.0 >> 29).wrapping_mul(0x2545_F491_4F6C_DD1D) ^ self.0 >> 32
    }

    fn below(&mut self, bound: u64) -> u64 {
        (self.bits() >> 8) % bound
    }

    fn float(&mut self) -> f64 {
        let unit = self.bits() as i64 as f64 / 2f64.powi(63);
        match self.below(8) {
            // The C library's `pow` treats a signalling NaN apart, and North has no such thing.
            0 | 1 => Some(f64::from_bits(self.bits())).filter(|x| !x.is_nan()).unwrap_or(f64::NAN),
            2 => unit * 750.0,
            3 => 1.0 + unit / 2f64.powi(self.below(52) as i32),
            4 => (unit * 1e5).round() / [1.0, 8.0, 1000.0][self.below(3) as usize],
            5 => (unit * 1e5).round() * std::f64::consts::FRAC_PI_2,
            _ => unit * 2f64.powi(self.below(40) as i32 - 20),
        }
    }
}

fn count() -> usize {
    std::env::var("NORTH_FLOATS").map_or(5000, |count| count.parse().unwrap())
}

fn special() -> Vec<f64> {
    let small = [0.0, 5e-324, f64::MIN_POSITIVE, 1e-5, 1e-4, 0.5, 0.5f64.next_down(), 1.0, 2.0];
    let large = [2.5, 3.0, 709.78, 745.13, 999999.5, 1e16, 1e22, 1e23, 1e300];
    let all = [&small[..], &large, &[f64::MAX, f64::INFINITY, f64::NAN]].concat();
    all.into_iter().flat_map(|x| [x, -x]).collect()
}

fn values() -> Vec<f64> {
    let mut random = Random(1);
    let powers = (0..52).map(|bit| 1 << bit).chain((1..2047).map(|exponent| exponent << 52));
    let edges = powers.flat_map(|bits: u64| [bits - 1, bits, bits + 1]).map(f64::from_bits);
    special().into_iter().chain(edges).chain((0..count()).map(|_| random.float())).collect()
}

/// What `body` prints, given each line as a string.
fn answers(body: &str, lines: impl Iterator<Item = String>) -> Vec<String> {
    let source = format!(
        ".include \"stdlib.nth\" .func cell 10 number.parse-unsigned drop .endf
         begin stdin reader.line while {body} repeat"
    );
    let folder = Folder::with(&[("p.nth", &source)]);
    folder.builds("northc --native p.nth -o p");
    let input: String = lines.map(|line| line + "\n").collect();
    folder.write("input", &input);
    let file = std::fs::File::open(folder.path("input")).unwrap();
    let output = String::from_utf8(folder.command("p").stdin(file).output().unwrap().stdout);
    let answers: Vec<_> = output.unwrap().lines().map(str::to_owned).collect();
    assert_eq!(answers.len(), input.lines().count());
    answers
}

fn scientific(x: f64, places: usize) -> (String, i32) {
    let text = format!("{x:.places$e}");
    let (digits, exponent) = text.split_once('e').unwrap();
    (digits.into(), exponent.parse().unwrap())
}

fn general(x: f64) -> String {
    let trim = |text: &str| text.trim_end_matches('0').trim_end_matches('.').to_owned();
    match scientific(x, 5) {
        (_, 5) => format!("{x:.0}"),
        (_, exponent @ -4..5) => trim(&format!("{x:.*}", (5 - exponent) as usize)),
        (digits, exponent) => format!("{}e{exponent:+03}", trim(&digits)),
    }
}

#[test]
fn printing_agrees_with_rust() {
    let values: Vec<_> = values().into_iter().filter(|x| x.is_finite()).collect();
    let body = r#"cell { x } x x x x "%.0f %.2f %.20e %g " printf x f."#;
    let lines = values.iter().map(|x| x.to_bits().to_string());
    for (&x, found) in values.iter().zip(answers(body, lines)) {
        let (digits, exponent) = scientific(x, 20);
        assert_eq!(found, format!("{x:.0} {x:.2} {digits}e{exponent:+03} {} {x:?}", general(x)));
    }
}

/// The exact decimal halfway from a float to the next.
fn tie(x: f64) -> String {
    let [low, high] = [x, x.next_up()].map(|x| format!("{x:01400.1080}").into_bytes());
    let mut carry = 0;
    let five_times_the_sum =
        low.iter().zip(&high).rev().filter(|(a, _)| **a != b'.').map(|(a, b)| {
            carry = carry / 10 + 5 * (a - b'0' + (b - b'0'));
            char::from(b'0' + carry % 10)
        });
    five_times_the_sum.collect::<Vec<_>>().into_iter().rev().collect()
}

#[test]
fn parsing_agrees_with_rust() {
    let odd = ",.,-,+.5,5.,1e,1e+,e5,1.2.3, 1,1 ,1_0,0x1,--1,INF,-Infinity,nan,1E5,1e999,1e-999,\
               0e99999999999999999999,1e-99999999999999999999,1.797693134862315808e308,2.47e-324";
    let mut texts: Vec<String> = odd.split(',').map(str::to_owned).collect();
    let mut random = Random(2);
    for (at, x) in values().into_iter().enumerate() {
        texts.push(format!("{x:?}"));
        texts.push(format!("{x:.*e}", random.below(25) as usize));
        if (at < 20 || at % 20 == 0) && x.abs() < f64::MAX {
            let tie = tie(x.abs());
            texts.extend([format!("{tie}e-1081"), format!("{tie}.0001e-1081")]);
        }
    }
    let body = r#"float.parse "%x %d\n" printf"#;
    for (text, found) in texts.iter().zip(answers(body, texts.iter().cloned())) {
        let expected = text.parse().map_or("0 -22".into(), |x: f64| format!("{:x} 0", x.to_bits()));
        assert_eq!(found, expected, "{text}");
    }
}

#[test]
fn maths_agrees_with_the_c_library() {
    type Function = (&'static str, u64, fn(f64, f64) -> f64);
    let functions: [Function; 12] = [
        ("drop float.floor", 0, |x, _| x.floor()),
        ("drop float.ceil", 0, |x, _| x.ceil()),
        ("drop float.trunc", 0, |x, _| x.trunc()),
        ("drop float.round", 0, |x, _| x.round()),
        ("float.mod", 0, |x, y| x % y),
        ("drop float.exp", 1, |x, _| x.exp()),
        ("drop float.ln", 1, |x, _| x.ln()),
        ("drop float.sin", 1, |x, _| x.sin()),
        ("drop float.cos", 1, |x, _| x.cos()),
        ("drop float.tan", 2, |x, _| x.tan()),
        ("float.pow", 1, f64::powf),
        ("float.atan2", 1, f64::atan2),
    ];
    let (mut random, special) = (Random(3), special());
    let mut pairs: Vec<_> =
        special.iter().flat_map(|&x| special.iter().map(move |&y| (x, y))).collect();
    // Every third power is spread over the whole range of results.
    pairs.extend(values().into_iter().map(|x| match random.below(3) {
        0 => (x, (random.below(1455) as f64 - 745.0) / x.abs().ln()),
        _ => (x, random.float()),
    }));
    let calls = functions.map(|(words, ..)| format!("x y {words} \"%u \" printf ")).concat();
    let body = format!("' ' string.cut cell {{ x }} cell {{ y }} {calls} 10 emit");
    let lines = pairs.iter().map(|(x, y)| format!("{} {}", x.to_bits(), y.to_bits()));
    let mut worst = [0; 12];
    for (&(x, y), line) in pairs.iter().zip(answers(&body, lines)) {
        for (at, (words, most, function)) in functions.into_iter().enumerate() {
            let found = f64::from_bits(line.split(' ').nth(at).unwrap().parse().unwrap());
            let expected = function(x, y);
            let apart = match found.is_nan() && expected.is_nan() {
                true => 0,
                false => found.to_bits().abs_diff(expected.to_bits()),
            };
            assert!(apart <= most, "{x:?} {y:?} {words} gives {found:?}, not {expected:?}");
            worst[at] = apart.max(worst[at]);
        }
    }
    println!("units in the last place: {worst:?}");
}

/// The C library is itself 8 units out here. The expected value comes from 1600 bits of pi.
#[test]
fn the_cosine_is_right_where_a_float_comes_nearest_to_a_quarter_turn() {
    let angle = std::iter::once("5.319372648326541e255".into());
    assert_eq!(answers("float.parse drop float.cos f.", angle), ["-4.687165924254628e-19"]);
}
