//! Slips: text that is legal, seldom meant, and upsets the stack. One is mentioned only when the
//! checker objects to code that follows it, or that calls the function in which it stands.

use north_format::{FunctionId, Instruction};
use rustc_hash::FxHashSet;

use super::Context;
use super::errors::{Fault, Objection};
use crate::source::Span;

#[derive(Debug)]
pub struct Slip {
    pub function: FunctionId,
    /// That of the next instruction.
    pub position: usize,
    pub span: Span,
    pub remark: &'static str,
}

/// The slip that most likely caused an objection.
pub fn behind<'a>(
    context: &Context<'a>,
    id: FunctionId,
    objection: &Objection,
) -> Option<&'a Slip> {
    let slips = &context.annotations.slips;
    if slips.is_empty() || matches!(objection.fault, Fault::Operands(_)) {
        return None;
    }
    // A list of locals pops its first cells before it reaches the `--`.
    let word = context.listings[id as usize].sites[objection.at].span;
    let line =
        |span: Span| (span.file, context.sources[span.file].text.line_and_column(span.start).0);
    let precedes = |slip: &Slip| slip.position <= objection.at || line(slip.span) == line(word);
    slips.iter().rfind(|slip| slip.function == id && precedes(slip)).or_else(|| {
        let mut called = FxHashSet::default();
        let mut pending = vec![&context.listings[id as usize].code[..=objection.at]];
        while let Some(code) = pending.pop() {
            for instruction in code {
                if let &Instruction::Call(callee) = instruction
                    && called.insert(callee)
                {
                    pending.push(context.listings[callee as usize].code);
                }
            }
        }
        slips.iter().rfind(|slip| called.contains(&slip.function))
    })
}
