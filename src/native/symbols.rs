//! The assembler's names for functions and objects.
//!
//! A symbol is the source name with `_` for each character that an assembler might misread. A name
//! that is taken gets a suffix such as `.2`. The run-time support has a letter after the dot in its
//! own symbols, so none can collide with a program's.

use std::collections::{HashMap, HashSet};

use north_format::{ObjectId, Program};
use north_ir::{FuncId, Module};

const ENTRY: &str = "top_level";
/// These mean something to the linker and the assembler.
const RESERVED: [&str; 2] = ["_start", "_GLOBAL_OFFSET_TABLE_"];
const LONGEST_NAME: usize = 120;

pub struct Symbols {
    functions: Vec<String>,
    objects: Vec<String>,
}

impl Symbols {
    /// `is_keyword` tells the names that the assembler would misread, and `taken` are C's.
    pub fn new(
        program: &Program,
        module: &Module,
        is_keyword: fn(&str) -> bool,
        taken: &[&str],
    ) -> Self {
        let mut mangler = Mangler::new(is_keyword, taken);
        let functions = module.functions.iter().enumerate().map(|(id, function)| {
            if id == Module::ENTRY.index() {
                return mangler.symbol(ENTRY);
            }
            mangler.symbol(program.function_name(function.source).unwrap_or("function"))
        });
        let functions = functions.collect();
        let objects = (0..).zip(&program.objects).map(|(id, object)| {
            let kind = if object.writable { "variable" } else { "string" };
            mangler.symbol(program.object_name(id).unwrap_or(kind))
        });
        Self { functions, objects: objects.collect() }
    }

    pub fn of_support(program: &Program, module: &Module) -> Self {
        let mut symbols = Self::new(program, module, |_| false, &[]);
        let all = symbols.functions.iter_mut().chain(&mut symbols.objects);
        all.for_each(|symbol| symbol.insert_str(0, "north."));
        symbols
    }

    pub fn function(&self, function: FuncId) -> &str {
        &self.functions[function.index()]
    }

    pub fn object(&self, object: ObjectId) -> &str {
        &self.objects[object as usize]
    }
}

struct Mangler {
    times_used: HashMap<String, u32>,
    taken: HashSet<String>,
    is_keyword: fn(&str) -> bool,
}

impl Mangler {
    fn new(is_keyword: fn(&str) -> bool, taken: &[&str]) -> Self {
        let taken = RESERVED.iter().chain(taken).map(|&name| name.into()).collect();
        Self { times_used: HashMap::new(), taken, is_keyword }
    }

    fn symbol(&mut self, name: &str) -> String {
        let tame = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let mut stem: String = name.chars().take(LONGEST_NAME).map(tame).collect();
        if stem.chars().next().is_none_or(|first| first.is_ascii_digit())
            || (self.is_keyword)(&stem)
        {
            stem.insert(0, '_');
        }
        let times = self.times_used.entry(stem.clone()).or_default();
        loop {
            *times += 1;
            let symbol = if *times == 1 { stem.clone() } else { format!("{stem}.{times}") };
            if !self.taken.contains(&symbol) {
                return symbol;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Mangler;

    #[test]
    fn symbols_are_plain_and_distinct() {
        let mut mangler = Mangler::new(|name| name == "sp", &["a_b_.2"]);
        let names =
            ["sp", "fib", "a-b?", "a+b!", "a_b_.2", "2dup", "", "_start", "north.exit", "é\n"];
        assert_eq!(
            names.map(|name| mangler.symbol(name)),
            [
                "_sp",
                "fib",
                "a_b_",
                "a_b_.3",
                "a_b__2",
                "_2dup",
                "_",
                "_start.2",
                "north_exit",
                "__"
            ]
        );
    }
}
