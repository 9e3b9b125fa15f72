//! The verifier: one pass that makes every index in a program safe to use unchecked.
//!
//! It does not judge stack depths, since ragged code is legal; the engines trap on underflow.

use std::collections::BTreeMap;
use std::ops::Deref;

use crate::foreign::{self, Declaration, MOST_EXPORTS};
use crate::instruction::OperandKind;
use crate::{DebugInfo, Function, FunctionId, Instruction, Object, Program, layout, limits};

/// A program that [`verify`] has accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verified(Program);

impl Verified {
    /// Gives the program back for changing.
    pub fn into_program(self) -> Program {
        self.0
    }
}

impl Deref for Verified {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.0
    }
}

/// The rule that a program breaks, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct VerifyError(String);

type Verdict = Result<(), String>;

macro_rules! require {
    ($rule:expr, $($complaint:tt)+) => {
        let holds: bool = $rule;
        if !holds {
            return Err(format!($($complaint)+));
        }
    };
}

/// Accepts a program if it is within [`limits`], every operand is in range, no function runs off
/// its end, and no jump enters a loop anywhere but at its head.
pub fn verify(program: Program) -> Result<Verified, VerifyError> {
    check_program(&program).map_err(VerifyError)?;
    Ok(Verified(program))
}

fn check_program(program: &Program) -> Verdict {
    check_totals(program)?;
    for (index, function) in program.functions.iter().enumerate() {
        check_function(program, function).map_err(|why| format!("function {index}: {why}"))?;
    }
    for (index, object) in program.objects.iter().enumerate() {
        check_object(program, object).map_err(|why| format!("object {index}: {why}"))?;
    }
    for (index, &function) in program.callables.iter().enumerate() {
        require!(may_call(program, function), "callable {index}: no function {function} to call");
    }
    check_foreign(program)?;
    program.debug.as_ref().map_or(Ok(()), |debug| check_debug(program, debug))
}

/// The limits on the whole program. The decoder asks after each section, to stop a hostile image
/// before the next takes more memory.
pub(crate) fn check_totals(
    Program { functions, objects, callables, debug, .. }: &Program,
) -> Verdict {
    require!(!functions.is_empty(), "it has no entry function");
    let buffers = functions.iter().map(|function| function.buffers.len() as u64).sum();
    let pointers = objects.iter().map(|object| object.pointers.len() as u64).sum();
    let files = debug.as_ref().map_or(0, |debug| debug.files.len());
    let most = limits::DEFINITIONS as u64;
    let instructions = functions.iter().map(|function| function.code.len() as u64).sum();
    let initialised = objects.iter().filter(|object| !layout::is_zeroed(object));
    let totals = [
        ("functions", functions.len() as u64, most),
        ("objects", objects.len() as u64, most),
        ("callables", callables.len() as u64, most),
        ("buffers", buffers, most),
        ("pointers", pointers, most),
        ("files", files as u64, limits::FILES as u64),
        ("instructions", instructions, limits::INSTRUCTIONS as u64),
        ("bytes of static memory", total_size(objects.iter()), limits::STATIC_BYTES),
        ("bytes of initialised memory", total_size(initialised), limits::INITIALISED_BYTES),
    ];
    for (what, total, limit) in totals {
        require!(total <= limit, "it has {total} {what}, and the limit is {limit}");
    }
    Ok(())
}

fn total_size<'a>(objects: impl Iterator<Item = &'a Object>) -> u64 {
    objects.map(|object| object.size).fold(0, u64::saturating_add)
}

fn may_call(program: &Program, function: FunctionId) -> bool {
    function != Program::ENTRY && (function as usize) < program.functions.len()
}

fn check_function(program: &Program, function: &Function) -> Verdict {
    let Function { code, locals, buffers } = function;
    require!(*locals <= limits::LOCALS, "{locals} locals, and the limit is {}", limits::LOCALS);
    let buffer_bytes = buffers.iter().copied().fold(0, u64::saturating_add);
    require!(
        buffer_bytes <= limits::BUFFER_BYTES,
        "its buffers exceed the limit of {} bytes",
        limits::BUFFER_BYTES
    );
    require!(code.last().is_some_and(|last| !last.falls_through()), "it runs off its end");

    for (index, instruction) in code.iter().enumerate() {
        instruction.try_each_operand(|kind, operand| {
            let operand = operand as usize;
            let in_range = match kind {
                OperandKind::Cell | OperandKind::Count => true,
                OperandKind::Target => operand < code.len(),
                OperandKind::Local => operand < *locals as usize,
                OperandKind::Counter => operand + 1 < *locals as usize,
                OperandKind::Function => may_call(program, operand as FunctionId),
                OperandKind::Callable => operand < program.callables.len(),
                OperandKind::Object => operand < program.objects.len(),
                OperandKind::Buffer => operand < buffers.len(),
                OperandKind::Arguments => operand <= 6,
            };
            require!(in_range, "instruction {index}: `{instruction}` has an operand out of range");
            Ok(())
        })?;
    }
    check_loops(function)
}

