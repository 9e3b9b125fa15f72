//! What an editor asks of a program: its errors, and what the word at a place is.

use north_format::{FunctionId, Instruction};

use super::Extras;
use super::check::{self, Annotations, Describer};
use super::element::{Access, Element};
use super::lex::{Lexer, TokenKind};
use super::scope::Meaning;
use super::words::{self, Phrase, Word};
use crate::emit::Builder;
use crate::options::Options;
use crate::source::{Diagnostics, File, FileId, Layer, Names, Sources, Span};

/// A definition.
pub struct Named {
    pub text: Box<[u8]>,
    pub span: Span,
    pub meaning: Meaning,
    pub reach: Reach,
    /// For a variable, a `.local` or a field.
    pub element: Option<Element>,
}

/// What a definition is, as far as an editor's icons go.
pub enum Kind {
    Function,
    Variable,
    Constant,
    Struct,
    Field,
}

impl Named {
    pub fn kind(&self) -> Kind {
        match self.meaning {
            Meaning::Macro(_)
            | Meaning::Word(Word::Plain(Instruction::Call(_) | Instruction::CallC(..))) => {
                Kind::Function
            }
            Meaning::Word(Word::Plain(Instruction::Address(_))) => Kind::Variable,
            Meaning::Struct(_) => Kind::Struct,
            Meaning::Field(..) => Kind::Field,
            Meaning::Word(_) | Meaning::Accessor(..) => Kind::Constant,
        }
    }
}

/// Where a definition is seen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Everywhere,
    File,
    /// A local of a body whose end has not been read.
    OpenBody(FunctionId),
    /// A local of the body that ends here.
    Until(Span),
}

/// An offset is one in the main file.
pub struct Analysis {
    pub sources: Sources,
    pub errors: Diagnostics,
    outline: Vec<Named>,
    /// Absent unless the program parses.
    code: Option<(Builder, Annotations)>,
}

impl Analysis {
    pub fn new(main: File, options: &Options) -> Self {
        Self::after(main, options, None)
    }

    /// Of an entry at a prompt, if there are `earlier` ones.
    pub fn after(main: File, options: &Options, earlier: Option<&[Vec<u8>]>) -> Self {
        let mut extras = Extras { earlier, outline: Some(Vec::new()) };
        let (sources, reading) = super::read(main, options, &mut extras);
        let (errors, code) = match reading {
            Ok((mut builder, annotations)) => (
                check::check(&builder.listings(), &annotations, &sources, options.strict),
                Some((builder, annotations)),
            ),
            Err(errors) => (errors, None),
        };
        Self { sources, errors, outline: extras.outline.unwrap_or_default(), code }
    }

    /// The token that touches an offset, unless that lies in a comment or in white space.
    pub fn word_at(&self, offset: u32) -> Option<Span> {
        self.words(Sources::MAIN)
            .find(|word| word.end >= offset)
            .filter(|word| word.start <= offset)
    }

    fn words(&self, file: FileId) -> impl Iterator<Item = Span> {
        let (mut lexer, mut names) = (Lexer::new(file, &self.sources), Names::default());
        let tokens =
            std::iter::from_fn(move || lexer.next(&mut names, &mut Diagnostics::default()));
        tokens.filter(|token| token.kind != TokenKind::Signature).map(|token| token.site.span)
    }

    /// The main file's own definitions, but for locals.
    pub fn definitions(&self) -> impl Iterator<Item = &Named> {
        self.outline.iter().filter(|named| {
            named.span.file == Sources::MAIN
                && matches!(named.reach, Reach::Everywhere | Reach::File)
                && named.text.ends_with(self.sources.spelling(named.span))
        })
    }

    /// Each place where the user's files spell the name that is defined at `definition`. That may be
    /// part of a word: `v` in `v[]@`, and either half of `Struct.field`.
    pub fn mentions(&self, definition: Span) -> Vec<Span> {
        let name = self.sources.spelling(definition);
        let member_prefix = [name, b"."].concat();
        let is_owner =
            |named: &Named| named.span == definition && named.text.starts_with(&member_prefix);
        let has_members = self.outline.iter().any(is_owner);
        let mention = |word: Span| {
            let spelling = self.sources.spelling(word);
            if word == definition || !spelling.windows(name.len()).any(|part| part == name) {
                return (word == definition).then_some(word);
            }
            let named = self.meant(word)?;
            let start = word.start + u32::from(!spelling.starts_with(&named.text));
            let is_member = named.span.file == definition.file
                && *self.sources.spelling(named.span) != *named.text;
            let start = if has_members && is_member && named.text.starts_with(&member_prefix) {
                start
            } else if named.span == definition {
                start + (named.text.len() - name.len()) as u32
            } else {
                return None;
            };
            Some(Span { start, end: start + name.len() as u32, ..word })
        };
        let files = self.sources.ids().filter(|&file| self.sources[file].layer == Layer::Program);
        files.flat_map(|file| self.words(file)).filter_map(mention).collect()
    }

