//! What a global name means.
//!
//! A name belongs to the layer of the file in which it is written, also when a macro carries it
//! elsewhere. The program sees its own definitions, then the library's, then the added words. The
//! library sees only the last two, so nothing that a program defines can change it.
//! Before all of these come the names that are private to the file.

use north_format::Instruction;
use rustc_hash::{FxHashMap, FxHashSet};

use super::element::{Access, Element, Shape};
use super::expand::MacroId;
use super::words::{self, Word};
use crate::source::{FileId, Layer, Names, Span, Symbol};

/// A name as one layer spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub symbol: Symbol,
    pub layer: Layer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// A built-in word; or a function, a variable, a constant or a local, each one instruction.
    Word(Word),
    Macro(MacroId),
    Struct(Shape),
    /// Adds this offset.
    Field(i64, Element),
    /// The name of a variable or a field, with a suffix.
    Accessor(Symbol, Access),
}

impl Meaning {
    fn is_constant(self) -> bool {
        matches!(
            self,
            Self::Word(Word::Plain(Instruction::Push(_)) | Word::Truth(_) | Word::Float(_))
        )
    }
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

/// Who sees a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// For a private one.
    File(FileId),
    Layer(Layer),
}

type Key = (Symbol, Owner);

/// The functions and variables that hide an outer meaning which was used above their definition.
/// They are kept by spelling, since symbols do not outlast a pass.
pub type DefinedLate = FxHashSet<(Box<[u8]>, Owner)>;

#[derive(Default)]
pub struct Scope {
    definitions: FxHashMap<Key, Definition>,
    /// The names that have been, or may have been, given the meaning of an outer owner.
    borrowed: FxHashSet<Key>,
    /// The names that have been given a meaning by their form, as `1.5` and `v@` are, and the
    /// library's floats, such as `PI`.
    derived: FxHashSet<Symbol>,
    /// The names that must not be: an earlier pass saw their own owner define them, or `.undef` did.
    awaited: FxHashSet<Key>,
    /// The files that have private names. The others are spared a lookup for each word.
    secretive: FxHashSet<FileId>,
}

impl Scope {
    pub fn new(defined_late: &DefinedLate, names: &mut Names) -> Self {
        let mut scope = Self::default();
        scope.foresee(defined_late, names);
        scope
    }

    /// Starts a stretch of source, in which these names will be defined below their first use.
    pub fn foresee(&mut self, defined_late: &DefinedLate, names: &mut Names) {
        for (text, owner) in defined_late {
            self.awaited.insert((names.intern(text), *owner));
            if let Owner::File(file) = owner {
                self.secretive.insert(*file);
            }
        }
    }

    /// Ends a stretch, so that no later definition changes it, and gives the names that it got wrong.
    pub fn settle(&mut self, names: &Names) -> DefinedLate {
        let late = self.defined_late().map(|(symbol, owner)| (names.text(symbol).into(), owner));
        let late = late.collect();
        self.borrowed.clear();
        late
    }

    /// Makes room for another definition of a name.
    pub fn forget(&mut self, name: Name, file: FileId) {
        for owner in [Owner::File(file), Owner::Layer(name.layer)] {
            self.definitions.remove(&(name.symbol, owner));
        }
    }

    /// Defines a name, or gives the definition that it would repeat.
    pub fn define(
        &mut self,
        name: Name,
        is_private: bool,
        new: Definition,
    ) -> Result<(), Definition> {
        let file = new.span.file;
        let [private, public] =
            [Owner::File(file), Owner::Layer(name.layer)].map(|o| (name.symbol, o));
        let repeats = |first: &&Definition| !is_private || first.span.file == file;
        let first =
            self.definitions.get(&private).or(self.definitions.get(&public).filter(repeats));
        if let Some(&first) = first {
            return Err(first);
        }
        if is_private {
            if self.definition(name, file).is_some()
                || words::added(name.symbol).is_some()
                || self.derived.contains(&name.symbol)
            {
                self.borrowed.insert(private);
            }
            self.secretive.insert(file);
        }
        if name.layer == Layer::Library && matches!(new.meaning, Meaning::Word(Word::Float(_))) {
            self.derived.insert(name.symbol);
        }
        self.definitions.insert(if is_private { private } else { public }, new);
        Ok(())
    }

