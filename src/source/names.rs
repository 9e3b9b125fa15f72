//! The interner, which lets a token stand for its text by a number.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// An interned byte string. Symbols are numbered from 0, in the order of first sight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

impl Symbol {
    /// Its number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Every byte string that has been interned.
#[derive(Debug, Default)]
pub struct Names {
    symbols: FxHashMap<Arc<[u8]>, Symbol>,
    texts: Vec<Arc<[u8]>>,
}

impl Names {
    /// The symbol for `text`. Only a first sight allocates.
    pub fn intern(&mut self, text: &[u8]) -> Symbol {
        if let Some(&symbol) = self.symbols.get(text) {
            return symbol;
        }
        let symbol = Symbol(self.texts.len() as u32);
        let text: Arc<[u8]> = text.into();
        self.texts.push(text.clone());
        self.symbols.insert(text, symbol);
        symbol
    }

    /// The symbol for `text`, if it has been seen.
    pub(crate) fn find(&self, text: &[u8]) -> Option<Symbol> {
        self.symbols.get(text).copied()
    }

    /// How many different texts there are.
    pub fn count(&self) -> usize {
        self.texts.len()
    }

    /// The text for which `symbol` stands.
    pub fn text(&self, symbol: Symbol) -> &[u8] {
        &self.texts[symbol.index()]
    }
}
