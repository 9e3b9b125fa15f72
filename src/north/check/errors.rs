//! The checker's objections as errors. Each shows the stack that was expected, the stack that was
//! found, and the word that pushed each cell at fault.

use north_format::{FunctionId, Instruction};

use super::Context;
use super::stack::{AbstractStack, Bounds, Cell, UNBOUNDED};
use super::types::Type;
use crate::emit::Listing;
use crate::source::{Diagnostic, Site, Span};

/// More cells than this are shown as `…`.
const MOST_SHOWN: usize = 8;

/// A depth is that of the other path; a position is that of the word where it is found.
#[derive(Clone)]
pub enum Fault {
    Underflow(Bounds),
    Arguments(FunctionId),
    /// A float where none is wanted, or the reverse.
    Operands(Vec<Type>),
    Results,
    Branches {
        expected: i64,
        other: usize,
    },
    Loop {
        expected: i64,
        head: usize,
    },
    Returns {
        expected: i64,
        other: usize,
    },
    Leftovers,
}

#[derive(Clone)]
pub struct Objection {
    pub at: usize,
    pub fault: Fault,
    pub stack: AbstractStack,
}

impl Objection {
    pub fn is_about_a_loop(&self) -> bool {
        matches!(self.fault, Fault::Loop { .. })
    }

    pub fn is_about_raggedness(&self) -> bool {
        matches!(self.fault, Fault::Branches { .. } | Fault::Loop { .. } | Fault::Returns { .. })
    }

    /// Takes back the cells that a word such as `v!` pushed for itself, which its user never sees.
    fn rewind_underflow(&mut self, listing: &Listing<'_>) {
        let Fault::Underflow(needed) = &mut self.fault else { return };
        let own = (0..self.at).rev().take_while(|&at| listing.sites[at] == listing.sites[self.at]);
        let effects = own.map(|at| listing.code[at].stack_effect());
        let pushed: i64 = effects.map(|step| i64::from(step.leaves) - i64::from(step.takes)).sum();
        if (1..needed.least).contains(&pushed) {
            *needed = needed.plus(Bounds::exactly(-pushed));
            self.stack.depth = self.stack.depth.plus(Bounds::exactly(-pushed));
            self.stack.replace_top(pushed as usize, []);
        }
    }

    pub fn into_diagnostic(mut self, context: &Context<'_>, id: FunctionId) -> Diagnostic {
        let listing = &context.listings[id as usize];
        self.rewind_underflow(listing);
        let (site, stack) = (listing.sites[self.at], &self.stack);
        let report = Report { context, stack, site, word: context.sources.quote(site.span) };
        let at = |position: usize| report.visible(listing.sites[position]);
        match self.fault {
            Fault::Underflow(needed) => {
                let callee = match listing.code[self.at] {
                    Instruction::Call(callee) => Some(callee),
                    _ => None,
                };
                report.underflow(needed, callee, id)
            }
            Fault::Arguments(callee) => {
                let signature = &context.annotations.signatures[&callee];
                let message = format!("the arguments of {} contradict its signature", report.word);
                let error = report.mismatch(message, &signature.takes, signature.takes.len());
                error.note(signature.span, "the signature")
            }
            Fault::Operands(ref wanted) => report.confusion(wanted),
            Fault::Results => {
                let signature = &context.annotations.signatures[&id];
                let message = format!("what `{}` leaves contradicts its signature", listing.name);
                let error = report.mismatch(message, &signature.leaves, report.held());
                error.note(signature.span, "the signature")
            }
            Fault::Branches { expected, other } => report
                .imbalance("the branches leave different numbers of cells", expected)
                .note(at(other), "the other path comes from here"),
            Fault::Loop { expected, head } => report
                .imbalance("a pass of this loop changes the depth of the stack", expected)
                .note(at(head), "each pass starts here"),
            Fault::Returns { expected, other } => report
                .imbalance(
                    &format!("`{}` returns different numbers of cells", listing.name),
                    expected,
                )
                .note(at(other), "the other return"),
            Fault::Leftovers => {
                let origin = stack.peek(0).origin.unwrap_or(site);
                let message = format!("the program ends with {} on the stack", count(stack.depth));
                Report { site: origin, ..report }.mismatch(message, &[], stack.depth.most as usize)
            }
        }
    }
}

struct Report<'a> {
    context: &'a Context<'a>,
    stack: &'a AbstractStack,
    site: Site,
    word: String,
}

