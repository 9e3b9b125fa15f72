//! Names that are used above their definition. Each use emits a placeholder; at the end of the
//! program the name is a function or a variable, or `&` and a function, or else an error with
//! a guess at what was meant. A name that needs more than a placeholder is left to the next pass.

use std::ops::Range;

use north_format::{Instruction, ObjectId, Pointer};
use rustc_hash::FxHashMap;

use super::access::Base;
use super::{Parsed, Parser};
use crate::emit::Forward;
use crate::north::element::{Access, Element};
use crate::north::lex::{Token, TokenKind};
use crate::north::scope::{DefinedLate, Definition, Meaning, Name};
use crate::north::words::{self, Word};
use crate::source::{Diagnostic, FileId, Site, Symbol, quote};

/// Bounds the locals that are remembered for each name as candidates for "did you mean".
const NEARBY_LOCALS: usize = 32;

/// What earlier passes have learnt. Names are kept by spelling, since symbols do not outlast a pass.
#[derive(Default)]
pub struct Hindsight {
    pub(super) defined_late: DefinedLate,
    /// The same for each entry at a prompt.
    pub(super) late_in_entries: Vec<DefinedLate>,
    foreseen: FxHashMap<(Box<[u8]>, FileId), Foreseen>,
}

impl Hindsight {
    pub fn count(&self) -> usize {
        let in_entries: usize = self.late_in_entries.iter().map(DefinedLate::len).sum();
        self.defined_late.len() + in_entries + self.foreseen.len()
    }
}

#[derive(Clone, Copy)]
enum Foreseen {
    /// A constant whose type the checker must know.
    Constant(Word),
    /// The variable's name is the first `stem` bytes of the word.
    Accessor { stem: usize, element: Element, access: Access },
}

#[derive(Default)]
pub struct Forwards {
    by_name: FxHashMap<(Name, FileId), Forward>,
    /// The cells of `.data` that hold a name: its token, the object and the offset.
    in_data: Vec<(Token, ObjectId, usize)>,
    first_uses: Vec<FirstUse>,
    /// The locals around each first use, end to end.
    locals: Vec<Symbol>,
}

struct FirstUse {
    name: Name,
    site: Site,
    forward: Forward,
    locals: Range<usize>,
}