    /// Removes a macro or a constant, or gives the definition that is neither.
    pub fn undefine(&mut self, name: Name, file: FileId) -> Result<(), Definition> {
        let Some((key, definition)) = self.find(name, file) else { return Ok(()) };
        if !definition.meaning.is_constant() && !matches!(definition.meaning, Meaning::Macro(_)) {
            return Err(definition);
        } else if name.layer == Layer::Program && key.1 == Owner::Layer(Layer::Library) {
            self.awaited.insert((name.symbol, Owner::Layer(Layer::Program)));
        } else {
            self.definitions.remove(&key);
        }
        Ok(())
    }

    /// Where a name that is written in `file` is sought, innermost first.
    fn keys(
        &self,
        Name { symbol, layer }: Name,
        file: FileId,
    ) -> impl Iterator<Item = Key> + use<> {
        let private = self.secretive.contains(&file).then_some(Owner::File(file));
        let library = (layer == Layer::Program).then_some(Owner::Layer(Layer::Library));
        private
            .into_iter()
            .chain([Owner::Layer(layer)])
            .chain(library)
            .map(move |owner| (symbol, owner))
    }

    /// The meaning of a name that is not reserved, as far as the program has been read.
    pub fn meaning(&mut self, name: Name, file: FileId) -> Option<Meaning> {
        let (owner, meaning) = match self.find(name, file) {
            Some(((_, owner), definition)) => (Some(owner), definition.meaning),
            None if self.awaits(name, file) => return None,
            None => (None, Meaning::Word(words::added(name.symbol)?)),
        };
        self.borrow(name, file, owner);
        Some(meaning)
    }

    /// Notes that an undefined name takes a meaning from its form, unless it must not.
    pub fn derive(&mut self, name: Name, file: FileId, meaning: Meaning) -> Option<Meaning> {
        if self.awaits(name, file) {
            return None;
        }
        self.derived.insert(name.symbol);
        self.borrow(name, file, None);
        Some(meaning)
    }

    fn awaits(&self, name: Name, file: FileId) -> bool {
        self.keys(name, file).any(|key| self.awaited.contains(&key))
    }

    fn borrow(&mut self, name: Name, file: FileId, lender: Option<Owner>) {
        for key in self.keys(name, file).take_while(|key| Some(key.1) != lender) {
            if let Owner::Layer(_) = key.1 {
                self.borrowed.insert(key);
            }
        }
    }

    /// The definition that a name sees.
    pub fn definition(&self, name: Name, file: FileId) -> Option<Definition> {
        Some(self.find(name, file)?.1)
    }

    fn find(&self, name: Name, file: FileId) -> Option<(Key, Definition)> {
        for key in self.keys(name, file) {
            if let Some(&definition) = self.definitions.get(&key) {
                return Some((key, definition));
            } else if self.awaited.contains(&key) {
                break;
            }
        }
        None
    }

    /// A definition of the name that is private to some file.
    pub fn private(&self, symbol: Symbol) -> Option<Definition> {
        let definitions = self
            .secretive
            .iter()
            .filter_map(|&file| self.definitions.get(&(symbol, Owner::File(file))));
        definitions.min_by_key(|definition| definition.span).copied()
    }

    /// The defined names that a file of a layer sees.
    pub fn visible(&self, layer: Layer, file: FileId) -> impl Iterator<Item = Symbol> {
        let owners = [Owner::File(file), Owner::Layer(layer), Owner::Layer(Layer::Library)];
        self.definitions.keys().filter(move |key| owners.contains(&key.1)).map(|key| key.0)
    }

    /// The names that this pass got wrong. Functions and variables count from the start, and so
    /// does a constant that has the name of a recent word.
    fn defined_late(&self) -> impl Iterator<Item = Key> {
        self.borrowed.iter().copied().filter(|key| {
            match self.definitions.get(key).map(|definition| definition.meaning) {
                Some(Meaning::Word(Word::Plain(
                    Instruction::Call(_)
                    | Instruction::Address(_)
                    | Instruction::CallC(..)
                    | Instruction::Export(..),
                ))) => true,
                Some(meaning) if meaning.is_constant() => {
                    words::is_recent(key.0) || self.derived.contains(&key.0)
                }
                _ => false,
            }
        })
    }
}
