//! The holes of the grammar that take more than a table to fill.

use super::Writer;
use super::functions::Use;
use super::scope::{Scope, Temporary};
use crate::tree::{Kind, Tree};

impl Writer<'_> {
    pub(super) fn hole(&mut self, name: &str, scope: Scope) -> Option<Tree> {
        let number = |cell: i64| Some(Tree::text(cell.to_string()));
        match name {
            "v" => Some(self.value(scope)),
            "block" => {
                let inner = Scope { block_room: scope.block_room.checked_sub(1)?, ..scope };
                let count = self.choose(&[1, 1, 2, 2, 3, 4]);
                Some(self.statements(count, inner))
            }
            "k" => number(self.constant()),
            "mask" => number(self.mask()),
            "divisor" => number(self.divisor()),
            "name" => self.name(scope).map(Tree::text),
            "local" => self.local().map(Tree::text),
            "index" => scope.index.map(|index| Tree::text(index.name())),
            "leave" => Some(Tree::text("drop ".repeat(scope.held_in_loop?) + "leave")),
            "return" => self.early_return(scope),
            "call" => self.call(Use::Statement, scope),
            "call_for_value" => self.call(Use::Value, scope),
            "loose_call" => self.call(Use::Loose, scope),
            // Flags are made of flags, and must stop somewhere.
            "flag" if self.body.is_full() => Some(self.value(scope)),
            "flag" | "ranged" => Some(Tree::Group(Kind::Value, [self.rule(name, scope)?].into())),
            _ => self.rule(name, scope),
        }
    }

    pub(super) fn statements(&mut self, count: usize, scope: Scope) -> Tree {
        let count = if self.body.is_full() { 1 } else { count };
        Tree::block((0..count).filter_map(|_| {
            let block_room = if self.body.is_full() { 0 } else { scope.block_room };
            let value_room = self.choose(&[0, 1, 1, 1, 2, 2, 3]);
            self.rule("statement", Scope { value_room, block_room, ..scope })
        }))
    }

    fn value(&mut self, scope: Scope) -> Tree {
        let value = match scope.value_room.checked_sub(1).filter(|_| !self.body.is_full()) {
            Some(value_room) => self.rule("value", Scope { value_room, ..scope }),
            None => self.rule("leaf", scope),
        };
        Tree::Group(Kind::Value, [value.unwrap_or_else(|| Tree::text("argc"))].into())
    }

    /// A local that may be assigned.
    fn local(&mut self) -> Option<String> {
        (self.body.locals > 0).then(|| format!("v{}", self.below(self.body.locals)))
    }

    /// Anything that may be read by name, most often what was lately tested or counted.
    fn name(&mut self, scope: Scope) -> Option<String> {
        let recent = match self.below(10) {
            0..3 => scope.temporaries[0].map(Temporary::name),
            3 => self.choose(&scope.temporaries).map(Temporary::name),
            4 | 5 => (scope.counted_loops > 0).then(|| "i".into()),
            6 => (scope.counted_loops > 1).then(|| "j".into()),
            _ => None,
        };
        recent.or_else(|| self.local())
    }

    fn constant(&mut self) -> i64 {
        match self.below(10) {
            0..4 => self.below(12) as i64 - 3,
            4..8 => {
                let landmark = self.below(self.landmarks.len());
                self.landmarks[landmark].wrapping_add(self.choose(&[-2, -1, -1, 0, 0, 0, 1, 1, 2]))
            }
            _ => self.edge_constant(),
        }
    }

    pub(super) fn edge_constant(&mut self) -> i64 {
        let power = match self.below(8) {
            0 => return self.bits() as i64 >> self.below(64),
            1 => return self.below(200) as i64 - 50,
            2 => 1i64 << self.below(64),
            _ => 1 << self.choose(&[0, 3, 7, 8, 15, 16, 31, 31, 32, 32, 62, 63, 63, 63]),
        };
        power.wrapping_mul(self.choose(&[1, 1, -1])).wrapping_add(self.choose(&[-1, -1, 0, 0, 1]))
    }

    fn mask(&mut self) -> i64 {
        let any = 1 + self.below(63);
        i64::MAX >> (63 - self.choose(&[1, 2, 3, 4, 8, 16, 31, 32, 63, any, any]))
    }

    fn divisor(&mut self) -> i64 {
        let divisor = match self.below(4) {
            0 => self.choose(&[2, 3, 4, 5, 7, 8, 10, 16, 100, 641, 1_000_000_007, -1, -2, -7]),
            1 => self.below(40) as i64,
            2 => self.bits() as i64 >> self.below(64),
            _ => self.constant(),
        };
        if divisor == 0 { 1 } else { divisor }
    }
}
