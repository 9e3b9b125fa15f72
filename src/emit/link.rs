//! From a builder to a program: a walk from the entry that numbers each function, object, callable
//! and file when it first meets it. What it never meets is left out, and the numbers depend on
//! nothing but the code, so the same source gives the same bytes.

use std::hash::Hash;
use std::mem::take;

use north_format::layout::callable_cell;
use north_format::{DebugInfo, FunctionDebug, Instruction, Place, Program};
use rustc_hash::FxHashMap;

use super::Builder;
use crate::source::{Site, Sources};

/// Gives out numbers in the order of asking. The list of those met is also the walk's queue.
struct Numbering<Old> {
    numbers: FxHashMap<Old, u32>,
    met: Vec<Old>,
}

impl<Old: Copy + Eq + Hash> Numbering<Old> {
    fn new() -> Self {
        Self { numbers: FxHashMap::default(), met: Vec::new() }
    }

    fn number(&mut self, old: Old) -> u32 {
        *self.numbers.entry(old).or_insert_with(|| {
            self.met.push(old);
            self.met.len() as u32 - 1
        })
    }
}

fn renumber(instruction: &mut Instruction, numberings: [&mut Numbering<u32>; 3]) {
    use Instruction::*;
    let [functions, callables, objects] = numberings;
    match instruction {
        Call(id) => *id = functions.number(*id),
        Callable(id) => *id = callables.number(functions.number(*id)),
        Address(id) | Library(id) | CallC(id, ..) => *id = objects.number(*id),
        Export(object, id) => {
            (*object, *id) = (objects.number(*object), callables.number(functions.number(*id)))
        }
        Push(_) | Buffer(_) | GetLocal(_) | SetLocal(_) | CallCell | Return => {}
        Jump(_) | JumpIfZero(_) | JumpIfNonZero(_) | Loop(..) | StepLoop(..) => {}
        Dup | Drop | Swap | Over | Rot | Unrot | Nip | Tuck | Pick | Roll | Depth => {}
        TwoDup | TwoDrop | TwoOver | TwoSwap => {}
        Add | Sub | Mul | MulHigh | UMulHigh | Div | Mod | DivMod | UDiv | UMod | Min | Max => {}
        And | Or | Xor | Shl | Shr | Sar | Negate | Invert | Abs | Increment | Decrement => {}
        Eq | Ne | Lt | Le | Gt | Ge | ULt | ULe | UGt | UGe => {}
        IsZero | IsNonZero | IsNegative | IsPositive => {}
        Load8 | Load16 | Load32 | Load64 | LoadSigned8 | LoadSigned16 | LoadSigned32 => {}
        FAdd | FSub | FMul | FDiv | FMin | FMax | FNegate | FAbs | FSqrt => {}
        FEq | FNe | FLt | FLe | FGt | FGe | IntegerToFloat | FloatToInteger | LoadSingle
        | StoreSingle => {}
        Store8 | Store16 | Store32 | Store64 | Move | Fill => {}
        Print | PrintUnsigned | Emit | Type | Flush | Argc | Argv | Envp | Syscall(_) | Fence
        | CompareAndSwap => {}
    }
}

impl Builder {
    /// The program that the entry function can reach, with names and line tables.
    ///
    /// # Panics
    /// If a function that is reached has an unbound label or an unresolved reference.
    pub fn link(self, sources: &Sources) -> Program {
        self.link_from(sources, false)
    }

    /// The whole program, numbered in the order of declaration. More source then renumbers nothing.
    pub(crate) fn link_all(self, sources: &Sources) -> Program {
        self.link_from(sources, true)
    }

