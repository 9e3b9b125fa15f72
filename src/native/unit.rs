//! What the translation of each function knows of the whole program.

use north_format::Program;
use north_ir::{Function, Module};

use super::backend::Backend;
use super::foreign::Foreign;
use super::locals::Shadows;
use super::output::OutputKind;
use super::runtime::Exports;
use super::statics::Statics;
use super::symbols::Symbols;

/// A module on its way to assembly: the user's program, or the run-time support.
pub struct Unit<'a> {
    pub program: &'a Program,
    pub module: &'a Module,
    pub form: OutputKind,
    pub foreign: Foreign,
    pub shadows: Shadows,
    pub symbols: Symbols,
    pub statics: Statics<'a>,
    /// What the run-time support offers. Absent in the unit of that support itself.
    pub runtime: Option<Exports>,
    /// Whether the register for the top of the memory stack is taken.
    pub uses_memory_stack: bool,
    /// Whether debuggers are told of its frames.
    pub has_call_frames: bool,
}

impl<'a> Unit<'a> {
    pub fn new<B: Backend>(
        program: &'a Program,
        module: &'a Module,
        form: OutputKind,
        symbols: Symbols,
    ) -> Self {
        Self {
            program,
            module,
            form,
            foreign: Foreign::default(),
            shadows: Shadows::default(),
            symbols,
            statics: Statics::new(program, module, form, &B::ADDRESSES),
            runtime: None,
            uses_memory_stack: module.functions.iter().any(Function::uses_memory_stack),
            has_call_frames: program.debug.is_some(),
        }
    }

    /// Whether it needs the support for C.
    pub fn meets_c(&self) -> bool {
        self.form != OutputKind::Static || self.foreign.has_exports()
    }

    /// What its local labels start with, so that the two units can share a file.
    pub fn label_prefix(&self) -> &'static str {
        if self.runtime.is_some() { ".L" } else { ".Lsupport" }
    }
}
