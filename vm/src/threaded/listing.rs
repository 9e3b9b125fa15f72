//! Threaded code as text, for `northvm --threaded-code`.
//!
//! A handler's address does not tell what the handler does. So the assembler notes each operation as
//! it lays it out, when it is asked to, and the words are shown beside those notes.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use north_format::{ObjectId, Printable, Program};
use north_ir::{FuncId, Function};

use super::form::{Form, Storage};
use super::lower::{Link, Lowered, Note};
use crate::memory::Statics;

/// A number this near to an object is shown as a distance from it, since its address varies.
const NEAR_BYTES: i64 = 4096;

pub struct Listing {
    /// The name and the size of each object, by its address.
    objects: BTreeMap<i64, (String, i64)>,
    functions: BTreeMap<FuncId, String>,
}

impl Listing {
    pub fn new(program: &Program, statics: &Statics) -> Self {
        let object = |id: ObjectId| {
            let name = program.object_name(id).map(|name| Printable(name).to_string());
            let size = program.objects[id as usize].size as i64;
            (statics.address(id), (name.unwrap_or_else(|| format!("object{id}")), size))
        };
        let objects = (0..program.objects.len() as ObjectId).map(object).collect();
        Self { objects, functions: BTreeMap::new() }
    }

    pub fn add(&mut self, program: &Program, id: FuncId, function: &Function, code: &Lowered) {
        let name = Printable(program.function_name(function.source).unwrap_or_default());
        let mut text = format!("f{} {name}", id.0).trim_end().to_owned();
        _ = writeln!(text, ", with a frame of {} slots", code.frame_slots);

        let links: HashMap<_, _> = code.links.iter().copied().collect();
        let word = |index: usize| match links.get(&(index as u32)) {
            Some(Link::Local(target)) => format!("@{target}"),
            Some(Link::Function(callee)) => format!("f{}", callee.0),
            Some(Link::Table(number)) => format!("t{number}"),
            None => (code.words[index] as i64).to_string(),
        };
        let ends = code.notes.iter().skip(1).map(|note| note.words.start).chain([code.words.len()]);
        for (note, end) in code.notes.iter().zip(ends) {
            // Targets and callees follow the words that the note covers.
            let line = self.operation(note).into_iter().chain((note.words.end..end).map(word));
            _ = writeln!(text, "{:5}  {}", note.words.start, line.collect::<Vec<_>>().join(" "));
        }
        self.functions.insert(id, text);
    }

    pub fn into_text(self) -> String {
        self.functions.into_values().collect::<Vec<_>>().join("\n")
    }

    fn operation(&self, Note { form, storages, constants, .. }: &Note) -> Vec<String> {
        let Some(form) = form else { return vec!["table".into()] };
        let [inputs @ .., output] = storages;
        let mut parts = vec![mnemonic(*form)];
        parts.extend(inputs.iter().filter_map(|&input| self.operand(input)));
        parts.extend(constants.iter().map(|&constant| format!("[{}]", self.number(constant))));
        parts.extend(self.operand(*output).map(|output| format!("-> {output}")));
        parts
    }

    fn operand(&self, storage: Storage) -> Option<String> {
        match storage {
            Storage::Absent => None,
            Storage::Pin(pin) => Some(format!("pin{pin}")),
            Storage::Slot(slot) => Some(format!("slot{slot}")),
            Storage::Immediate(cell) => Some(self.number(cell)),
        }
    }

    fn number(&self, cell: i64) -> String {
        let below = self.objects.range(..=cell).next_back();
        let near = below.into_iter().chain(self.objects.range(cell..).next()).find(|object| {
            let (&address, &(_, size)) = *object;
            (address - NEAR_BYTES..address + size + NEAR_BYTES).contains(&cell)
        });
        near.map_or(cell.to_string(), |(address, (name, _))| format!("{name}{:+}", cell - address))
    }
}

/// A form's variants and values without its punctuation, such as `Load.U64.Scaled`.
fn mnemonic(form: Form) -> String {
    let spelled = format!("{form:?}");
    let words = spelled.split(|letter: char| !letter.is_alphanumeric());
    let tells = |word: &&str| !matches!(*word, "" | "Access" | "width" | "mode" | "Exact");
    words.filter(tells).collect::<Vec<_>>().join(".")
}
