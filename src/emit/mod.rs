//! The image builder under every front end. It knows no source language.
//!
//! A front end writes each function into a [`Code`] and hands it to the [`Builder`], along with its
//! objects. Until [`Builder::link`], everything that was defined is there, and each instruction has
//! its full [`Site`]. Linking keeps what the entry can reach.

mod code;
mod finally;
mod link;
mod rewrite;

use north_format::{FunctionId, Instruction, Object, ObjectId, Pointer, Program};

pub use code::{Code, Label};
pub(crate) use rewrite::rewrite;

use crate::source::Site;

/// An instruction that is not known yet: the use of a name that is defined further on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Forward(u32);

/// A function as it was written, for a front end's own checks.
#[derive(Clone, Copy, Debug)]
pub struct Listing<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its instructions, at the positions that [`Code::emit`] gave.
    pub code: &'a [Instruction],
    /// One for each instruction.
    pub sites: &'a [Site],
    /// The number of its locals.
    pub locals: usize,
}

/// A program under construction. Its ids are provisional: linking renumbers them.
#[derive(Debug, Default)]
pub struct Builder {
    functions: Vec<(String, Code)>,
    objects: Vec<Data>,
    forwards: Vec<Option<Instruction>>,
    finalisers: finally::Finalisers,
    overruns_buffers: bool,
}

#[derive(Debug)]
struct Data {
    name: String,
    object: Object,
    /// The offsets of the cells that start as a function's cell, which only linking can tell.
    callables: Vec<(usize, FunctionId)>,
}

impl Builder {
    /// Starts a program, with [`Program::ENTRY`] declared under the given name.
    pub fn new(entry_name: &str) -> Self {
        let mut builder = Self::default();
        let entry = builder.declare_function(entry_name);
        debug_assert_eq!(entry, Program::ENTRY);
        builder
    }

    /// Reserves a function, which may be called before it is defined.
    pub fn declare_function(&mut self, name: impl Into<String>) -> FunctionId {
        self.functions.push((name.into(), Code::default()));
        self.functions.len() as FunctionId - 1
    }

    /// The first function that was declared under a name.
    ///
    /// # Panics
    /// If there is none.
    pub fn function_named(&self, name: &str) -> FunctionId {
        let position = self.functions.iter().position(|(declared, _)| declared == name);
        position.expect("the run-time support defines it") as FunctionId
    }

    /// Declares that the program may reach past the end of its per-call memory.
    pub fn allow_buffer_overruns(&mut self) {
        self.overruns_buffers = true;
    }

    /// Gives a declared function its code.
    pub fn define_function(&mut self, function: FunctionId, code: Code) {
        self.functions[function as usize].1 = code;
    }

    /// Adds a piece of static memory. A literal's name is empty.
    pub fn object(&mut self, name: impl Into<String>, object: Object) -> ObjectId {
        self.objects.push(Data { name: name.into(), object, callables: Vec::new() });
        self.objects.len() as ObjectId - 1
    }

    /// Adds writable memory that starts as zero.
    pub fn variable(&mut self, name: impl Into<String>, size: u64) -> ObjectId {
        self.object(name, Object { size, writable: true, ..Object::default() })
    }

    /// Adds a read-only string and the NUL after it.
    pub fn string(&mut self, text: &[u8]) -> ObjectId {
        let size = text.len() as u64 + 1;
        self.object("", Object { size, bytes: text.to_vec(), ..Object::default() })
    }

    /// Makes the cell at `offset`, which must lie in the object's bytes, start as a function's cell.
    pub fn store_callable(&mut self, object: ObjectId, offset: usize, function: FunctionId) {
        self.objects[object as usize].callables.push((offset, function));
    }

    /// Makes a cell of an object's bytes start as an address.
    pub fn store_pointer(&mut self, object: ObjectId, pointer: Pointer) {
        self.objects[object as usize].object.pointers.push(pointer);
    }

    /// Has a function called once when the program ends or exits, if the program uses this object.
    pub fn finally(&mut self, function: FunctionId, object: ObjectId) {
        if self.finalisers.counter.is_none() {
            self.finalisers.counter = Some(self.variable(".finally", 8));
        }
        self.finalisers.declare(function, object);
    }

    /// Every function, reachable or not, by its id. All labels and references must be settled.
    pub fn listings(&mut self) -> Vec<Listing<'_>> {
        self.functions.iter_mut().for_each(|(_, code)| code.settle(&self.forwards));
        self.functions.iter().map(|(name, code)| code.listing(name)).collect()
    }

    /// A new reference, for [`Code::emit_forward`]. It must be resolved before linking.
    pub fn forward(&mut self) -> Forward {
        self.forwards.push(None);
        Forward(self.forwards.len() as u32 - 1)
    }

    /// Says which instruction every use of a reference stands for.
    pub fn resolve(&mut self, forward: Forward, instruction: Instruction) {
        self.forwards[forward.0 as usize] = Some(instruction);
    }
}
