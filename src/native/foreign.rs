//! Where a program meets C: the tables of imports and exports, and an entrance for each export.
//!
//! The code reaches C only through those tables, so a symbol from the source stands in no
//! instruction. An entrance is written in the macros of the back end's `foreign.s`: it moves C's
//! arguments to where a North function takes them, and calls that function on the same stack.

use std::collections::{BTreeMap, HashSet};
use std::fmt::{self, Display, Formatter, Write};

use north_format::foreign::{Declaration, Interface, Passing};
use north_format::layout::{Segment, StaticLayout};
use north_format::{ObjectId, Printable, Program};
use north_ir::{FuncId, Module, Op};
use regalloc2::PReg;

use super::backend::Backend;
use super::text::{asm, put};
use super::unit::{OutputKind, Unit};

pub const IMPORTS: &str = "north.imports";
pub const EXPORTS: &str = "north.exports";
/// What `foreign.s` defines and uses in an executable.
const MAIN: &str = "main";
const EXIT: &str = "exit";
/// Position-independent code reaches 2 GiB, which it shares with whatever it is linked to.
const MOST_BYTES_IN_AN_OBJECT: u64 = 1 << 30;

#[derive(Default)]
pub struct Foreign {
    /// Both in the order of their objects, which is that of their tables.
    imports: Vec<(ObjectId, Declaration)>,
    exports: Vec<(ObjectId, FuncId, Declaration)>,
}

impl Foreign {
    pub fn new(program: &Program, module: &Module) -> Self {
        let mut exports = BTreeMap::new();
        for function in &module.functions {
            for value in function.operations() {
                if let Op::Export(object, callee) = function[value] {
                    exports.entry(object).or_insert(callee);
                }
            }
        }
        let describe = |(object, callee)| (object, callee, Declaration::of(program, object));
        let imports = Interface::of(program).imports;
        Self { imports, exports: exports.into_iter().map(describe).collect() }
    }

    pub fn has_exports(&self) -> bool {
        !self.exports.is_empty()
    }

    /// The symbols that no function or variable may take.
    pub fn symbols(&self, form: OutputKind) -> Vec<&str> {
        let imported = self.imports.iter().map(|(_, import)| &*import.symbol);
        let exported = self.exports.iter().map(|(.., export)| &*export.symbol);
        match form {
            OutputKind::Static => Vec::new(),
            OutputKind::Linked => imported.chain([MAIN, EXIT]).collect(),
            OutputKind::Object => imported.chain(exported).collect(),
        }
    }

    /// An import's cell in its table, and its type.
    pub fn import(&self, object: ObjectId) -> (usize, &Declaration) {
        let cell = self.imports.partition_point(|import| import.0 < object);
        (cell, &self.imports[cell].1)
    }

    pub fn export_cell(&self, object: ObjectId) -> usize {
        self.exports.partition_point(|export| export.0 < object)
    }

    pub fn write_tables(&self, mut text: &mut String) {
        put!(text, "\n\t.section .data.rel.ro, \"aw\"\n\t.balign 8\n{IMPORTS}:");
        for (_, import) in &self.imports {
            asm!(text, ".quad {}", Symbol(&import.symbol));
        }
        put!(text, "{EXPORTS}:");
        (0..self.exports.len()).for_each(|cell| asm!(text, ".quad north.entrance.{cell}"));
    }
}

/// Why a program cannot be linked in this form, if it cannot.
pub fn obstacle(program: &Program, form: OutputKind) -> Option<String> {
    let Interface { imports, exports, .. } = Interface::of(program);
    let imported = imports.iter().map(|(_, import)| &*import.symbol);
    let exported = exports.iter().map(|(.., export)| &*export.symbol);
    let exported = exported.filter(|_| form == OutputKind::Object);
    let is_own = |symbol| form == OutputKind::Linked && symbol == MAIN;
    let mut symbols = imported.chain(exported.clone());
    if let Some(symbol) = symbols.find(|&symbol| !Symbol(symbol).is_exact() || is_own(symbol)) {
        return Some(format!("the linker cannot take `{}` for a C function", Printable(symbol)));
    }
    let mut seen = HashSet::new();
    if let Some(symbol) = exported.into_iter().find(|&symbol| !seen.insert(symbol)) {
        return Some(format!("`{}` is exported twice", Printable(symbol)));
    }
    let is_too_large = form == OutputKind::Object
        && StaticLayout::new(program).size(Segment::Zeroed) > MOST_BYTES_IN_AN_OBJECT;
    is_too_large.then(|| "an object file may have at most 1 GiB of variables".into())
}

/// Prints a C function's name in quotes. One that would mean something else is changed, so that the
/// linker does not find it.
struct Symbol<'a>(&'a str);

impl Symbol<'_> {
    /// `@` starts a version, and assemblers disagree about escapes.
    const UNSPEAKABLE: [char; 3] = ['"', '\\', '@'];

    fn is_reserved(&self) -> bool {
        [".", "north.", "_GLOBAL_OFFSET_TABLE_"].iter().any(|start| self.0.starts_with(start))
    }

    fn is_exact(&self) -> bool {
        !self.is_reserved() && !self.0.contains(Self::UNSPEAKABLE)
    }
}

impl Display for Symbol<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_reserved() { "\"?" } else { "\"" })?;
        f.write_str(&self.0.replace(Self::UNSPEAKABLE, "?"))?;
        f.write_char('"')
    }
}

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