    /// Where the name at `word` is defined.
    pub fn definition(&self, word: Span) -> Option<Span> {
        let defined_here = self.outline.iter().find(|named| named.span == word);
        Some(defined_here.or_else(|| self.meant(word))?.span)
    }

    fn meant(&self, word: Span) -> Option<&Named> {
        self.named(word).or_else(|| Some(self.accessed(word)?.0))
    }

    /// Every name that may be written at an offset.
    pub fn names(&self, offset: u32) -> impl Iterator<Item = &[u8]> {
        self.visible(Sources::MAIN, offset).map(|named| &*named.text).chain(words::spellings())
    }

    /// A word's stack effect, the comment above its definition, and the stack that it finds.
    pub fn describe(&mut self, word: Span) -> Vec<String> {
        let spelling = self.sources.spelling(word);
        let named = self.named(word);
        let accessed = self.accessed(word).filter(|_| named.is_none());
        let float = || Some(Word::Float(super::lex::float(spelling)?.to_bits() as i64));
        let meaning = named
            .map(|named| named.meaning)
            .or(words::spelled(spelling).or_else(float).map(Meaning::Word));
        let access = accessed.and_then(|(named, access)| {
            Some(access.effect(named.element?, matches!(named.meaning, Meaning::Field(..))))
        });
        let definition = named
            .or(accessed.map(|(named, _)| named))
            .filter(|named| matches!(named.reach, Reach::Everywhere | Reach::File));
        let comment = definition.and_then(|named| self.comment_above(named.span));

        let code =
            self.code.as_mut().map(|(builder, annotations)| (builder.listings(), &*annotations));
        let describer = code
            .as_ref()
            .map(|(listings, annotations)| Describer::new(listings, annotations, &self.sources));
        let effect = meaning.and_then(|meaning| match meaning {
            Meaning::Word(Word::Plain(Instruction::Call(id))) => {
                Some(describer.as_ref()?.function(id))
            }
            Meaning::Word(Word::Plain(instruction)) => Some(Describer::instruction(instruction)),
            Meaning::Field(offset, _) => Some(format!("( ptr -- ptr ) adds {offset}")),
            Meaning::Struct(shape) => Some(format!("is a struct of {} bytes", shape.size)),
            Meaning::Macro(_) => Some("is a macro".into()),
            Meaning::Word(Word::Float(_)) => Some("( -- float )".into()),
            Meaning::Word(Word::Cast(kind)) => Some(format!("( a -- {} )", kind.name())),
            Meaning::Word(Word::Phrase(Phrase::AddTo)) => Some("( int ptr -- )".into()),
            Meaning::Word(_) | Meaning::Accessor(..) => None,
        });
        let heading = effect
            .or(access)
            .map(|effect| format!("{} {effect}", String::from_utf8_lossy(spelling)));
        let stack = describer.and_then(|describer| describer.stack_before(word));
        [heading, comment, stack.map(|stack| format!("The stack here: {stack}"))]
            .into_iter()
            .flatten()
            .collect()
    }

    fn visible(&self, file: FileId, offset: u32) -> impl Iterator<Item = &Named> {
        self.outline.iter().filter(move |Named { span, reach, .. }| match *reach {
            Reach::Everywhere => true,
            _ if span.file != file => false,
            Reach::File => true,
            Reach::OpenBody(_) => span.start <= offset,
            Reach::Until(end) => (span.start..=end.end).contains(&offset),
        })
    }

    fn named(&self, word: Span) -> Option<&Named> {
        let find = |text: &[u8]| self.nearest(word, |named| *named.text == *text);
        let spelling = self.sources.spelling(word);
        find(spelling).or_else(|| find(spelling.strip_prefix(b"&")?))
    }

    /// The variable or field that a word such as `v[]@` reaches.
    fn accessed(&self, word: Span) -> Option<(&Named, Access)> {
        Access::readings(self.sources.spelling(word)).find_map(|(stem, access)| {
            let is_meant = |named: &&Named| named.element.is_some() && *named.text == *stem;
            Some((self.nearest(word, is_meant)?, access))
        })
    }

    fn nearest(&self, word: Span, is_meant: impl Fn(&&Named) -> bool) -> Option<&Named> {
        let nearness = |named: &&Named| match named.reach {
            Reach::Everywhere => {
                (u8::from(self.sources[named.span.file].layer == Layer::Program), 0)
            }
            Reach::File => (2, 0),
            _ => (3, named.span.start),
        };
        self.visible(word.file, word.start).filter(is_meant).max_by_key(nearness)
    }

    fn comment_above(&self, name: Span) -> Option<String> {
        let text = &self.sources[name.file].text;
        let above = (1..text.line_and_column(name.start).0).rev();
        let mut lines: Vec<_> =
            above.map_while(|line| text.line(line)?.strip_prefix(b"\\ ")).collect();
        lines.reverse();
        (!lines.is_empty()).then(|| String::from_utf8_lossy(&lines.join(&b' ')).into_owned())
    }
}
