//! The lines of `northvm --trace`.

use north_format::{Instruction, Printable, Program};
use north_vm::Step;

/// A word's place, the word, and the stack after it. An image holds no source, so what is not a
/// name, a number or a plain word of North is shown as its instruction.
pub fn trace_line(program: &Program, step: &Step<'_>) -> String {
    let word = match program.functions[step.function as usize].code[step.instruction as usize] {
        Instruction::Push(cell) => cell.to_string(),
        Instruction::Call(callee) => super::function_name(program, callee),
        Instruction::Address(object) if let Some(name) = program.object_name(object) => {
            Printable(name).to_string()
        }
        other => crate::north::spelling_of(other).map_or_else(|| other.to_string(), String::from),
    };
    let place = match program.location(step.function, step.instruction) {
        Some(location) => location.to_string(),
        None => format!("function {} at {}", step.function, step.instruction),
    };
    format!("{place:20} {word:16} {}\n", super::picture(step.stack))
}