/// A loop runs from the target of a backward jump to the last such jump, or to the end of a loop
/// that starts inside it. With one entrance to each, loops nest, and the order of the code is an
/// order in which a block comes after all that dominate it.
fn check_loops(Function { code, .. }: &Function) -> Verdict {
    let jumps = || code.iter().enumerate().filter_map(|(at, i)| Some((at, i.target()? as usize)));
    if jumps().all(|(from, to)| to > from) {
        return Ok(());
    }
    let mut last_jump_to = vec![0; code.len()];
    let mut first_jump_to = vec![u32::MAX; code.len()];
    for (from, to) in jumps() {
        last_jump_to[to] = from as u32;
        first_jump_to[to] = first_jump_to[to].min(from as u32);
    }

    let mut open: Vec<(u32, u32)> = Vec::new();
    for (at, (first, last)) in (0..).zip(first_jump_to.into_iter().zip(last_jump_to)) {
        while open.pop_if(|&mut (_, end)| end < at).is_some() {}
        if let Some(&(head, _)) = open.last() {
            require!(first >= head, "instruction {first} jumps into the middle of a loop");
        }
        if first != u32::MAX && last >= at {
            open.push((at, last));
        }
    }
    Ok(())
}

fn check_foreign(program: &Program) -> Verdict {
    // An object is read once, however many instructions name it.
    let (mut libraries, mut declarations, mut exports) =
        (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
    let mut shape = |object: u32| {
        let read = || Declaration::read(&program.objects[object as usize]);
        let shape =
            |it: Declaration| (it.params.len() as u32, u32::from(it.result.is_some()), it.fixed);
        let shape = *declarations.entry(object).or_insert_with(|| read().map(shape));
        shape.ok_or_else(|| format!("object {object} is no declaration of a C function"))
    };
    for &instruction in program.functions.iter().flat_map(|function| &function.code) {
        if let Instruction::Library(object) = instruction {
            let is_name = || foreign::name(&program.objects[object as usize].bytes).is_some();
            require!(
                *libraries.entry(object).or_insert_with(is_name),
                "object {object} names no library"
            );
        } else if let Instruction::CallC(object, takes, leaves) = instruction {
            let (params, results, _) = shape(object)?;
            require!(
                (takes, leaves) == (params, results),
                "`{instruction}` does not fit its declaration"
            );
        } else if let Instruction::Export(object, callable) = instruction {
            require!(shape(object)?.2.is_none(), "`{instruction}` exports a variadic function");
            let first = *exports.entry(object).or_insert(callable);
            require!(first == callable, "object {object} is exported for two functions");
        }
    }
    require!(
        exports.len() <= MOST_EXPORTS,
        "it has {} exports, and the limit is {MOST_EXPORTS}",
        exports.len()
    );
    Ok(())
}

fn check_object(program: &Program, object: &Object) -> Verdict {
    require!(object.bytes.len() as u64 <= object.size, "it has more bytes than its size");
    let mut free = 0;
    for pointer in &object.pointers {
        require!(pointer.offset >= free, "its pointers overlap or are out of order");
        free = pointer.offset.saturating_add(8);
        require!(free <= object.bytes.len() as u64, "a pointer lies outside its bytes");
        require!((pointer.target as usize) < program.objects.len(), "a pointer has no target");
    }
    Ok(())
}

fn check_debug(program: &Program, debug: &DebugInfo) -> Verdict {
    require!(debug.functions.len() == program.functions.len(), "names and functions do not match");
    require!(debug.objects.len() == program.objects.len(), "names and objects do not match");
    for (index, (function, table)) in program.functions.iter().zip(&debug.functions).enumerate() {
        let fits = table.places.len() == function.code.len()
            && table.places.iter().all(|place| (place.file as usize) < debug.files.len());
        require!(fits, "function {index}: its line table does not fit its code and files");
    }
    Ok(())
}