    fn link_from(mut self, sources: &Sources, keeps_all: bool) -> Program {
        let (mut functions, mut objects) = (Numbering::new(), Numbering::new());
        let (mut callables, mut files) = (Numbering::new(), Numbering::new());
        let (mut program, mut debug) = (Program::default(), DebugInfo::default());
        // The next word is mostly near the last, so long as macro bodies are followed apart.
        let mut last_lines = [1, 1];
        let mut place = |&site: &Site| {
            let Site { span, expansion } = sources.outside_library(site);
            let last_line = &mut last_lines[usize::from(expansion.is_some())];
            let (line, column) =
                sources[span.file].text.line_and_column_near(span.start, *last_line);
            *last_line = line;
            Place { file: files.number(span.file), line, column }
        };

        let (mut finalisers, mut counter) = (Vec::new(), None);
        functions.number(Program::ENTRY);
        if keeps_all {
            (1..self.functions.len() as u32)
                .for_each(|id| _ = callables.number(functions.number(id)));
            (0..self.objects.len() as u32).for_each(|id| _ = objects.number(id));
        }
        loop {
            if let Some(&old) = functions.met.get(program.functions.len()) {
                let (name, code) = take(&mut self.functions[old as usize]);
                let (mut function, sites) = code.finish(&self.forwards);
                for instruction in &mut function.code {
                    renumber(instruction, [&mut functions, &mut callables, &mut objects]);
                }
                program.functions.push(function);
                let places = sites.iter().map(&mut place).collect();
                debug.functions.push(FunctionDebug { name, places });
            } else if let Some(&old) = objects.met.get(program.objects.len()) {
                self.finalisers.reach(old);
                let data = &mut self.objects[old as usize];
                data.object.pointers.sort_by_key(|pointer| pointer.offset);
                for pointer in &mut data.object.pointers {
                    pointer.target = objects.number(pointer.target);
                }
                for &(offset, function) in &data.callables {
                    let cell = callable_cell(callables.number(functions.number(function)));
                    data.object.bytes[offset..][..8].copy_from_slice(&cell.to_le_bytes());
                }
                program.objects.push(take(&mut data.object));
                debug.objects.push(take(&mut data.name));
            } else if let Some(due) = self.finalisers.next_due() {
                finalisers.push(functions.number(due));
                counter = self.finalisers.counter.map(|counter| objects.number(counter));
            } else {
                break;
            }
        }
        if let Some(counter) = counter {
            super::finally::insert_calls(&mut program, &mut debug, &finalisers, counter, keeps_all);
        }

        debug.files = files.met.iter().map(|&id| sources[id].name.display().to_string()).collect();
        let overruns_buffers = self.overruns_buffers;
        Program { callables: callables.met, debug: Some(debug), overruns_buffers, ..program }
    }
}

#[cfg(test)]
mod tests {
    use north_format::Instruction::{Address, Buffer, Callable, Return};
    use north_format::{Object, Pointer};

    use super::*;
    use crate::emit::Code;
    use crate::source::{File, Span};

    #[test]
    fn keeps_what_data_reaches_and_nothing_else() {
        let site = Site::from(Span { file: Sources::MAIN, start: 0, end: 0 });
        let mut builder = Builder::new("entry");
        let [_, stored, pushed] = ["unused", "stored", "pushed"].map(|name| {
            let (function, mut code) = (builder.declare_function(name), Code::default());
            code.emit(Return, site);
            builder.define_function(function, code);
            function
        });
        let [_, target] = ["idle", "target"].map(|name| builder.variable(name, 8));
        let pointers = vec![Pointer { offset: 0, target }];
        let table = Object { size: 16, writable: true, bytes: vec![0; 16], pointers };
        let table = builder.object("table", table);
        builder.store_callable(table, 8, stored);

        let mut code = Code::default();
        let buffer = code.buffer(24);
        code.emit(Buffer(buffer), site);
        code.emit(Address(table), site);
        code.emit_callable(pushed, site);
        code.emit(Return, site);
        builder.define_function(Program::ENTRY, code);

        let program = builder.link(&Sources::new(File::new("/somewhere/main.nth", b"")));
        let program = north_format::verify(program).unwrap();
        let debug = program.debug.as_ref().unwrap();
        let functions: Vec<&str> = debug.functions.iter().map(|f| f.name.as_str()).collect();
        assert_eq!(functions, ["entry", "pushed", "stored"]);
        assert_eq!(debug.objects, ["table", "target"]);
        assert_eq!(debug.files, ["main.nth"]);
        assert_eq!(program.callables, [1, 2]);
        assert_eq!(program.functions[0].code, [Buffer(0), Address(0), Callable(0), Return]);
        assert_eq!(program.objects[0].pointers, [Pointer { offset: 0, target: 1 }]);
        assert_eq!(program.objects[0].bytes[8..], callable_cell(1).to_le_bytes());
    }
}
