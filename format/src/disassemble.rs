//! The listing that `northc --disasm` prints.

use std::fmt::{self, Formatter};

use crate::{Function, FunctionId, Instruction, Object, ObjectId, Printable, Program, Verified};

/// Displays a program: its objects, its callable table, then each function's instructions.
pub struct Disassembly<'a>(pub &'a Verified);

impl fmt::Display for Disassembly<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let program: &Program = self.0;
        for (id, object) in (0..).zip(&program.objects) {
            write_object(f, program, id, object)?;
        }
        for (id, &function) in program.callables.iter().enumerate() {
            let name = Name(program.function_name(function));
            writeln!(f, "callable {id}: function {function}{name}")?;
        }
        for (id, function) in (0..).zip(&program.functions) {
            if id > 0 || !program.objects.is_empty() || !program.callables.is_empty() {
                writeln!(f)?;
            }
            write_function(f, program, id, function)?;
        }
        Ok(())
    }
}

/// A name after a space, or nothing.
struct Name<'a>(Option<&'a str>);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |name| write!(f, " {}", Printable(name)))
    }
}

fn write_object(
    f: &mut Formatter<'_>,
    program: &Program,
    id: ObjectId,
    object: &Object,
) -> fmt::Result {
    let access = if object.writable { "writable" } else { "read-only" };
    write!(f, "object {id}{}: {} bytes, {access}", Name(program.object_name(id)), object.size)?;
    if !object.bytes.is_empty() {
        write!(f, ", \"{}\"", object.bytes.escape_ascii())?;
    }
    for pointer in &object.pointers {
        write!(f, ", object {} at {}", pointer.target, pointer.offset)?;
    }
    writeln!(f)
}

fn write_function(
    f: &mut Formatter<'_>,
    program: &Program,
    id: FunctionId,
    function: &Function,
) -> fmt::Result {
    write!(f, "function {id}{}: {} locals", Name(program.function_name(id)), function.locals)?;
    if !function.buffers.is_empty() {
        write!(f, ", buffers of {:?} bytes", function.buffers)?;
    }
    writeln!(f)?;
    for (index, &instruction) in (0..).zip(&function.code) {
        let name = Name(match instruction {
            Instruction::Address(object) => program.object_name(object),
            Instruction::Call(callee) => program.function_name(callee),
            Instruction::Callable(id) => program.function_name(program.callables[id as usize]),
            _ => None,
        });
        let text = format!("{instruction}{name}");
        match program.location(id, index) {
            Some(place) => writeln!(f, "{index:6}  {text:32} \\ {place}")?,
            None => writeln!(f, "{index:6}  {text}")?,
        }
    }
    Ok(())
}