impl Parser<'_> {
    pub(super) fn undefined(&mut self, name: Name, site: Site) -> Parsed {
        let (text, foreseen) = (self.names.text(name.symbol), &self.hindsight.foreseen);
        let key = (!foreseen.is_empty()).then(|| (text.into(), site.span.file));
        match key.as_ref().and_then(|key| Some((&key.0, *foreseen.get(key)?))) {
            None => self.forward_reference(name, site),
            Some((_, Foreseen::Constant(word))) => self.word(word, site)?,
            Some((text, Foreseen::Accessor { stem, element, access })) => {
                let variable = Name { symbol: self.names.intern(&text[..stem]), ..name };
                self.access((Base::Ahead(variable), element), access, site)?;
            }
        }
        Ok(())
    }

    /// Calls for another pass, and gives an instruction that serves until then.
    fn foresee(&mut self, name: Name, site: Site, meaning: Foreseen) -> Instruction {
        let key = (self.names.text(name.symbol).into(), site.span.file);
        self.hindsight.foreseen.insert(key, meaning);
        Instruction::Push(0)
    }

    pub(super) fn forward_reference(&mut self, name: Name, site: Site) {
        let Forwards { by_name, first_uses, locals, .. } = &mut self.forwards;
        let forward = *by_name.entry((name, site.span.file)).or_insert_with(|| {
            let forward = self.builder.forward();
            let start = locals.len();
            locals.extend(self.body.locals.keys().take(NEARBY_LOCALS).map(|local| local.symbol));
            first_uses.push(FirstUse { name, site, forward, locals: start..locals.len() });
            forward
        });
        self.body.code.emit_forward(forward, site);
    }

    pub(super) fn forward_in_data(&mut self, token: Token, object: ObjectId, offset: usize) {
        self.forwards.in_data.push((token, object, offset));
    }

    /// An unknown word is often the cause of errors below it, as `IF` is of one at its `endif`, so
    /// those must not crowd it out.
    pub(super) fn resolve_forwards(&mut self) {
        let others = std::mem::take(&mut self.errors);
        for FirstUse { name, site, forward, locals } in
            std::mem::take(&mut self.forwards.first_uses)
        {
            let outcome = self.resolve(name, site, locals);
            if let Some(instruction) = self.recover(outcome) {
                self.builder.resolve(forward, instruction);
            }
        }
        for (token, object, offset) in std::mem::take(&mut self.forwards.in_data) {
            let outcome = self.resolve_in_data(token, object, offset);
            self.recover(outcome);
        }
        self.errors.merge(others, self.sources);
    }

    fn resolve_in_data(
        &mut self,
        Token { kind, site }: Token,
        object: ObjectId,
        offset: usize,
    ) -> Parsed {
        let instruction = match kind {
            TokenKind::Name(symbol) if words::reserved(symbol).is_none() => {
                Some(self.resolve(self.name(symbol, site), site, 0..0)?)
            }
            _ => None,
        };
        match instruction {
            Some(Instruction::Callable(function)) => {
                self.builder.store_callable(object, offset, function)
            }
            Some(Instruction::Address(target)) => {
                self.builder.store_pointer(object, Pointer { offset: offset as u64, target });
            }
            _ => {
                let help =
                    "`.data` holds numbers, earlier constants, strings, variables and `&function`s";
                return Err(Diagnostic::new(
                    site,
                    format!("{} cannot stand in `.data`", self.quote(site)),
                )
                .help(help));
            }
        }
        Ok(())
    }

    fn resolve(&mut self, name: Name, site: Site, locals: Range<usize>) -> Parsed<Instruction> {
        let word = self.quote(site);
        match self.scope.definition(name, site.span.file) {
            Some(Definition { meaning: Meaning::Word(Word::Plain(instruction)), .. }) => {
                Ok(instruction)
            }
            Some(Definition { meaning: Meaning::Word(constant), .. }) => {
                Ok(self.foresee(name, site, Foreseen::Constant(constant)))
            }
            Some(Definition { span, meaning }) => {
                let kind = if let Meaning::Macro(_) = meaning { "macro" } else { "struct's name" };
                let message = format!("the {kind} {word} is used before its definition");
                Err(Diagnostic::new(site, message).note(span, "it is defined here"))
            }
            None if let Some(found) = self.function_cell(name, site) => found,
            None if let Some((stem, access)) = self.accessor(name, site) => {
                let Some((Base::Known(_), element)) = self.base(stem, site) else {
                    return self.resolve(Name { symbol: stem, ..name }, site, locals);
                };
                let stem = self.names.text(stem).len();
                Ok(self.foresee(name, site, Foreseen::Accessor { stem, element, access }))
            }
            None if let Some(private) = self.scope.private(name.symbol) => {
                let error = Diagnostic::new(site, format!("{word} is private to another file"));
                Err(error.note(private.span, "it is defined here"))
            }
            None => {
                let locals = &self.forwards.locals[locals];
                let help =
                    (!self.errors.overflowed()).then(|| self.advice(name, site, locals)).flatten();
                Err(Diagnostic { help, ..Diagnostic::new(site, format!("unknown word {word}")) })
            }
        }
    }

    /// The meaning of `&name`, if the name has one.
    fn function_cell(&mut self, name: Name, site: Site) -> Option<Parsed<Instruction>> {
        let bare = self.names.text(name.symbol).strip_prefix(b"&")?.to_vec();
        let symbol = self.names.intern(&bare);
        let meaning = self
            .scope
            .definition(Name { symbol, ..name }, site.span.file)
            .map(|found| found.meaning);
        if let Some(Meaning::Word(Word::Plain(Instruction::Call(function)))) = meaning {
            return Some(Ok(Instruction::Callable(function)));
        }
        let is_known =
            meaning.is_some() || words::reserved(symbol).or(words::added(symbol)).is_some();
        let error = Diagnostic::new(site, format!("{} is not a function", quote(&bare)));
        is_known
            .then(|| Err(error.help("`&` gives the cell of a `.func`; wrap any other word in one")))
    }
}
