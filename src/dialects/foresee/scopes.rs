//! Names in nested scopes, for the preprocessor's macros and for the parser's declarations.

use rustc_hash::FxHashMap;

use crate::source::{Span, Symbol};

struct Entry<T> {
    level: usize,
    value: T,
    span: Span,
}

pub struct Scopes<T> {
    /// Each name's definitions, outermost first.
    entries: FxHashMap<Symbol, Vec<Entry<T>>>,
    /// The names of each open scope but the global one.
    open: Vec<Vec<Symbol>>,
}

impl<T> Scopes<T> {
    pub fn new() -> Self {
        Self { entries: FxHashMap::default(), open: Vec::new() }
    }

    pub fn open(&mut self) {
        self.open.push(Vec::new());
    }

    pub fn close(&mut self) {
        let level = self.open.len();
        for name in self.open.pop().unwrap_or_default() {
            self.entries.entry(name).or_default().pop_if(|entry| entry.level == level);
        }
    }

    fn level(&self, is_public: bool) -> usize {
        if is_public { 0 } else { self.open.len() }
    }

    /// What a new definition of the name would collide with.
    pub fn rival(&self, name: Symbol, is_public: bool) -> Option<(&T, Span)> {
        let entries = self.entries.get(&name)?;
        let entry = if is_public { entries.first() } else { entries.last() }?;
        (entry.level == self.level(is_public)).then_some((&entry.value, entry.span))
    }

    /// Defines a name in the innermost scope or the global one; or gives where that has it already.
    pub fn define(
        &mut self,
        name: Symbol,
        is_public: bool,
        value: T,
        span: Span,
    ) -> Result<(), Span> {
        if let Some((_, first)) = self.rival(name, is_public) {
            return Err(first);
        }
        let level = self.level(is_public);
        let entries = self.entries.entry(name).or_default();
        entries.insert(if is_public { 0 } else { entries.len() }, Entry { level, value, span });
        if level > 0 {
            self.open[level - 1].push(name);
        }
        Ok(())
    }

    /// Removes the innermost definition, and says whether there was one.
    pub fn undefine(&mut self, name: Symbol) -> bool {
        self.entries.get_mut(&name).and_then(Vec::pop).is_some()
    }

    /// The name's definitions, innermost first.
    pub fn visible(&self, name: Symbol) -> impl Iterator<Item = &T> {
        self.entries.get(&name).into_iter().flatten().rev().map(|entry| &entry.value)
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.entries.iter().filter(|(_, entries)| !entries.is_empty()).map(|(&name, _)| name)
    }
}
