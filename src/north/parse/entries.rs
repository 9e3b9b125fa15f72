//! The entries of a prompt. Each is settled before the next is read, so a name can be defined again
//! and what was entered before keeps its meaning, and the numbers of its objects.

use north_format::Instruction;

use super::Parser;
use crate::north::scope::Name;
use crate::source::{File, FileId, Layer};

impl Parser<'_> {
    pub(super) fn entries(&mut self, earlier: &[Vec<u8>], main: FileId) {
        self.annotations.inherits_a_stack = true;
        self.hindsight.late_in_entries.resize_with(earlier.len() + 1, Default::default);
        let skip = self.body.code.jump_ahead(Instruction::Jump, self.sources.start_of(main));
        for (number, text) in earlier.iter().enumerate() {
            let file = self.sources.add(File::new("<earlier>", text));
            self.entry(number, file, Self::resolve_forwards);
        }
        self.body.code.bind(skip);
        self.entry(earlier.len(), main, Self::end_program);
    }

    fn entry(&mut self, number: usize, file: FileId, end: fn(&mut Self)) {
        self.scope.foresee(&self.hindsight.late_in_entries[number], &mut self.names);
        if self.read(file) {
            end(self);
        }
        self.hindsight.late_in_entries[number].extend(self.scope.settle(&self.names));
    }

    /// Whether definitions in a file replace those of the same name.
    pub(super) fn may_redefine(&self, file: FileId) -> bool {
        self.annotations.inherits_a_stack && self.sources[file].layer == Layer::Program
    }

    /// A file on disk that repeats a name of its own is as wrong here as anywhere.
    pub(super) fn make_room_for(&mut self, name: Name, file: FileId) {
        if !self.may_redefine(file) {
            return;
        }
        let first = self.scope.definition(name, file).map(|first| first.span.file);
        if self.sources[file].identity.is_none() {
            let top_level = self.function.as_mut().map_or(&mut self.body, |open| &mut open.outer);
            top_level.locals.remove(&name);
        } else if first == Some(file) {
            return;
        }
        if !self.is_private || first == Some(file) {
            self.scope.forget(name, file);
        }
    }
}
