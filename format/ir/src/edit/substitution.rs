//! Values that stand for other values until their uses are rewritten.

use crate::{Function, Value};

#[derive(Default)]
pub struct Substitution(Vec<Value>);

impl Substitution {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn replace(&mut self, old: Value, new: Value) {
        let known = self.0.len() as u32;
        self.0.extend((known..=old.0).map(Value));
        self.0[old.index()] = self.resolve(new);
    }

    #[inline]
    pub fn resolve(&mut self, value: Value) -> Value {
        let mut last = value;
        while let Some(&next) = self.0.get(last.index()).filter(|&&next| next != last) {
            self.0[last.index()] = self.0.get(next.index()).copied().unwrap_or(next);
            last = next;
        }
        last
    }

    /// Rewrites every use.
    pub fn apply(mut self, function: &mut Function) {
        if !self.is_empty() {
            function.block_ids().for_each(|block| function.map_uses(block, |v| self.resolve(v)));
        }
    }
}
