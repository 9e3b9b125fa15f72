//! Writes a random program by expanding the grammar.
//!
//! Each program has a character of its own: rows that it favours, and a few constants that it keeps
//! coming near, so that values land on the bounds against which they are tested.

mod functions;
mod holes;
mod scope;

use quickcheck::{Arbitrary, Gen};

use self::functions::{Body, Function};
use self::scope::Scope;
use crate::grammar::{GRAMMAR, Row};
use crate::tree::Tree;

/// How many rows of a rule are tried before it is taken not to fit.
const ATTEMPTS: usize = 12;

const DEFINITIONS: &[&str] = &[
    ".var xs u8 256",
    ".var ys i64 32",
    ".var s i64 1",
    ".var t u64 1",
    ".var u i64 1",
    ".var word i32 1",
    ".var half u16 1",
    ".var byte i8 1",
    ".var link u64 1",
    ".var sum u64 1",
    ".macro mix sum @64 31 * + sum !64 .endm",
    ".const EDGE 1 63 lshift 1- .endc",
    ".struct Pair low u8 1 high u32 3 .ends",
    ".enum Side left right .ende",
    ".func weigh 3 * + .endf",
    ".func blend (: any any -- any ) xor .endf",
    ".data actions u64 &weigh &blend .endd",
    ".func scratch .local room u64 4 dup 3 and 8 * room + dup @64 rot + swap !64 room @64 .endf",
    // A balanced function that calls one with too many results to pass as values.
    ".func spread 2dup 2dup 2over 2over 2over 2over 2over 2over 2over 2over 2over 2over .endf",
    ".func gather spread + - + - + - + - + - + - + - + - + - + - + - + - + .endf",
];

const OPENING: &[&str] = &[
    "20 0 do i $k + 0x9e3779b97f4a7c15 * xs i 8 * + !64 loop",
    "20 0 do i $k + ys i 8 * + !64 loop",
    "$hidden s !64",
    "$k t !64",
];

const CLOSING: &[&str] = &[
    "begin depth while mix repeat",
    "32 0 do xs i 8 * + @64 mix ys i 8 * + @64 mix loop",
    "s @64 . t @64 . u @64 .",
    "word @32 . half @16 . byte @8 .",
    "sum @64 .",
];

pub fn program(random: &mut Gen) -> Tree {
    let mut writer = Writer {
        random,
        favour: Vec::new(),
        landmarks: Vec::new(),
        functions: Vec::new(),
        body: Body::default(),
    };
    writer.favour = (0..GRAMMAR.row_count).map(|_| writer.choose(&[1, 3, 3, 3, 12])).collect();
    writer.landmarks = (0..=writer.below(3)).map(|_| writer.edge_constant()).collect();
    let is_reckless = writer.one_in(6);
    let scope = Scope { is_reckless, is_ragged: writer.one_in(3), passes: 1, ..Scope::default() };

    let definitions = Tree::block(DEFINITIONS.iter().map(Tree::text));
    let functions = writer.functions(scope);
    let (opening, closing) = (writer.rows(OPENING, scope), writer.rows(CLOSING, scope));
    Tree::block([definitions, functions, opening, writer.top_level(scope), closing])
}

struct Writer<'a> {
    random: &'a mut Gen,
    /// By row: what its weight is multiplied by.
    favour: Vec<usize>,
    landmarks: Vec<i64>,
    functions: Vec<Function>,
    body: Body,
}

impl Writer<'_> {
    fn bits(&mut self) -> u64 {
        (0..4).fold(0, |bits, _| bits << 16 | self.below(1 << 16) as u64)
    }

    fn below(&mut self, bound: usize) -> usize {
        loop {
            // quickcheck favours these three, which would skew every choice.
            let drawn = u32::arbitrary(self.random);
            if ![0, 1, u32::MAX].contains(&drawn) {
                return drawn as usize % bound;
            }
        }
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn rule(&mut self, name: &str, scope: Scope) -> Option<Tree> {
        let rows = GRAMMAR.rules.get(name).unwrap_or_else(|| panic!("there is no rule `{name}`"));
        (0..ATTEMPTS).find_map(|_| {
            let text = self.draw(rows);
            self.row(text, scope)
        })
    }

    fn draw(&mut self, rows: &[Row]) -> &'static str {
        let total = rows.iter().map(|row| row.weight * self.favour[row.number]).sum();
        let (ticket, mut passed) = (self.below(total), 0);
        let drawn = rows.iter().find(|row| {
            passed += row.weight * self.favour[row.number];
            ticket < passed
        });
        drawn.expect("the ticket is below the total").text
    }

    /// Expands a row, or gives `None` if some part of it cannot stand in this scope.
    fn row(&mut self, text: &str, outer: Scope) -> Option<Tree> {
        let mut scope = Scope { level: outer.level + 1, ..outer };
        let (mut parts, mut shared) = (Vec::new(), Vec::<(&str, Tree)>::new());
        for token in text.split_ascii_whitespace() {
            match token.split_at(1) {
                ("%", mark) => scope.mark(mark)?,
                ("$", name) => parts.push(self.hole(name, scope)?),
                ("#", letter) => parts.push(Tree::text(scope.declare(letter.parse().ok()?).name())),
                ("&", word) if word.starts_with('&') => parts.push(Tree::text(word)),
                ("&", name) => {
                    if !shared.iter().any(|(known, _)| *known == name) {
                        shared.push((name, Tree::text(self.hole(name, scope)?.to_string())));
                    }
                    parts.push(shared.iter().find(|(known, _)| *known == name)?.1.clone());
                }
                _ => {
                    let choice = self.below(token.split('|').count());
                    let word = token.split('|').nth(choice)?;
                    scope.pass(word, &outer);
                    parts.push(Tree::text(word));
                    self.body.words += 1;
                    self.body.cost += scope.passes;
                }
            }
        }
        Some(Tree::phrase(parts))
    }

    /// A block with a statement for each row that fits.
    fn rows(&mut self, texts: &[&str], scope: Scope) -> Tree {
        Tree::block(texts.iter().filter_map(|text| self.row(text, scope)))
    }
}
