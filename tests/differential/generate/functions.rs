//! Functions, their bodies and their calls.
//!
//! A function calls only earlier ones, except that one run of neighbours may call each other. Those
//! take a count, `fuel`, which each such call lowers. A call is written only while the words that it
//! may run fit in the caller's budget.

use std::ops::Range;

use super::Writer;
use super::scope::Scope;
use crate::tree::Tree;

/// Roughly the most words that one call of a function runs.
const MOST_COST: usize = 40_000;
const RECURSIVE_CALLS_IN_A_BODY: usize = 2;
/// The calls that a `fuel` of three leads to.
const MOST_RECURSIVE_CALLS: usize = 15;

#[derive(Clone, Copy)]
pub struct Function {
    params: usize,
    results: usize,
    takes_pointer: bool,
    is_ragged: bool,
    is_recursive: bool,
    cost: usize,
}

/// The function, or the top level, that is being written.
#[derive(Default)]
pub struct Body {
    pub locals: usize,
    pub words: usize,
    pub cost: usize,
    most_words: usize,
    /// `None` at the top level.
    function: Option<Function>,
    callees: usize,
    recursive_calls: usize,
}

impl Body {
    pub fn is_full(&self) -> bool {
        self.words >= self.most_words
    }
}

/// What becomes of a call's results.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Statement,
    Value,
    /// They stay on the stack, and the arguments are what happens to be there.
    Loose,
}

