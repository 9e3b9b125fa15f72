//! What the checker knows, in words for an editor to show.

use north_format::{FunctionId, Instruction, Program};

use super::stack::{Bounds, Cell};
use super::types::{self, Type};
use super::walk::Walk;
use super::{Annotations, Context};
use crate::emit::Listing;
use crate::source::{Site, Sources, Span};

const MOST_SHOWN: i64 = 24;

pub struct Describer<'a>(Context<'a>);

impl<'a> Describer<'a> {
    pub fn new(
        listings: &'a [Listing<'a>],
        annotations: &'a Annotations,
        sources: &'a Sources,
    ) -> Self {
        Self(Context::new(listings, annotations, sources, false, |_| true))
    }

    /// A function's signature, or else its inferred effect.
    pub fn function(&self, id: FunctionId) -> String {
        if let Some(signature) = self.0.annotations.signatures.get(&id) {
            let [takes, leaves] = [&signature.takes, &signature.leaves]
                .map(|side| side.iter().map(|kind| kind.name()));
            return effect(takes, leaves);
        }
        let inferred = Walk::counting(&self.0, id).effect;
        let takes = inferred.takes.map(|takes| takes.most).filter(|&takes| takes <= MOST_SHOWN);
        let leaves =
            takes.zip(inferred.net.and_then(Bounds::exact)).map(|(takes, net)| takes + net);
        let side = |count: Option<i64>| match count {
            Some(count @ 0..=MOST_SHOWN) => std::iter::repeat_n(Type::Any.name(), count as usize),
            _ => std::iter::repeat_n("…", 1),
        };
        effect(side(takes), side(leaves))
    }

    /// The effect of a built-in word, a variable, a constant or a local.
    pub fn instruction(instruction: Instruction) -> String {
        const LETTERS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
        let counts = instruction.stack_effect();
        let takes = LETTERS.into_iter().take(counts.takes as usize);
        let unknown = Cell::unknown().types;
        match instruction.shuffle() {
            Some(order) => {
                effect(takes, order.iter().map(|&position| LETTERS[usize::from(position)]))
            }
            None => effect(
                takes,
                std::iter::repeat_n(
                    types::result(instruction, unknown, unknown).name(),
                    counts.leaves as usize,
                ),
            ),
        }
    }

    /// The types on the stack just before the word that is written at `span`.
    pub fn stack_before(&self, span: Span) -> Option<String> {
        let is_there = |&site: &Site| {
            site.span == span || self.0.sources.macro_chain(site).any(|site| site.span == span)
        };
        let (id, position) = (0..)
            .zip(self.0.listings)
            .find_map(|(id, listing)| Some((id, listing.sites.iter().position(is_there)?)))?;
        let stack = Walk::stack_at(&self.0, id, position)?;
        let knows_its_bottom =
            id == Program::ENTRY || self.0.annotations.signatures.contains_key(&id);
        let depth = stack
            .depth
            .exact()
            .filter(|depth| knows_its_bottom && (0..=MOST_SHOWN).contains(depth));
        let cells = stack.top(depth.map_or(stack.cells.len(), |depth| depth as usize));
        let types = cells.iter().map(|cell| cell.types.to_string());
        let words: Vec<_> = depth.is_none().then(|| "…".into()).into_iter().chain(types).collect();
        Some(if words.is_empty() { "empty".into() } else { words.join(" ") })
    }
}

fn effect<'a>(
    takes: impl Iterator<Item = &'a str>,
    leaves: impl Iterator<Item = &'a str>,
) -> String {
    let words: Vec<_> =
        std::iter::once("(").chain(takes).chain(["--"]).chain(leaves).chain([")"]).collect();
    words.join(" ")
}
