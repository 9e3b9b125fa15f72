//! Where a program meets C: the tables of imports and exports.
//!
//! The code reaches C only through those tables, so a symbol from the source stands in no
//! instruction.

use std::collections::{BTreeMap, HashSet};
use std::fmt::{self, Display, Formatter, Write};

use north_format::foreign::{Declaration, Interface};
use north_format::layout::{Segment, StaticLayout};
use north_format::{ObjectId, Printable, Program};
use north_ir::{FuncId, Module, Op};

use super::output::OutputKind;
use super::text::{asm, put};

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
    pub exports: Vec<(ObjectId, FuncId, Declaration)>,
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
pub struct Symbol<'a>(pub &'a str);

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
