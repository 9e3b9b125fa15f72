//! Lets a debugger show the locals of an unoptimised build.
//!
//! A local is a series of SSA values, and each is gone after its last use. So the bytecode is changed
//! to copy every assignment to a *shadow*, a cell of the frame, where the debugger is told to look.
//! In the bytecode the shadow number `n` of any function is one added object; selection turns a store
//! to that object into a store to the frame. Only the top level uses the objects themselves, since a
//! debugger cannot find the outermost frame.

use north_format::Instruction::{Address, Dup, Push, SetLocal, Store64};
use north_format::{FunctionId, Location, Object, ObjectId, Program, Verified};
use rustc_hash::FxHashMap;

use crate::emit::rewrite;

/// A function's further locals are not shown, so that its frame stays small.
const MOST_SHADOWS: usize = 256;

/// Gives the name of the local that is declared at a place. An image has no such names.
pub type LocalNames<'a> = &'a dyn Fn(Location<'_>) -> Option<String>;

#[derive(Default)]
pub struct Shadows {
    /// The object that stands for the first shadow, if there is any. The rest follow it.
    first_object: Option<ObjectId>,
    names: Vec<Vec<String>>,
}

impl Shadows {
    /// The program with its shadows, unless it is optimised or stripped, or would pass a limit.
    pub fn add_to(program: &Verified, name_at: LocalNames<'_>) -> Option<(Verified, Self)> {
        let mut debug = program.debug.as_ref().filter(|_| program.unoptimised)?.clone();
        let mut changed = Program::clone(program);
        let first_object = program.objects.len() as ObjectId;
        let store = |shadow: usize| [Address(first_object + shadow as ObjectId), Store64];

        let mut all_names = Vec::new();
        let functions = changed.functions.iter_mut().zip(&mut debug.functions);
        for (id, (function, table)) in (0..).zip(functions) {
            let (shadow_of, names) = named_locals(program, id, name_at);
            let clear = |shadow| [Push(0)].into_iter().chain(store(shadow));
            let prologue: Vec<_> = (0..names.len()).flat_map(clear).collect();
            rewrite(function, &mut table.places, &prologue, |old, at, code| {
                if let SetLocal(local) = old[at]
                    && let Some(&shadow) = shadow_of.get(&local)
                {
                    code.push(Dup);
                    code.extend(store(shadow));
                }
                code.push(old[at]);
            });
            all_names.push(names);
        }

        let objects = program.objects.len() + all_names.iter().map(Vec::len).max()?;
        changed.objects.resize(objects, Object { size: 8, writable: true, ..Object::default() });
        debug.objects.resize(objects, String::new());
        changed.debug = Some(debug);
        let shadows = Self { first_object: Some(first_object), names: all_names };
        Some((north_format::verify(changed).ok()?, shadows))
    }

    /// The cell of a function's frame for which an object stands.
    pub fn cell(&self, function: FunctionId, object: ObjectId) -> Option<usize> {
        let first = self.first_object.filter(|_| function != Program::ENTRY)?;
        Some(object.checked_sub(first)? as usize)
    }

    pub fn object(&self, shadow: usize) -> ObjectId {
        self.first_object.expect("there are shadows") + shadow as ObjectId
    }

    /// The names of a function's shadows, in the order of their cells.
    pub fn names(&self, function: FunctionId) -> &[String] {
        self.names.get(function as usize).map_or(&[], Vec::as_slice)
    }
}

/// The number of the shadow of each local that has a name, and the names by those numbers.
fn named_locals(
    program: &Program,
    function: FunctionId,
    name_at: LocalNames<'_>,
) -> (FxHashMap<u32, usize>, Vec<String>) {
    let (mut shadow_of, mut names) = (FxHashMap::default(), Vec::new());
    for (at, &instruction) in (0..).zip(&program.functions[function as usize].code) {
        if let SetLocal(local) = instruction
            && names.len() < MOST_SHADOWS
            && !shadow_of.contains_key(&local)
            && let Some(name) = program.location(function, at).and_then(name_at)
        {
            shadow_of.insert(local, names.len());
            names.push(name);
        }
    }
    (shadow_of, names)
}
