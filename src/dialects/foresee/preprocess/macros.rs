//! Defining a macro, and expanding one: each parameter is replaced by the tokens of its argument.

use rustc_hash::FxHashMap;

use super::{Kind, Preprocessor, Tokens};
use crate::dialects::shared::{Parsed, Token};
use crate::source::{Diagnostic, Names, Site, Symbol};

pub enum Definition {
    Flag,
    Macro { parameters: Option<Vec<Symbol>>, body: Tokens },
}

/// What a token of a body is. Only code can be a parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Code,
    Directive,
    /// The name that a directive defines, removes or tests.
    Subject,
}

impl Role {
    /// The role of the token after one of this role and kind.
    fn next(self, kind: Kind, names: &Names) -> Self {
        match (self, kind) {
            (_, Kind::Mark(b'#')) => Self::Directive,
            (Self::Directive, Kind::Identifier(word)) => match names.text(word) {
                b"pub" => Self::Directive,
                b"macro" | b"flag" | b"undef" | b"ifdef" | b"ifndef" => Self::Subject,
                _ => Self::Code,
            },
            _ => Self::Code,
        }
    }
}

impl Preprocessor<'_, '_> {
    pub fn macro_definition(&mut self, is_public: bool, directive: Site) -> Parsed {
        let (name, mut opener) = (self.name(directive)?, self.raw("`{`", directive)?);
        let mut parameters = None;
        if opener.kind == Kind::Mark(b'(') {
            let mut items = self.list(opener)?;
            if items.len() == 1 && items[0].is_empty() {
                items.clear();
            }
            let parameter = |item: Tokens| match item[..] {
                [Token { kind: Kind::Identifier(name) | Kind::Operator(name), .. }] => Ok(name),
                _ => Err(Diagnostic::new(opener.site, "each parameter must be one name")),
            };
            parameters = Some(items.into_iter().map(parameter).collect::<Parsed<_>>()?);
            opener = self.raw("`{`", directive)?;
        }
        let body = self.group(opener, *b"{}")?;
        self.define(name, is_public, Definition::Macro { parameters, body })
    }

    pub fn expand(&mut self, definition: &Definition, site: Site) -> Parsed {
        let Definition::Macro { parameters, body } = definition else {
            return Err(Diagnostic::new(
                site,
                format!("{} is a flag, not a macro", self.session.quote(site)),
            ));
        };
        let arguments = match parameters {
            Some(parameters) => {
                parameters.iter().copied().zip(self.arguments(parameters.len(), site)?).collect()
            }
            None => FxHashMap::default(),
        };
        let expansion = Some(self.session.sources.record_expansion(site));
        let mut tokens = Vec::with_capacity(body.len() + 1);
        let mut role = Role::Code;
        for &token in body {
            match token.kind {
                Kind::Identifier(name) | Kind::Operator(name)
                    if role == Role::Code
                        && let Some(argument) = arguments.get(&name) =>
                {
                    self.session.spend(argument.len(), site)?;
                    tokens.extend(argument);
                }
                _ => tokens.push(Token { site: Site { expansion, ..token.site }, ..token }),
            }
            role = role.next(token.kind, &self.session.names);
        }
        tokens.push(Token { kind: Kind::EndOfMacro, site });
        self.session.spend(body.len(), site)?;
        self.macros.open();
        self.open_macros.push(site);
        self.stream.insert(tokens, site)
    }

    pub fn leave_macro(&mut self) {
        self.macros.close();
        self.open_macros.pop();
    }

    /// The use in plain code from which the present expansion started, if there is one.
    pub fn outermost_macro(&self) -> Option<Site> {
        let &first = self.open_macros.first()?;
        // A body that ends in a macro's name is left before the arguments are read.
        Some(self.session.sources.macro_chain(first).last().unwrap_or(first))
    }

    /// Reads a list in parentheses, and splits it at the commas that no inner ones protect.
    fn list(&mut self, opener: Token<Kind>) -> Parsed<Vec<Tokens>> {
        let (mut items, mut depth) = (vec![Vec::new()], 0);
        for token in self.group(opener, *b"()")? {
            depth += i32::from(token.kind == Kind::Mark(b'('))
                - i32::from(token.kind == Kind::Mark(b')'));
            match (token.kind, depth, items.last_mut()) {
                (Kind::Mark(b','), 0, _) | (_, _, None) => items.push(Vec::new()),
                (_, _, Some(item)) => item.push(token),
            }
        }
        Ok(items)
    }

    fn arguments(&mut self, count: usize, site: Site) -> Parsed<Vec<Tokens>> {
        let opener = self.raw("`(`", site)?;
        let arguments = self.list(opener)?;
        if arguments.len() == count || count == 0 && arguments.len() == 1 && arguments[0].is_empty()
        {
            return Ok(arguments);
        }
        let name = self.session.quote(site);
        Err(Diagnostic::new(
            site,
            format!("{name} takes {count} arguments, not {}", arguments.len()),
        ))
    }
}
