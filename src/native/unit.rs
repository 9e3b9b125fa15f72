//! What the translation of each function knows of the whole program.

use north_format::Program;
use north_ir::{Function, Module};

use super::backend::Backend;
use super::runtime::Exports;
use super::statics::Statics;
use super::symbols::Symbols;

/// A module on its way to assembly: the user's program, or the run-time support.
pub struct Unit<'a> {
    pub program: &'a Program,
    pub module: &'a Module,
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
    pub fn new<B: Backend>(program: &'a Program, module: &'a Module, symbols: Symbols) -> Self {
        Self {
            program,
            module,
            symbols,
            statics: Statics::new(program, module, &B::ADDRESSES),
            runtime: None,
            uses_memory_stack: module.functions.iter().any(Function::uses_memory_stack),
            has_call_frames: program.debug.is_some(),
        }
    }

    /// What its local labels start with, so that the two units can share a file.
    pub fn label_prefix(&self) -> &'static str {
        if self.runtime.is_some() { ".L" } else { ".Lsupport" }
    }
}
