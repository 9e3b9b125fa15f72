//! The table in which a trap looks up its place.
//!
//! It lists, by rising address, each point at which the place to blame changes: a 32-bit
//! address, then the file, line and column in LEB128. Only instructions that can trap are marked.

use north_format::{Place, Printable, Program, Trap};
use north_ir::{Site, Sites};

use super::text::{Quoted, asm, put};

/// The routine that reports a trap at its caller.
pub fn trap_name(trap: Trap) -> &'static str {
    match trap {
        Trap::DivisionByZero => "north.trap.division_by_zero",
        Trap::StackUnderflow => "north.trap.stack_underflow",
        Trap::StackOverflow => "north.trap.stack_overflow",
        Trap::InvalidAccess => "north.trap.invalid_access",
        Trap::InvalidCall => "north.trap.invalid_call",
    }
}

pub struct Places<'a> {
    program: &'a Program,
    sites: &'a Sites,
    table: String,
    marks: usize,
    blamed: Option<Place>,
}

impl<'a> Places<'a> {
    pub fn new(program: &'a Program, sites: &'a Sites) -> Self {
        Self { program, sites, table: String::new(), marks: 0, blamed: None }
    }

    fn place(&self, site: Site) -> Option<Place> {
        let origin = self.sites.origin(site);
        self.program.place(origin.function, origin.instruction)
    }

    fn files(&self) -> &'a [String] {
        self.program.debug.as_ref().map_or(&[], |debug| &debug.files)
    }

    /// Blames a site for traps from the next instruction on.
    pub fn blame(&mut self, text: &mut String, site: Site) {
        self.mark(text, site, "");
    }

    /// Blames a site if the next instruction can read its memory operand but not write it.
    /// The fault handler then looks up the instruction's second byte.
    pub fn blame_write(&mut self, text: &mut String, site: Site) {
        self.mark(text, site, "+1");
    }

    fn mark(&mut self, mut text: &mut String, site: Site, offset: &str) {
        let Some(place @ Place { file, line, column }) = self.place(site) else { return };
        if self.blamed.replace(place) != Some(place) {
            self.marks += 1;
            put!(text, ".Lp{}:", self.marks);
            asm!(self.table, ".long .Lp{}{offset}; .uleb128 {file}, {line}, {column}", self.marks);
        }
    }

    /// Writes all that a trap's report is made from.
    pub fn write_tables(&self, mut text: &mut String) {
        put!(text, "\n\t.section .rodata\nnorth.places:\n{}\t.long -1", self.table);
        put!(text, "north.files:");
        for file in 0..self.files().len() {
            asm!(text, ".long .Lfile{file}");
        }
        for (file, name) in self.files().iter().enumerate() {
            write_counted(text, &format!(".Lfile{file}"), &format!("{}:", Printable(name)));
        }
    }
}

fn write_counted(mut text: &mut String, label: &str, words: &str) {
    put!(text, "{label}:\n\t.long {}\n\t.ascii {}", words.len(), Quoted(words.as_bytes()));
}
