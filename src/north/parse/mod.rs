//! The parser: a loop that takes one token and emits its instructions.
//!
//! Nothing recurses. Open blocks are kept on explicit stacks (`blocks`, `cases`), a directive reads its own
//! operands (`directives`, `storage`, `constants`, `enums`, `locals`), and a name that means nothing yet is
//! settled at the end (`forward`). After an error the loop goes on with the next token, to find the
//! others, until the program ends or passes a limit (`budget`).

mod access;
mod advice;
mod blocks;
mod budget;
mod cases;
mod conditions;
mod constants;
mod directives;
mod entries;
mod enums;
mod foreign;
mod format;
mod forward;
mod locals;
mod signatures;
mod storage;

use north_format::{FunctionId, Instruction, ObjectId, Program};
use rustc_hash::FxHashMap;

pub use self::forward::Hindsight;
use super::analysis::{Named, Reach};
use super::check::{Annotations, Slip, Type};
use super::element::Element;
use super::expand::{Expander, MacroId};
use super::lex::{self, Token, TokenKind};
use super::scope::{Meaning, Name, Scope};
use super::words::{self, Phrase, Word};
use super::{Extras, Reading};
use crate::emit::{Builder, Code};
use crate::options::Options;
use crate::source::pasted::{CURLY_QUOTES, colour_code, starts_with_curly_quote};
use crate::source::{Diagnostic, Diagnostics, FileId, Layer, Names, Site, Sources, Span, Symbol};

type Parsed<T = ()> = Result<T, Diagnostic>;

/// The function being compiled, or the top level.
#[derive(Default)]
struct Body {
    code: Code,
    blocks: blocks::Blocks,
    /// The instruction that each local or `.local` stands for.
    locals: FxHashMap<Name, Instruction>,
    buffer_bytes: u64,
    buffer_elements: Vec<Element>,
    /// The positions of the instructions whose results have a stated type.
    casts: Vec<(usize, Type)>,
}

/// A `.func` that awaits its `.endf`.
struct OpenFunction {
    id: FunctionId,
    opener: Site,
    /// The count of tokens when its name had been read.
    name_read_at: usize,
    /// The top level, set aside meanwhile.
    outer: Body,
}

struct Parser<'a> {
    sources: &'a mut Sources,
    options: &'a Options,
    outline: Option<&'a mut Vec<Named>>,
    names: Names,
    tokens: Expander,
    scope: Scope,
    errors: Diagnostics,
    builder: Builder,
    body: Body,
    function: Option<OpenFunction>,
    forwards: forward::Forwards,
    hindsight: &'a mut Hindsight,
    formats: format::Formats,
    strings: FxHashMap<Symbol, ObjectId>,
    elements: FxHashMap<ObjectId, Element>,
    /// The symbols that have been offered to C, and where.
    exports: FxHashMap<String, Span>,
    conditions: Vec<conditions::OpenCondition>,
    annotations: Annotations,
    /// Whether the definition in hand follows `.private`.
    is_private: bool,
    spent: budget::Spent,
    /// The limit that was passed. It is reported alone, since the cut causes errors of its own.
    refusal: Option<Diagnostic>,
    /// How often a misspelt local has been guessed at, which takes a look at every local.
    guesses: usize,
    progress: Progress,
}

/// How much of the program has been seen, which decides the errors that can be trusted at its end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Whole,
    /// A file could not be read, and any unknown name may be defined there.
    FileMissing,
    /// Reading has stopped short.
    Abandoned,
}

/// Makes one pass over the program, and adds to `hindsight` the names that call for another.
pub fn parse(
    sources: &mut Sources,
    main: FileId,
    options: &Options,
    extras: &mut Extras<'_>,
    hindsight: &mut Hindsight,
) -> Reading {
    let mut names = words::interner();
    let mut parser = Parser {
        sources,
        options,
        outline: extras.outline.as_mut(),
        scope: Scope::new(&hindsight.defined_late, &mut names),
        names,
        tokens: Expander::default(),
        errors: Diagnostics::default(),
        builder: Builder::new("<top level>"),
        body: Body::default(),
        function: None,
        forwards: forward::Forwards::default(),
        hindsight,
        formats: format::Formats::default(),
        strings: FxHashMap::default(),
        elements: FxHashMap::default(),
        exports: FxHashMap::default(),
        conditions: Vec::new(),
        annotations: Annotations::default(),
        is_private: false,
        spent: budget::Spent::default(),
        refusal: None,
        guesses: 0,
        progress: Progress::Whole,
    };
    parser.program(main, extras.earlier);

    let Parser {
        sources,
        names,
        mut scope,
        mut errors,
        builder,
        refusal,
        annotations,
        hindsight,
        ..
    } = parser;
    if let Some(refusal) = refusal {
        return Err(refusal.into());
    }
    hindsight.defined_late.extend(scope.settle(&names));
    errors.sort(sources);
    if errors.errors().is_empty() { Ok((builder, annotations)) } else { Err(errors) }
}

