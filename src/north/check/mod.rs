//! The stack checker.
//!
//! It reads the instructions that the parser made, so macros and includes hide nothing from it, and
//! each instruction still knows its word. First it [`infer`]s the effect of every function. Then it
//! [`walk`]s each function that can be wrong: the top level, whose stack starts empty, and those
//! that have a signature or call one. Unless asked to be strict, it objects only to what is certain.

mod describe;
mod errors;
mod infer;
mod stack;
mod types;
mod walk;

use north_format::{FunctionId, Instruction, Program};
use rustc_hash::FxHashMap;

pub use self::describe::Describer;
use self::infer::Effect;
pub use self::types::Type;
use self::walk::Walk;
use crate::emit::Listing;
use crate::source::{Diagnostics, Sources, Span};

/// What a function declares that it takes and leaves, deepest first.
#[derive(Clone, Debug)]
pub struct Signature {
    pub takes: Vec<Type>,
    pub leaves: Vec<Type>,
    pub span: Span,
}

/// What the source says of types, beyond its instructions.
#[derive(Debug, Default)]
pub struct Annotations {
    pub signatures: FxHashMap<FunctionId, Signature>,
    /// The type of the cell that the instruction at a position of a function leaves on top.
    pub casts: FxHashMap<(FunctionId, usize), Type>,
    /// The top level starts with whatever earlier source has left.
    pub inherits_a_stack: bool,
}

/// What every walk knows of the whole program.
struct Context<'a> {
    listings: &'a [Listing<'a>],
    annotations: &'a Annotations,
    sources: &'a Sources,
    is_strict: bool,
    /// A program that reads `depth` may be guarding the very word that would underflow.
    reads_depth: bool,
    effects: Vec<Effect>,
}

impl<'a> Context<'a> {
    fn new(
        listings: &'a [Listing<'a>],
        annotations: &'a Annotations,
        sources: &'a Sources,
        is_strict: bool,
    ) -> Self {
        let reads_depth = listings.iter().any(|listing| listing.code.contains(&Instruction::Depth));
        let mut context =
            Self { listings, annotations, sources, is_strict, reads_depth, effects: Vec::new() };
        infer::infer(&mut context);
        context
    }
}

pub fn check(
    listings: &[Listing<'_>],
    annotations: &Annotations,
    sources: &Sources,
    is_strict: bool,
) -> Diagnostics {
    let context = Context::new(listings, annotations, sources, is_strict);
    let mut errors = Diagnostics::default();
    let is_signed = |id: &FunctionId| annotations.signatures.contains_key(id);
    for (id, listing) in (0..).zip(listings) {
        let calls_signed =
            |step: &Instruction| matches!(step, Instruction::Call(id) if is_signed(id));
        let is_typed = is_signed(&id) || listing.code.iter().any(calls_signed);
        // Following cells costs more than counting them, so it waits until there is a need.
        let is_suspect = || {
            (is_strict || id == Program::ENTRY) && Walk::counting(&context, id).objection.is_some()
        };
        if (is_typed || is_suspect())
            && let Some(objection) = Walk::following_cells(&context, id).objection
        {
            errors.report(objection.into_diagnostic(&context, id));
        }
    }
    errors.sort(sources);
    errors
}