impl Writer<'_> {
    pub(super) fn functions(&mut self, scope: Scope) -> Tree {
        let count = self.below(6);
        let first_recursive = self.below(2 * count + 1).min(count);
        let recursive = first_recursive..count.min(first_recursive + 1 + self.below(3));
        for id in 0..count {
            let most_cells = if self.one_in(16) { 28 } else { self.choose(&[2, 3, 3, 4, 5, 9]) };
            let function = Function {
                params: self.below(most_cells),
                results: self.below(most_cells),
                takes_pointer: self.one_in(5),
                is_ragged: scope.is_ragged && self.one_in(2),
                is_recursive: recursive.contains(&id),
                cost: 0,
            };
            self.functions.push(function);
        }
        Tree::block((0..count).map(|id| self.function(id, &recursive, scope)))
    }

    fn function(&mut self, id: usize, recursive: &Range<usize>, scope: Scope) -> Tree {
        let function @ Function { params, results, .. } = self.functions[id];
        let kept = if self.one_in(2) { 0 } else { self.below(params + 1) };
        self.body = Body {
            locals: params - kept,
            most_words: self.choose(&[5, 20, 80, 160]),
            function: Some(function),
            callees: if function.is_recursive { recursive.end } else { id },
            ..Body::default()
        };
        let mut head = format!(".func f{id} {{");
        head.extend(function.is_recursive.then_some(" fuel"));
        head.extend(function.takes_pointer.then_some(" p"));
        head.extend((0..self.body.locals).map(|local| format!(" v{local}")));
        head.push_str(if function.takes_pointer { " } p { q }" } else { " }" });

        let mut scope = Scope {
            cells: if function.is_ragged { 4 } else { kept },
            held_in_function: kept,
            is_ragged: function.is_ragged,
            has_pointers: function.takes_pointer,
            ..scope
        };
        let work = self.work(&mut scope, if function.is_recursive { "$call" } else { "" });
        let ending = "$sink ".repeat(kept.saturating_sub(results))
            + &"$v ".repeat(results.saturating_sub(kept))
            + ".endf";
        let ending = self.surely(&ending, Scope { cells: 0, ..scope });

        self.functions[id].cost = self.body.cost;
        if id + 1 == recursive.end {
            let group = &mut self.functions[recursive.clone()];
            let dearest = group.iter().map(|member| member.cost).max().unwrap_or(0);
            group.iter_mut().for_each(|member| member.cost = dearest * MOST_RECURSIVE_CALLS);
        }
        Tree::phrase([Tree::text(head), work, ending])
    }

    pub(super) fn top_level(&mut self, mut scope: Scope) -> Tree {
        let most_words = self.choose(&[100, 250, 400]);
        self.body = Body { most_words, callees: self.functions.len(), ..Body::default() };
        let mut cushion = Tree::block([]);
        if scope.is_ragged {
            let rows = ["", "$k $k $k", "$k $k $k $k $k $k", "argc 40 * 0 do i loop"];
            let row = rows[self.below(8).min(3)];
            (cushion, scope.cells) = (self.rows(&[row], scope), 4);
        }
        let main_loop = "%passes=4 argc 3 + 0 do i { #n } $call $block $call loop";
        Tree::block([cushion, self.work(&mut scope, main_loop)])
    }

    /// Declares locals, runs statements around the row `heart`, and shows what the locals came to.
    fn work(&mut self, scope: &mut Scope, heart: &str) -> Tree {
        let is_small = self.body.most_words < 30;
        let mut parts = Vec::new();
        if !scope.has_pointers && !is_small && self.one_in(2) {
            parts.extend(["$pointer { p }", "$pointer { q }"].map(|row| self.surely(row, *scope)));
            scope.has_pointers = true;
        }
        for _ in 0..if is_small { 0 } else { self.choose(&[1, 2, 3, 4, 6, 18]) } {
            let name = Tree::text(format!("{{ v{} }}", self.body.locals));
            parts.push(Tree::phrase([self.surely("$v", *scope), name]));
            self.body.locals += 1;
        }
        self.body.words = 0;
        scope.block_room = 4;
        let heart = if self.body.callees == 0 { &heart.replace("$call", "") } else { heart };
        parts.push(self.statements(1, *scope));
        parts.extend(self.row(heart, *scope));
        while !self.body.is_full() {
            parts.push(self.statements(1, *scope));
        }
        for local in 0..self.body.locals {
            if !is_small || self.one_in(3) {
                parts.push(Tree::text(format!("v{local} mix")));
            }
        }
        Tree::block(parts)
    }

    /// Expands a row that can stand in any scope, however many tries that takes.
    fn surely(&mut self, text: &str, scope: Scope) -> Tree {
        std::iter::repeat_with(|| self.row(text, scope)).flatten().next().expect("it is endless")
    }

    pub(super) fn early_return(&mut self, scope: Scope) -> Option<Tree> {
        let results = "$v ".repeat(self.body.function?.results);
        let text = "drop ".repeat(scope.held_in_function) + &results + "return";
        self.row(&text, Scope { cells: 0, value_room: 0, ..scope })
    }

    pub(super) fn call(&mut self, usage: Use, scope: Scope) -> Option<Tree> {
        let fits = |callee: &Function| {
            let is_recursion = self.is_recursion(callee);
            let is_affordable = match is_recursion {
                true => self.body.recursive_calls + scope.passes <= RECURSIVE_CALLS_IN_A_BODY,
                false => self.body.cost + scope.passes * callee.cost <= MOST_COST,
            };
            is_affordable
                && (!callee.is_ragged || scope.is_ragged && usage != Use::Value)
                && (callee.results > 0 || usage != Use::Value)
        };
        let ids: Vec<_> = (0..self.body.callees).filter(|&id| fits(&self.functions[id])).collect();
        if ids.is_empty() || scope.is_sealed {
            return (usage == Use::Statement).then(|| Tree::phrase([]));
        }
        let id = self.choose(&ids);
        let callee = self.functions[id];

        let given = if usage == Use::Loose { self.below(callee.params + 1) } else { callee.params };
        let arguments = "$v ".repeat(given) + if callee.takes_pointer { "$pointer" } else { "" };
        let results = match usage {
            Use::Statement => "$sink ".repeat(callee.results),
            Use::Value => "+|-|xor ".repeat(callee.results - 1),
            Use::Loose => String::new(),
        };
        let text = if self.is_recursion(&callee) {
            self.body.recursive_calls += scope.passes;
            let otherwise = if usage == Use::Value { "else $k" } else { "" };
            format!("fuel 0> if {arguments} fuel 1- f{id} {results} {otherwise} endif")
        } else {
            self.body.cost += scope.passes * callee.cost;
            let fuel = if callee.is_recursive { self.choose(&["2", "3", "argc 1+"]) } else { "" };
            format!("{arguments} {fuel} f{id} {results}")
        };
        self.row(&text, Scope { value_room: scope.value_room.min(1), ..scope })
    }

    fn is_recursion(&self, callee: &Function) -> bool {
        callee.is_recursive && self.body.function.is_some_and(|caller| caller.is_recursive)
    }
}
