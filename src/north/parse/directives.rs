//! The directives, which define names and bring in files.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use north_format::Instruction;

use super::{OpenFunction, Parsed, Parser, Progress};
use crate::north::analysis::Reach;
use crate::north::lex::{Lexer, Token, TokenKind};
use crate::north::scope::{Definition, Meaning};
use crate::north::words::{self, Directive, Word};
use crate::source::{Diagnostic, Layer, Site, quote, split_definition};

impl Parser<'_> {
    pub(super) fn directive(&mut self, directive: Directive, site: Site) -> Parsed {
        self.spent.directives += usize::from(directive != Directive::EndFunc);
        match directive {
            Directive::Var => self.variable(site),
            Directive::Const => self.constant(site),
            Directive::Data => self.data(site),
            Directive::Struct => self.structure(site),
            Directive::Enum => self.enumeration(site),
            Directive::EndEnum => Err(self.unmatched(site, ".enum")),
            Directive::Local => self.local_memory(site),
            Directive::Private => self.private(site),
            Directive::Finally => self.finally(site),
            Directive::Library => self.library(site),
            Directive::Extern => self.import(site),
            Directive::Export => self.export(site),
            Directive::EndConst => Err(self.unmatched(site, ".const")),
            Directive::EndData => Err(self.unmatched(site, ".data")),
            Directive::EndStruct => Err(self.unmatched(site, ".struct")),
            Directive::Macro => self.macro_definition(site),
            Directive::EndMacro => Err(self.unmatched(site, ".macro")),
            Directive::Func => self.begin_function(site),
            Directive::EndFunc if self.function.is_none() => Err(self.unmatched(site, ".func")),
            Directive::EndFunc => {
                self.end_function(site);
                Ok(())
            }
            Directive::Include => {
                let outcome = self.include(site);
                if outcome.is_err() && self.progress == Progress::Whole {
                    self.progress = Progress::FileMissing;
                }
                outcome
            }
        }
    }

    fn finally(&mut self, directive: Site) -> Parsed {
        let (first, second) =
            (self.operand("a function", directive)?, self.operand("a variable", directive)?);
        let Some(Meaning::Word(Word::Plain(Instruction::Call(function)))) = self.meaning_of(first)
        else {
            return Err(self.expected("a function that is defined above", first.site));
        };
        let Some(Meaning::Word(Word::Plain(Instruction::Address(object)))) =
            self.meaning_of(second)
        else {
            return Err(self.expected("a variable that is defined above", second.site));
        };
        self.builder.finally(function, object);
        Ok(())
    }

    /// `.private` is followed by one definition.
    fn private(&mut self, directive: Site) -> Parsed {
        use Directive::*;
        let token = self.expanded_operand("a definition", directive)?;
        let Some(Meaning::Word(Word::Directive(
            word @ (Var | Macro | Func | Const | Data | Struct | Enum | Extern),
        ))) = self.meaning_of(token)
        else {
            return Err(self.expected("a definition", token.site));
        };
        self.is_private = true;
        let outcome = self.directive(word, token.site);
        self.is_private = false;
        outcome
    }

    fn macro_definition(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        if directive_of(name) == Some(Directive::EndMacro) {
            return Err(self.expected("a name", name.site));
        }
        let mut body = Vec::new();
        let unclosed = loop {
            let Some(token) = self.next_raw_token() else {
                break Some(self.unclosed(directive, "`.endm`"));
            };
            match directive_of(token) {
                Some(Directive::EndMacro) => break None,
                Some(Directive::Macro) => {
                    let note = "it must be closed before the next macro begins";
                    break Some(self.unclosed(directive, "`.endm`").note(token.site.span, note));
                }
                _ => body.push(token),
            }
        };
        if let Some(error) = unclosed {
            // The body has swallowed an unknown amount of the program.
            self.progress = Progress::Abandoned;
            let mut spans = body.iter().map(|token| token.site.span);
            let miscased = spans.find(|&s| self.sources.spelling(s).eq_ignore_ascii_case(b".endm"));
            return Err(match miscased {
                Some(span) => error.note(span, "names are case-sensitive: did you mean `.endm`?"),
                None => error,
            });
        }
        let id = self.tokens.define(body);
        self.define(name, Meaning::Macro(id))
    }

    /// Defines the macro of `-D NAME=TOKENS`.
    pub(super) fn command_line_macro(&mut self, definition: &str, layer: Layer) -> Parsed {
        let (name, body) = split_definition(definition);
        let file = self.sources.add_definitions(&format!("{name} {body}"), layer);
        let mut lexer = Lexer::new(file, self.sources);
        let tokens: Vec<Token> =
            std::iter::from_fn(|| lexer.next(&mut self.names, &mut self.errors)).collect();
        match tokens.split_first() {
            Some((&first, body)) if self.sources.spelling(first.site.span) == name.as_bytes() => {
                let id = self.tokens.define(body.to_vec());
                self.define(first, Meaning::Macro(id))
            }
            _ => Err(self.sources.malformed_definition(file)),
        }
    }

    fn begin_function(&mut self, opener: Site) -> Parsed {
        if let Some(error) = self.unclosed_function() {
            let note = "it must be closed before the next function begins";
            self.errors.report(error.note(opener.span, note));
            self.end_function(opener);
        }
        let name = self.operand("a name", opener)?;
        let id = self.builder.declare_function(self.spelling(name));
        self.spent.instructions += self.body.code.position();
        let (name_read_at, outer) = (self.spent.tokens, std::mem::take(&mut self.body));
        self.function = Some(OpenFunction { id, opener, name_read_at, outer });
        self.define(name, Instruction::Call(id).into())
    }

    pub(super) fn end_function(&mut self, end: Site) {
        if let Some(OpenFunction { id, outer, .. }) = self.function.take() {
            self.end_body(id, outer, end);
        }
    }

    pub(super) fn unclosed_function(&self) -> Option<Diagnostic> {
        Some(self.unclosed(self.function.as_ref()?.opener, "`.endf`"))
    }

    fn include(&mut self, directive: Site) -> Parsed {
        const WANTED: &str = "a file name in double quotes";
        let Token { kind, site } = self.expanded_operand(WANTED, directive)?;
        let TokenKind::String(name) = kind else { return Err(self.expected(WANTED, site)) };
        let path = Path::new(OsStr::from_bytes(self.names.text(name)));
        if let Some(file) = self.sources.include(path, site, &self.options.search)? {
            self.tokens.enter_file(file, self.sources);
        }
        Ok(())
    }

    pub(super) fn define(&mut self, token: Token, meaning: Meaning) -> Parsed {
        let name = self.new_name(token)?;
        self.make_room_for(name, token.site.span.file);
        self.outline(
            name,
            token.site.span,
            meaning,
            if self.is_private { Reach::File } else { Reach::Everywhere },
        );
        self.scope
            .define(name, self.is_private, Definition { meaning, span: token.site.span })
            .map_err(|first| {
                Diagnostic::new(
                    token.site,
                    format!("{} is defined twice", quote(self.names.text(name.symbol))),
                )
                .note(first.span, "the first definition is here")
            })
    }

    /// The next token, as it is written.
    pub(super) fn operand(&mut self, wanted: &str, directive: Site) -> Parsed<Token> {
        self.next_token().ok_or_else(|| self.cut_short(wanted, directive))
    }

    /// The next token that is no macro.
    pub(super) fn expanded_operand(&mut self, wanted: &str, directive: Site) -> Parsed<Token> {
        self.next_expanded()?.ok_or_else(|| self.cut_short(wanted, directive))
    }

    pub(super) fn cut_short(&self, wanted: &str, directive: Site) -> Diagnostic {
        let message = format!("{} needs {wanted}, but the file ends", self.quote(directive));
        Diagnostic::new(directive, message)
    }

    pub(super) fn next_expanded(&mut self) -> Parsed<Option<Token>> {
        loop {
            let Some(token) = self.next_unconditional()? else { return Ok(None) };
            let Some(Meaning::Macro(id)) = self.meaning_of(token) else { return Ok(Some(token)) };
            self.expand(id, token.site)?;
        }
    }

    /// The next token that conditional compilation leaves.
    pub(super) fn next_unconditional(&mut self) -> Parsed<Option<Token>> {
        loop {
            let Some(token) = self.next_token() else { return Ok(None) };
            match self.meaning_of(token) {
                Some(Meaning::Word(Word::Condition(word))) => self.condition(word, token.site)?,
                _ => return Ok(Some(token)),
            }
        }
    }

    /// A name for the image. After an error there will be none, and a macro could otherwise have
    /// one long name copied without end.
    pub(super) fn spelling(&self, token: Token) -> String {
        if !self.errors.errors().is_empty() {
            return String::new();
        }
        String::from_utf8_lossy(self.sources.spelling(token.site.span)).into_owned()
    }
}

pub(super) fn directive_of(token: Token) -> Option<Directive> {
    let TokenKind::Name(symbol) = token.kind else { return None };
    let Word::Directive(directive) = words::reserved(symbol)? else { return None };
    Some(directive)
}