impl Report<'_> {
    fn held(&self) -> usize {
        self.stack.depth.most.clamp(0, self.stack.cells.len().max(MOST_SHOWN) as i64) as usize
    }

    fn underflow(&self, needed: Bounds, callee: Option<FunctionId>, id: FunctionId) -> Diagnostic {
        let signatures = &self.context.annotations.signatures;
        let declared = callee.and_then(|callee| signatures.get(&callee));
        let untyped = || vec![Type::Any; needed.least.min(MOST_SHOWN as i64 + 1) as usize];
        let expected = declared.map_or_else(untyped, |signature| signature.takes.clone());
        let needs =
            if needed.exact().is_some() { needed } else { Bounds { most: UNBOUNDED, ..needed } };
        let held = Bounds { least: self.stack.depth.least.max(0), ..self.stack.depth };
        let message = format!(
            "stack underflow: {} needs {}, and finds {}",
            self.word,
            count(needs),
            count(held)
        );
        let error = self.mismatch(message, &expected, self.held());
        match signatures.get(&id) {
            Some(own) => error.note(own.span, "the function has only the cells that it takes here"),
            None => error,
        }
    }

    /// Compares the top `shown` cells with the types that were expected.
    fn mismatch(&self, message: String, expected: &[Type], shown: usize) -> Diagnostic {
        let found = self.stack.top(shown.min(MOST_SHOWN + 1));
        let is_aligned = shown == expected.len() && shown <= MOST_SHOWN;
        let at_fault = found.iter().enumerate().filter(|&(position, cell)| {
            !is_aligned
                || self.stack.depth.exact().is_none()
                || !cell.types.always_fits(expected[position])
        });
        let expected = picture(expected.iter().map(|kind| kind.name().into()));
        let mut found_text = picture(found.iter().map(|cell| cell.types.to_string()));
        if self.stack.depth.exact().is_none() && !is_aligned {
            found_text = format!("{}, as the path may be", count(self.stack.depth));
        }
        self.blame(message, &expected, &found_text, at_fault.map(|(_, &cell)| cell))
    }

    fn confusion(&self, wanted: &[Type]) -> Diagnostic {
        let found = self.stack.top(wanted.len());
        let at_fault =
            || found.iter().zip(wanted).filter(|(cell, kind)| cell.types.is_confused_with(**kind));
        let (message, advice) = match at_fault().next() {
            Some((cell, Type::Float)) => (
                format!("{} needs a float, and is given `{}`", self.word, cell.types),
                "`s>f` converts an integer, and `2.0` is a float where `2` is not",
            ),
            _ => (
                format!("{} is given a float, and needs an integer", self.word),
                "floats have their own words, such as `f+` and `f<`, and `f>s` converts one",
            ),
        };
        self.blame(message, "", "", at_fault().map(|(&cell, _)| cell)).help(advice)
    }

    fn imbalance(&self, message: &str, expected: i64) -> Diagnostic {
        let surplus = self.stack.depth.most - expected;
        let cells = self.stack.top(surplus.clamp(0, MOST_SHOWN as i64) as usize);
        let difference = count(Bounds::exactly(surplus.abs()));
        let found = if surplus > 0 {
            format!(
                "{difference} more: {}",
                picture(cells.iter().map(|cell| cell.types.to_string()))
            )
        } else {
            format!("{difference} fewer")
        };
        self.blame(message.into(), "the same depth", &found, cells.into_iter())
    }

    fn blame(
        &self,
        message: String,
        expected: &str,
        found: &str,
        cells: impl Iterator<Item = Cell>,
    ) -> Diagnostic {
        let mut error = Diagnostic::new(self.site, message)
            .help(format!("expected: {expected}\n   found: {found}"));
        for Cell { types, origin } in cells {
            let Some(span) = origin.map(|origin| self.visible(origin)) else { continue };
            match error.notes.last_mut() {
                Some((last, note)) if *last == span => *note += &format!(" {types}"),
                _ => error = error.note(span, format!("pushes {types}")),
            }
        }
        error
    }

    /// A word of a library macro is shown as the program's use of that macro.
    fn visible(&self, site: Site) -> Span {
        self.context.sources.outside_library(site).span
    }
}

fn picture(types: impl DoubleEndedIterator<Item = String> + ExactSizeIterator) -> String {
    let cut = types.len().saturating_sub(MOST_SHOWN);
    let words: Vec<_> = (cut > 0).then(|| "…".into()).into_iter().chain(types.skip(cut)).collect();
    if words.is_empty() { "nothing".into() } else { words.join(" ") }
}

fn count(Bounds { least, most }: Bounds) -> String {
    let cells = |count| if count == 1 { "1 cell".into() } else { format!("{count} cells") };
    match (least, most) {
        (0, 0) => "none".into(),
        _ if least == most => cells(most),
        (_, UNBOUNDED) => format!("at least {}", cells(least.max(0))),
        (..=0, _) => format!("at most {}", cells(most)),
        _ => format!("{least} to {}", cells(most)),
    }
}