impl Parser<'_> {
    fn program(&mut self, main: FileId, earlier: Option<&[Vec<u8>]>) {
        let predefined = std::iter::once(("OS_LINUX", Layer::Library));
        let given = self.options.definitions.iter().map(|text| (text.as_str(), Layer::Program));
        for (definition, layer) in predefined.chain(given) {
            let outcome = self.command_line_macro(definition, layer);
            self.recover(outcome);
        }
        if let Some(earlier) = earlier {
            self.entries(earlier, main);
        } else if self.read(main) {
            self.end_program();
        }
    }

    /// Whether the end of the file was reached.
    fn read(&mut self, file: FileId) -> bool {
        self.tokens.enter_file(file, self.sources);
        while self.progress != Progress::Abandoned {
            if let Some(token) = self.next_token() {
                let outcome = self.token(token);
                self.recover(outcome);
            } else if self.refusal.is_none() && !self.tokens.leave_file() {
                return true;
            }
        }
        false
    }

    fn end_program(&mut self) {
        let end = self.sources.end_of(Sources::MAIN);
        if let Some(error) = self.unclosed_function() {
            self.errors.report(error);
            self.end_function(end);
        }
        self.report_open_conditions();
        self.end_body(Program::ENTRY, Body::default(), end);
        if self.progress == Progress::Whole {
            self.resolve_forwards();
        }
    }

    /// Gives the current body to the builder as function `id`, and goes on with `next`.
    fn end_body(&mut self, id: FunctionId, next: Body, end: Site) {
        self.report_open_blocks();
        if let Some(outline) = &mut self.outline {
            let open = outline.iter_mut().filter(|named| named.reach == Reach::OpenBody(id));
            open.for_each(|named| named.reach = Reach::Until(end.span));
        }
        let Body { mut code, casts, .. } = std::mem::replace(&mut self.body, next);
        self.annotations.casts.extend(casts.into_iter().map(|(at, kind)| ((id, at), kind)));
        code.emit(Instruction::Return, end);
        self.spent.instructions += code.position();
        self.spent.instructions -= self.body.code.position();
        self.builder.define_function(id, code);
    }

    fn token(&mut self, Token { kind, site }: Token) -> Parsed {
        match kind {
            TokenKind::Integer(value) => self.emit(Instruction::Push(value), site),
            TokenKind::String(text) => self.string(text, site),
            TokenKind::CString(text) => {
                let object = self.string_object(text);
                self.emit(Instruction::Address(object), site);
            }
            TokenKind::Signature => {}
            TokenKind::Name(symbol) => match self.meaning(symbol, site) {
                Some(Meaning::Field(offset, _)) => {
                    self.emit_typed(Instruction::Push(offset), Type::Int, site);
                    self.emit(Instruction::Add, site);
                }
                Some(Meaning::Accessor(stem, access)) => {
                    if let Some(place) = self.base(stem, site) {
                        self.access(place, access, site)?;
                    }
                }
                Some(Meaning::Struct(_)) => {
                    let message = format!("{} is a type, not a word", self.quote(site));
                    return Err(Diagnostic::new(site, message).help("its size is `Name.size`"));
                }
                Some(Meaning::Word(word)) => self.word(word, site)?,
                Some(Meaning::Macro(id)) => self.expand(id, site)?,
                None => self.undefined(self.name(symbol, site), site)?,
            },
        }
        Ok(())
    }

    fn word(&mut self, word: Word, site: Site) -> Parsed {
        match word {
            Word::Plain(instruction) => self.emit(instruction, site),
            Word::Control(control) => self.control(control, site)?,
            Word::Case(case) => self.case(case, site)?,
            Word::Phrase(Phrase::AddTo) => {
                use Instruction::{Add, Load64, Store64, Swap, Tuck};
                [Tuck, Load64, Add, Swap, Store64]
                    .into_iter()
                    .for_each(|step| self.emit(step, site));
            }
            Word::Phrase(Phrase::OpenLocals) => self.locals_in_order(site)?,
            Word::Phrase(Phrase::CloseLocals) => return Err(self.unmatched(site, "{:")),
            Word::Float(bits) => self.emit_typed(Instruction::Push(bits), Type::Float, site),
            Word::Format(format) => self.format(format, site)?,
            Word::Directive(directive) => self.directive(directive, site)?,
            Word::Condition(condition) => self.condition(condition, site)?,
            Word::Truth(truth) => {
                self.emit_typed(Instruction::Push(-i64::from(truth)), Type::Bool, site)
            }
            Word::Cast(kind) => {
                self.emit(Instruction::Push(0), site);
                self.emit_typed(Instruction::Or, kind, site);
            }
            Word::Open(bracket) => self.local_list(bracket, site)?,
            Word::Close(bracket) => return Err(self.unmatched(site, bracket.spellings().0)),
        }
        Ok(())
    }

    fn string(&mut self, symbol: Symbol, site: Site) {
        let (length, object) = (self.names.text(symbol).len(), self.string_object(symbol));
        self.emit(Instruction::Push(length as i64), site);
        self.emit(Instruction::Address(object), site);
        self.formats.literal = Some((symbol, site, self.body.code.position()));
    }

    fn string_object(&mut self, symbol: Symbol) -> ObjectId {
        *self.strings.entry(symbol).or_insert_with(|| self.builder.string(self.names.text(symbol)))
    }

    fn meaning(&mut self, symbol: Symbol, site: Site) -> Option<Meaning> {
        if let Some(word) = words::reserved(symbol) {
            return Some(Meaning::Word(word));
        }
        let name = self.name(symbol, site);
        match self.body.locals.get(&name) {
            Some(&local) => Some(local.into()),
            None => self.scope.meaning(name, site.span.file).or_else(|| self.derived(name, site)),
        }
    }

    /// The meaning that an undefined name has by its form.
    fn derived(&mut self, name: Name, site: Site) -> Option<Meaning> {
        let meaning = match lex::float(self.names.text(name.symbol)) {
            Some(float) => Meaning::Word(Word::Float(float.to_bits() as i64)),
            None => self.accessor(name, site).map(|(stem, how)| Meaning::Accessor(stem, how))?,
        };
        self.scope.derive(name, site.span.file, meaning)
    }

    fn meaning_of(&mut self, token: Token) -> Option<Meaning> {
        if let TokenKind::Name(symbol) = token.kind {
            self.meaning(symbol, token.site)
        } else {
            None
        }
    }

    fn name(&self, symbol: Symbol, site: Site) -> Name {
        Name { symbol, layer: self.sources[site.span.file].layer }
    }

    /// The name that a token gives to something new.
    fn new_name(&self, Token { kind, site }: Token) -> Parsed<Name> {
        match kind {
            TokenKind::Name(symbol) if words::reserved(symbol).is_none() => {
                Ok(self.name(symbol, site))
            }
            TokenKind::Name(_) => {
                let message = format!("{} is a reserved word", self.quote(site));
                Err(Diagnostic::new(site, message).help("choose another name"))
            }
            _ => Err(self.expected("a name", site)),
        }
    }

    fn outline_local(&mut self, name: Name, span: Span, local: Instruction) {
        self.outline(name, span, local.into(), Reach::OpenBody(self.body_id()));
    }

    fn body_id(&self) -> FunctionId {
        self.function.as_ref().map_or(Program::ENTRY, |function| function.id)
    }

    /// Notes something that is legal and seldom meant, in case the checker objects to what follows.
    fn suspect(&mut self, span: Span, remark: &'static str) {
        let (function, position) = (self.body_id(), self.body.code.position());
        self.annotations.slips.push(Slip { function, position, span, remark });
    }

    fn outline(&mut self, name: Name, span: Span, meaning: Meaning, reach: Reach) {
        if let Some(outline) = &mut self.outline {
            let element = match meaning {
                Meaning::Field(_, element) => Some(element),
                Meaning::Word(Word::Plain(Instruction::Address(object))) => {
                    self.elements.get(&object).copied()
                }
                Meaning::Word(Word::Plain(Instruction::Buffer(buffer))) => {
                    Some(self.body.buffer_elements[buffer as usize])
                }
                _ => None,
            };
            let text = self.names.text(name.symbol).into();
            outline.push(Named { text, span, meaning, reach, element });
        }
    }

    fn expand(&mut self, id: MacroId, site: Site) -> Parsed {
        let outcome = self.tokens.expand(id, site, self.sources);
        outcome.inspect_err(|_| self.progress = Progress::Abandoned)
    }

    fn emit(&mut self, instruction: Instruction, site: Site) {
        self.body.code.emit(instruction, site);
    }

    fn emit_typed(&mut self, instruction: Instruction, kind: Type, site: Site) {
        let position = self.body.code.emit(instruction, site);
        self.body.casts.push((position, kind));
    }

    /// Reports an error, if there is one, so that parsing can go on.
    fn recover<T>(&mut self, outcome: Parsed<T>) -> Option<T> {
        outcome.map_err(|error| self.errors.report(error)).ok()
    }

    fn quote(&self, site: Site) -> String {
        self.sources.quote(site.span)
    }

    fn expected(&self, wanted: &str, found: Site) -> Diagnostic {
        let error =
            Diagnostic::new(found, format!("expected {wanted}, found {}", self.quote(found)));
        let word = self.sources.spelling(found.span);
        let cause = starts_with_curly_quote(word).then_some(CURLY_QUOTES).or(colour_code(word));
        Diagnostic { help: cause.map(String::from), ..error }
    }

    fn unmatched(&self, closer: Site, opener: &str) -> Diagnostic {
        Diagnostic::new(closer, format!("{} has no matching `{opener}`", self.quote(closer)))
    }

    /// The error for a list that runs into a directive. That directive is still obeyed: it may
    /// define the very word that was taken to open the list.
    fn interrupted(&mut self, opener: Site, closer: &str, directive: Token) -> Diagnostic {
        self.tokens.unread(directive);
        self.unclosed(opener, closer).note(directive.site.span, "it must be closed before this")
    }

    fn unclosed(&self, opener: Site, closers: &str) -> Diagnostic {
        Diagnostic::new(opener, format!("this {} is never closed", self.quote(opener)))
            .help(format!("close it with {closers}"))
    }
}
