//! The directives, which define names and bring in files.
//!
//! A faulty definition still reads all its operands and defines its name where it can, so that the
//! uses of the name raise no further errors.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use north_format::{Instruction, limits};

use super::{OpenFunction, Parsed, Parser, Progress};
use crate::north::lex::{Lexer, Token, TokenKind};
use crate::north::scope::{Definition, Meaning};
use crate::north::words::{self, Directive, TYPES, Word};
use crate::source::{Diagnostic, File, Site, Span};

impl Parser<'_> {
    pub(super) fn directive(&mut self, directive: Directive, site: Site) -> Parsed {
        self.spent.directives += usize::from(directive != Directive::EndFunc);
        match directive {
            Directive::Var => self.variable(site),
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

    fn variable(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let size = self.variable_size(directive);
        let size = self.recover(size).unwrap_or(0);
        let object = self.builder.variable(self.spelling(name), size);
        self.define(name, Instruction::Address(object).into())
    }

    fn variable_size(&mut self, directive: Site) -> Parsed<u64> {
        let element = self.expanded_operand("a type", directive)?;
        let count = self.expanded_operand("a size", directive)?;
        let spelling = self.sources.spelling(element.site.span);
        let Some((_, width)) = TYPES.iter().find(|(name, _)| name.as_bytes() == spelling) else {
            let types = TYPES.map(|(name, _)| name);
            let miscased = types.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(spelling));
            let cause = if miscased { "names are case-sensitive: " } else { "" };
            let help = format!("{cause}the types are {}", types.join(" "));
            return Err(self.expected("a type", element.site).help(help));
        };
        let TokenKind::Integer(elements @ 0..) = count.kind else {
            let help = "a size is a number from 0 up, or a macro that stands for one";
            return Err(self.expected("a size", count.site).help(help));
        };
        let size = width.saturating_mul(elements as u64);
        if size > limits::STATIC_BYTES - self.variable_bytes {
            let help = format!("variables may take {} GiB together", limits::STATIC_BYTES >> 30);
            return Err(Diagnostic::new(count.site, "this variable is too large").help(help));
        }
        self.variable_bytes += size;
        Ok(size)
    }

    fn macro_definition(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        if directive_of(name) == Some(Directive::EndMacro) {
            return Err(self.expected("a name", name.site));
        }
        let mut body = Vec::new();
        let unclosed = loop {
            let Some(token) = self.next_token() else {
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

    /// Defines the macro of `-D NAME=TOKENS`. A bare `NAME` stands for 1.
    pub(super) fn command_line_macro(&mut self, definition: &str) -> Parsed {
        let (name, body) = definition.split_once('=').unwrap_or((definition, "1"));
        let file = File::new("<command line>", format!("{name} {body}").as_bytes());
        let file = self.sources.add(File { identity: None, ..file });
        let mut lexer = Lexer::new(file, self.sources);
        let tokens: Vec<Token> =
            std::iter::from_fn(|| lexer.next(&mut self.names, &mut self.errors)).collect();
        match tokens.split_first() {
            Some((&first, body)) if self.sources.spelling(first.site.span) == name.as_bytes() => {
                let id = self.tokens.define(body.to_vec());
                self.define(first, Meaning::Macro(id))
            }
            _ => {
                let span = Span { file, start: 0, end: 0 };
                Err(Diagnostic::new(span, "`-D` takes `NAME` or `NAME=TOKENS`"))
            }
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
        self.function = Some(OpenFunction { id, opener, outer: std::mem::take(&mut self.body) });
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

    fn define(&mut self, token: Token, meaning: Meaning) -> Parsed {
        let name = self.new_name(token)?;
        self.scope.define(name, Definition { meaning, span: token.site.span }).map_err(|first| {
            Diagnostic::new(token.site, format!("{} is defined twice", self.quote(token.site)))
                .note(first.span, "the first definition is here")
        })
    }

    /// The next token, as it is written.
    fn operand(&mut self, wanted: &str, directive: Site) -> Parsed<Token> {
        self.next_token().ok_or_else(|| {
            let message = format!("{} needs {wanted}, but the file ends", self.quote(directive));
            Diagnostic::new(directive, message)
        })
    }

    /// The next token that is no macro.
    fn expanded_operand(&mut self, wanted: &str, directive: Site) -> Parsed<Token> {
        loop {
            let token = self.operand(wanted, directive)?;
            let TokenKind::Name(symbol) = token.kind else { return Ok(token) };
            let Some(Meaning::Macro(id)) = self.meaning(symbol, token.site) else {
                return Ok(token);
            };
            self.expand(id, token.site)?;
        }
    }

    /// A name for the image. After an error there will be none, and a macro could otherwise have
    /// one long name copied without end.
    fn spelling(&self, token: Token) -> String {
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
