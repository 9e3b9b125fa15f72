//! Reads `grammar.txt`, which explains its own notation.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub struct Row {
    /// Its position among the rows of all rules.
    pub number: usize,
    pub weight: usize,
    pub text: &'static str,
}

#[derive(Default)]
pub struct Grammar {
    pub rules: FxHashMap<&'static str, Vec<Row>>,
    pub row_count: usize,
}

pub static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    let (mut grammar, mut rule) = (Grammar::default(), "");
    let lines = include_str!("grammar.txt").lines().map(str::trim);
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('\\')) {
        let Some((weight, text)) = line.split_once(' ') else {
            rule = line.strip_suffix(':').expect("a rule's name ends with a colon");
            continue;
        };
        let weight = weight.parse().expect("a row starts with its weight");
        let row = Row { number: grammar.row_count, weight, text };
        grammar.rules.entry(rule).or_default().push(row);
        grammar.row_count += 1;
    }
    grammar
});
