//! What the sibling front ends have in common.

mod branches;
mod scanner;
mod stream;
mod typed_stack;
mod variables;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use north_format::{FunctionId, Instruction, Object, Program};

pub use self::branches::{Branch, Sequel};
pub use self::scanner::Scanner;
pub use self::stream::{Stream, Token};
pub use self::typed_stack::{Typed, TypedStack};
pub use self::variables::{Variable, Variables};
use crate::Options;
use crate::emit::{Builder, Code};
use crate::source::{Diagnostic, Diagnostics, File, FileId, Names, Site, Sources, Span, Symbol};

/// The tokens, instructions and bytes of literals that a program may come to.
const MOST_WORK: usize = 1 << 23;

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
        work: 0,
    };
    let outcome = front_end(&mut session);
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
    work: usize,
}

impl Session<'_> {
    /// Counts work against the limit, since a few nested macros can ask for any amount.
    pub fn spend(&mut self, work: usize, site: Site) -> Parsed {
        self.work += work;
        if self.work <= MOST_WORK {
            return Ok(());
        }
        let message =
            format!("the program has more than the limit of {MOST_WORK} tokens and instructions");
        Err(Diagnostic::new(self.sources.macro_chain(site).last().unwrap_or(site), message))
    }

    pub fn emit(&mut self, instructions: &[Instruction], site: Site) {
        self.work += instructions.len();
        instructions.iter().for_each(|&instruction| _ = self.code.emit(instruction, site));
    }

    /// Pushes the address of a writable copy of some text, with `padding` zeros after it.
    pub fn emit_text(&mut self, text: Symbol, padding: u64, site: Site) -> Parsed {
        let bytes = self.names.text(text).to_vec();
        self.spend(bytes.len() / 8, site)?;
        let size = bytes.len() as u64 + padding;
        let object =
            self.builder.object("", Object { size, writable: true, bytes, pointers: Vec::new() });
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
        let definitions = self.options.definitions.iter();
        let definitions = definitions.map(|given| given.split_once('=').unwrap_or((given, "1")));
        let text: String =
            definitions.clone().map(|(name, body)| define(name, body) + "\n").collect();
        let file = File { identity: None, ..File::new("<command line>", text.as_bytes()) };
        let file = self.sources.add(file);
        if definitions
            .into_iter()
            .any(|(name, _)| name.is_empty() || name.contains(char::is_whitespace))
        {
            return Err(Diagnostic::new(
                self.sources.start_of(file),
                "`-D` takes `NAME` or `NAME=TOKENS`",
            ));
        }
        Ok(file)
    }

    /// The end of the main file, for errors about the program as a whole.
    pub fn end_of_main(&self) -> Site {
        self.sources.end_of(Sources::MAIN)
    }

    pub fn path(&self, name: Symbol) -> &Path {
        Path::new(OsStr::from_bytes(self.names.text(name)))
    }

    pub fn quote(&self, site: Site) -> String {
        self.sources.quote(site.span)
    }

    pub fn expected(&self, wanted: &str, found: Site) -> Diagnostic {
        match found.span.start == found.span.end {
            true => Diagnostic::new(found, format!("expected {wanted}, but the file ends")),
            false => {
                Diagnostic::new(found, format!("expected {wanted}, found {}", self.quote(found)))
            }
        }
    }

    pub fn unknown<'a>(&self, site: Site, known: impl Iterator<Item = &'a [u8]>) -> Diagnostic {
        let help = crate::source::guess(self.sources.spelling(site.span), known);
        Diagnostic { help, ..Diagnostic::new(site, format!("unknown word {}", self.quote(site))) }
    }

    pub fn defined_twice(&self, site: Site, first: Span) -> Diagnostic {
        Diagnostic::new(site, format!("{} is defined twice", self.quote(site)))
            .note(first, "the first definition is here")
    }

    pub fn unclosed(&self, opener: Site, closer: &str) -> Diagnostic {
        Diagnostic::new(opener, format!("this {} is never closed", self.quote(opener)))
            .help(format!("close it with `{closer}`"))
    }

    pub fn misplaced(&self, site: Site) -> Diagnostic {
        Diagnostic::new(site, format!("{} cannot stand here", self.quote(site)))
    }

    /// The same, for a keyword that does not fit the innermost block, if one is open.
    pub fn misplaced_in(&self, site: Site, block: Option<Site>) -> Diagnostic {
        let notes = block.map(|block| (block.span, "this block is open".into()));
        Diagnostic { notes: notes.into_iter().collect(), ..self.misplaced(site) }
    }
}
