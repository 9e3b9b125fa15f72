//! What every front end knows of its input: the files, the places in them, and the errors.
//!
//! A [`Span`] says where a word was written. A [`Site`] adds the chain of macro uses that brought
//! it to where it was compiled. Both are small and `Copy`; [`Sources`] holds what they refer to.

mod definitions;
mod diagnostic;
pub(crate) mod lossless;
mod names;
#[doc(hidden)]
pub mod pasted;
mod render;
mod saved;
mod search;
mod text;
mod unsaved;

use std::num::NonZeroU32;
use std::ops::Index;
use std::path::PathBuf;

pub(crate) use definitions::split_definition;
pub use diagnostic::{Diagnostic, Diagnostics};
#[doc(hidden)]
pub use diagnostic::{closest, guess, quote, show};
#[doc(hidden)]
pub use names::{Names, Symbol};
pub(crate) use saved::Saved;
#[doc(hidden)]
pub use search::{Found, Shelf};
pub use search::{Identity, Search, read_file};
pub(crate) use search::{is_stream, read_bounded};
pub use text::Text;
#[doc(hidden)]
pub use text::{character_width, space_width};
pub(crate) use unsaved::{Unsaved, real_path, with_unsaved};

/// One file among the [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// A stretch of a file, in bytes of its [`Text`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

/// One use of a macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExpansionId(NonZeroU32);

/// Where a word was written, and how it came to be compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    /// The word itself. For a word of a macro, this lies in the macro's body.
    pub span: Span,
    /// The use of the macro that holds the word, if one does.
    pub expansion: Option<ExpansionId>,
}

impl From<Span> for Site {
    fn from(span: Span) -> Self {
        Self { span, expansion: None }
    }
}

/// Whose a file is. The library's names and the program's never collide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// The user's.
    Program,
    /// Built into the compiler.
    Library,
}

/// A source file, read from disk or given in memory.
#[derive(Debug)]
pub struct File {
    /// The path by which messages name it.
    pub path: PathBuf,
    /// The name by which an image knows it, which is never absolute.
    pub name: PathBuf,
    /// Its contents.
    pub text: Text,
    /// Whose it is.
    pub layer: Layer,
    /// The file on disk, if there is one.
    pub identity: Option<Identity>,
    /// The directive that brought it in.
    pub included_at: Option<Site>,
}

impl File {
    /// The main file of a program. `path` need not exist, but includes are sought beside it.
    pub fn new(path: impl Into<PathBuf>, contents: &[u8]) -> Self {
        let path = path.into();
        Self {
            name: path.file_name().unwrap_or_default().into(),
            text: Text::decode(contents),
            layer: Layer::Program,
            identity: Identity::of(&path),
            included_at: None,
            path,
        }
    }
}

/// The files and the macro uses of one compilation.
#[derive(Debug)]
pub struct Sources {
    files: Vec<File>,
    macro_uses: Vec<Site>,
    index: search::FileIndex,
    /// The names in declarations of locals, which a debugger may be told.
    pub(crate) locals: Vec<Span>,
}

impl Sources {
    /// The file with which the compilation starts.
    pub const MAIN: FileId = FileId(0);

    /// Starts with the main file alone.
    pub fn new(main: File) -> Self {
        let index = Default::default();
        let mut sources = Self { files: vec![], macro_uses: vec![], index, locals: vec![] };
        sources.add(main);
        sources
    }

    /// Adds a file.
    pub fn add(&mut self, file: File) -> FileId {
        self.index.insert(&file);
        self.files.push(file);
        FileId(self.files.len() as u32 - 1)
    }

    /// Forgets all but the main file, for another pass over the program.
    #[must_use]
    pub fn restart(mut self) -> Self {
        Self::new(self.files.swap_remove(0))
    }

    /// Every file, in the order of first use.
    pub fn files(&self) -> &[File] {
        &self.files
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    /// The very start of a file, for an error that has no better place.
    pub fn start_of(&self, file: FileId) -> Site {
        Span { file, start: 0, end: 0 }.into()
    }

    /// The place just after a file's last word, for what concerns the file as a whole.
    pub(crate) fn end_of(&self, file: FileId) -> Site {
        let end = self[file].text.bytes().trim_ascii_end().len() as u32;
        Span { file, start: end, end }.into()
    }

    /// Records that the macro named at `name` is being expanded.
    pub fn record_expansion(&mut self, name: Site) -> ExpansionId {
        let id = NonZeroU32::MIN.saturating_add(self.macro_uses.len() as u32);
        self.macro_uses.push(name);
        ExpansionId(id)
    }

    /// The uses of the macros that brought a word to `site`, innermost first.
    pub fn macro_chain(&self, site: Site) -> impl Iterator<Item = Site> {
        let outer = |site: &Site| Some(self.macro_uses[site.expansion?.0.get() as usize - 1]);
        std::iter::successors(outer(&site), outer)
    }

    /// The site itself or, for a word of a library macro, the program's use of that macro.
    pub fn outside_library(&self, site: Site) -> Site {
        let mut sites = std::iter::once(site).chain(self.macro_chain(site));
        sites.find(|site| self[site.span.file].layer == Layer::Program).unwrap_or(site)
    }

    /// The site itself or else the use of a macro, or the include, that leads there from the main file.
    pub(crate) fn in_main_file(&self, site: Site) -> Site {
        self.in_file(site, Self::MAIN).unwrap_or(self.start_of(Self::MAIN))
    }

    /// The same for any file, if the way from the main file passes through it.
    pub(crate) fn in_file(&self, site: Site, file: FileId) -> Option<Site> {
        let outermost = self.macro_chain(site).last().unwrap_or(site);
        let uses = std::iter::once(site).chain(self.macro_chain(site));
        uses.chain(self.include_chain(outermost.span.file)).find(|site| site.span.file == file)
    }

    /// The directives that brought a file in, innermost first.
    pub fn include_chain(&self, file: FileId) -> impl Iterator<Item = Site> {
        std::iter::successors(self[file].included_at, |site| self[site.span.file].included_at)
    }

    /// The bytes that a span covers.
    pub fn spelling(&self, span: Span) -> &[u8] {
        &self[span.file].text.bytes()[span.start as usize..span.end as usize]
    }

    /// The same, ready for a message.
    pub fn quote(&self, span: Span) -> String {
        quote(self.spelling(span))
    }
}

impl Index<FileId> for Sources {
    type Output = File;

    fn index(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }
}
