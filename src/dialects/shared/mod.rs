//! What the sibling front ends have in common.

mod branches;
mod budget;
mod errors;
mod scanner;
mod stream;
mod typed_stack;
mod variables;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use north_format::{FunctionId, Instruction, Object, ObjectId, Program};

pub use self::branches::{Branch, Sequel};
use self::budget::{Spent, WORK_OF_A_SEARCH};
pub use self::scanner::Scanner;
pub use self::stream::{Stream, Token};
pub use self::typed_stack::{Typed, TypedStack};
pub use self::variables::{Variable, Variables};
use crate::emit::{Builder, Code};
use crate::options::Options;
use crate::source::{
    Diagnostic, Diagnostics, File, FileId, Found, Layer, Names, Shelf, Site, Sources, Symbol,
    pasted, split_definition,
};

pub type Parsed<T = ()> = Result<T, Diagnostic>;

/// Reads the main file of a session, and defines the entry function in its builder.
pub type FrontEnd = fn(&mut Session<'_>) -> Parsed;

pub fn translate(
    front_end: FrontEnd,
    main: File,
    options: &Options,
) -> (Sources, Result<Program, Diagnostics>) {
    let mut session = Session {
        sources: Sources::new(main),
        options,
        names: Names::default(),
        builder: Builder::new("<top level>"),
        code: Code::default(),
        spent: Spent::default(),
    };
    let outcome = front_end(&mut session).map_err(|error| pasted::explain(error, &session.sources));
    let Session { sources, builder, .. } = session;
    let program = outcome.map(|()| builder.link(&sources)).map_err(Diagnostics::from);
    (sources, program)
}

/// One compilation.
pub struct Session<'a> {
    pub sources: Sources,
    pub options: &'a Options,
    pub names: Names,
    pub builder: Builder,
    /// The function being compiled.
    pub code: Code,
    spent: Spent,
}

impl Session<'_> {
    pub fn emit(&mut self, instructions: &[Instruction], site: Site) {
        self.spent.work += instructions.len();
        instructions.iter().for_each(|&instruction| _ = self.code.emit(instruction, site));
    }

    /// Adds writable memory that starts with these bytes, and then zeros.
    pub fn object(
        &mut self,
        name: Option<Symbol>,
        size: u64,
        bytes: Vec<u8>,
        site: Site,
    ) -> Parsed<ObjectId> {
        let name = name.map(|name| self.spelling(name)).unwrap_or_default();
        self.spend_on_definition(name.len() + bytes.len(), site)?;
        Ok(self.builder.object(name, Object { size, writable: true, bytes, pointers: Vec::new() }))
    }

    pub fn declare_function(&mut self, name: Token<Symbol>) -> Parsed<FunctionId> {
        let spelling = self.spelling(name.kind);
        self.spend_on_definition(spelling.len(), name.site)?;
        Ok(self.builder.declare_function(spelling))
    }

    fn spelling(&self, name: Symbol) -> String {
        String::from_utf8_lossy(self.names.text(name)).into()
    }

    /// Pushes the address of a writable copy of some text, with `padding` zeros after it.
    pub fn emit_text(&mut self, text: Symbol, padding: u64, site: Site) -> Parsed {
        let bytes = self.names.text(text).to_vec();
        let object = self.object(None, bytes.len() as u64 + padding, bytes, site)?;
        self.emit(&[Instruction::Address(object)], site);
        Ok(())
    }

    /// Makes a system call whose first argument is the deepest, not the one under the number.
    pub fn emit_reversed_syscall(&mut self, arguments: u32, site: Site) {
        for index in (1..=arguments).chain([arguments]).filter(|_| arguments > 1) {
            self.emit(&[Instruction::Push(index.into()), Instruction::Roll], site);
        }
        self.emit(&[Instruction::Syscall(arguments)], site);
    }

    /// Ends the current code with a return, and makes it the body of a function.
    pub fn finish_function(&mut self, function: FunctionId, end: Site) {
        self.emit(&[Instruction::Return], end);
        self.builder.define_function(function, std::mem::take(&mut self.code));
    }

    /// Starts the builder afresh with the functions of a North file of the library.
    pub fn link_with(&mut self, runtime: &str) -> Parsed {
        self.builder = crate::north::runtime(runtime, &mut self.sources)?;
        Ok(())
    }

    /// A file with the macros of `-D`, each written by `define` from its name and its body.
    pub fn command_line(&mut self, define: fn(&str, &str) -> String) -> Parsed<FileId> {
        let (mut text, mut is_malformed) = (String::new(), false);
        for given in &self.options.definitions {
            let (name, body) = split_definition(given);
            is_malformed |= name.is_empty() || name.contains(char::is_whitespace);
            text.extend([&define(name, body), "\n"]);
        }
        let file = self.sources.add_definitions(&text, Layer::Program);
        if is_malformed { Err(self.sources.malformed_definition(file)) } else { Ok(file) }
    }

    /// The end of the main file, for errors about the program as a whole.
    pub fn end_of_main(&self) -> Site {
        self.sources.end_of(Sources::MAIN)
    }

    /// Seeks the file that the directive at `site` names.
    pub fn find(&mut self, path: Symbol, shelves: &[Shelf], site: Site) -> Parsed<Found> {
        self.spend(WORK_OF_A_SEARCH, site)?;
        self.options.search.find(Path::new(OsStr::from_bytes(self.names.text(path))), shelves, site)
    }
}
