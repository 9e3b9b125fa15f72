//! What a global name means.
//!
//! A name belongs to the layer of the file in which it is written, also when a macro carries it
//! elsewhere. The program sees its own definitions, then the library's, then the added words. The
//! library sees only the last two, so nothing that a program defines can change it.

use north_format::Instruction;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expand::MacroId;
use super::words::{self, Word};
use crate::source::{Layer, Names, Span, Symbol};

/// A name as one layer spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub symbol: Symbol,
    pub layer: Layer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// A built-in word; or a function, a variable or a local, each of which is one instruction.
    Word(Word),
    Macro(MacroId),
}

impl From<Instruction> for Meaning {
    fn from(instruction: Instruction) -> Self {
        Self::Word(Word::Plain(instruction))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub meaning: Meaning,
    /// The name in the defining directive.
    pub span: Span,
}

/// The functions and variables that hide an outer meaning which was used above their definition.
/// They are kept by spelling, since symbols do not outlast a pass.
pub type DefinedLate = FxHashSet<(Box<[u8]>, Layer)>;

pub struct Scope {
    definitions: FxHashMap<Name, Definition>,
    /// The names that have been given the meaning of an outer layer.
    borrowed: FxHashSet<Name>,
    /// The names that must not be, since an earlier pass saw their own layer define them.
    awaited: FxHashSet<Name>,
}

impl Scope {
    pub fn new(defined_late: &DefinedLate, names: &mut Names) -> Self {
        let name = |(text, layer): &(Box<_>, _)| Name { symbol: names.intern(text), layer: *layer };
        let awaited = defined_late.iter().map(name).collect();
        Self { definitions: FxHashMap::default(), borrowed: FxHashSet::default(), awaited }
    }

    /// Defines a name, or gives the definition that its layer already has.
    pub fn define(&mut self, name: Name, definition: Definition) -> Result<(), Definition> {
        if let Some(&first) = self.definitions.get(&name) {
            return Err(first);
        }
        self.definitions.insert(name, definition);
        Ok(())
    }

    /// The meaning of a name that is not reserved, as far as the program has been read.
    pub fn meaning(&mut self, name: Name) -> Option<Meaning> {
        if let Some(definition) = self.definitions.get(&name) {
            return Some(definition.meaning);
        }
        if self.awaited.contains(&name) {
            return None;
        }
        let outer = match name.layer {
            Layer::Program => self.meaning(Name { layer: Layer::Library, ..name }),
            Layer::Library => words::added(name.symbol).map(Meaning::Word),
        }?;
        self.borrowed.insert(name);
        Some(outer)
    }

    /// The definition that a name sees.
    pub fn definition(&self, name: Name) -> Option<Definition> {
        let in_library = || self.definitions.get(&Name { layer: Layer::Library, ..name });
        self.definitions.get(&name).or_else(in_library).copied()
    }

    /// The defined names that a layer sees.
    pub fn visible(&self, layer: Layer) -> impl Iterator<Item = Symbol> {
        let seen = move |name: &&Name| name.layer == layer || name.layer == Layer::Library;
        self.definitions.keys().filter(seen).map(|name| name.symbol)
    }

    /// The names that this pass got wrong. A macro is not among them: it counts from its definition.
    pub fn defined_late(&self) -> impl Iterator<Item = Name> {
        self.borrowed.iter().copied().filter(|name| {
            matches!(self.definitions.get(name), Some(Definition { meaning: Meaning::Word(_), .. }))
        })
    }
}
