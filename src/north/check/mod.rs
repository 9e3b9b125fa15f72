//! The stack checker.
//!
//! It reads the instructions that the parser made, so macros and includes hide nothing from it, and
//! each instruction still knows its word. First it [`infer`]s the effect of each function in use. Then it
//! [`walk`]s each function that can be wrong: the top level, whose stack starts empty, and those
//! that have a signature, call one or handle floats. Unless asked to be strict, it objects only to what is certain.

mod describe;
mod effect;
mod errors;
mod infer;
mod slips;
mod stack;
mod types;
mod walk;

use north_format::{Function, FunctionId, Instruction, ObjectId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::describe::Describer;
use self::effect::Effect;
use self::errors::Objection;
pub use self::slips::Slip;
pub use self::types::Type;
use self::walk::Walk;
use crate::emit::Listing;
use crate::source::{Diagnostic, Diagnostics, Layer, Site, Sources, Span};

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
    /// The type of the cell that the instruction at a position of a function leaves on top, or
    /// that it stores.
    pub casts: FxHashMap<(FunctionId, usize), Type>,
    /// Those of C functions, by the objects that declare them.
    pub prototypes: FxHashMap<ObjectId, Signature>,
    pub slips: Vec<Slip>,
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
    /// By function: whether the roots lead to it. The others have no effect yet, and are not walked.
    is_reached: Vec<bool>,
    effects: Vec<Effect>,
    /// What was ragged while effects were inferred. A ragged recursion shows only then: its final
    /// effect has no exact depth to compare.
    ragged: FxHashMap<FunctionId, Objection>,
}

impl<'a> Context<'a> {
    fn new(
        listings: &'a [Listing<'a>],
        annotations: &'a Annotations,
        sources: &'a Sources,
        is_strict: bool,
        is_root: impl Fn(FunctionId) -> bool,
    ) -> Self {
        let reads_depth = listings.iter().any(|listing| listing.code.contains(&Instruction::Depth));
        let mut context = Self {
            listings,
            annotations,
            sources,
            is_strict,
            reads_depth,
            is_reached: vec![false; listings.len()],
            effects: Vec::new(),
            ragged: FxHashMap::default(),
        };
        infer::infer(&mut context, is_root);
        context
    }
}

pub fn check(
    listings: &[Listing<'_>],
    annotations: &Annotations,
    sources: &Sources,
    is_strict: bool,
) -> Diagnostics {
    // Most of the library goes unused in any one program, and a test checks all of it.
    let is_the_programs = |id: FunctionId| {
        let is_own = |site: &Site| sources[site.span.file].layer == Layer::Program;
        id == Program::ENTRY || listings[id as usize].sites.iter().any(is_own)
    };
    let context = Context::new(listings, annotations, sources, is_strict, is_the_programs);
    let mut errors = Diagnostics::default();
    let is_signed = |id: &FunctionId| annotations.signatures.contains_key(id);
    let float_casts = annotations.casts.iter().filter(|(_, kind)| **kind == Type::Float);
    let has_floats: FxHashSet<_> = float_casts.map(|(&(id, _), _)| id).collect();
    for (id, listing) in (0..).zip(listings).filter(|&(id, _)| context.is_reached[id as usize]) {
        let needs_types = |&step: &Instruction| match step {
            Instruction::Call(callee) => is_signed(&callee),
            Instruction::CallC(..) => true,
            _ => types::involves_floats(step),
        };
        let is_typed =
            is_signed(&id) || has_floats.contains(&id) || listing.code.iter().any(needs_types);
        // Following cells costs more than counting them, so it waits until there is a need.
        let is_suspect = || {
            (is_strict || id == Program::ENTRY) && Walk::counting(&context, id).objection.is_some()
        };
        let objection =
            (is_typed || is_suspect()).then(|| Walk::following_cells(&context, id).objection);
        if let Some(objection) = objection.flatten().or_else(|| context.ragged.get(&id).cloned())
            && !errors.overflowed()
        {
            let slip = slips::behind(&context, id, &objection);
            let mut error = objection.into_diagnostic(&context, id);
            error.notes.extend(slip.map(|slip| (slip.span, slip.remark.into())));
            errors.report(error);
        }
    }
    errors.sort(sources);
    errors
}

/// The type of the cell that a constant's body leaves. It is worked out only if floats are involved.
pub fn constant(
    Function { mut code, locals, .. }: Function,
    mut sites: Vec<Site>,
    end: Site,
    casts: &[(usize, Type)],
    sources: &Sources,
) -> Result<Type, Diagnostic> {
    if casts.iter().all(|&(_, kind)| kind != Type::Float)
        && !code.iter().copied().any(types::involves_floats)
    {
        return Ok(Type::Any);
    }
    code.push(Instruction::Return);
    sites.push(end);
    let casts = casts.iter().map(|&(at, kind)| ((Program::ENTRY, at), kind)).collect();
    let annotations = Annotations { casts, ..Annotations::default() };
    let listings = [Listing { name: "", code: &code, sites: &sites, locals: locals as usize }];
    let context = Context::new(&listings, &annotations, sources, false, |_| true);
    if let Some(objection) = Walk::following_cells(&context, Program::ENTRY).objection {
        return Err(objection.into_diagnostic(&context, Program::ENTRY));
    }
    let types =
        Walk::stack_at(&context, Program::ENTRY, code.len() - 1).map(|stack| stack.peek(0).types);
    // A cell of unknown type is more likely a float than not here, and must not become an `int`.
    Ok(types
        .filter(|types| !types.may_fit(Type::Float))
        .map_or(Type::Float, |types| types.single()))
}
