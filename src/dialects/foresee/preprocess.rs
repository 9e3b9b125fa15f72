//! The preprocessor: one pass over the tokens, which leaves no macro and no directive among them.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lex::{self, Kind};
use super::scopes::Scopes;
use crate::dialects::shared::{Parsed, Session, Stream, Token};
use crate::source::{Diagnostic, FileId, Shelf, Site, Sources, Symbol};

const MOST_NESTING: usize = 256;
const PLATFORM: [&str; 3] = ["ARCH_X86_64", "OS_LINUX", "TOOLCHAIN_NASM"];

type Tokens = Vec<Token<Kind>>;

enum Definition {
    Flag,
    Macro { parameters: Option<Vec<Symbol>>, body: Tokens },
}

struct Preprocessor<'a, 's> {
    session: &'a mut Session<'s>,
    stream: Stream<Kind>,
    macros: Scopes<Rc<Definition>>,
    open_braces: usize,
    /// Where files are sought. Each file that is used adds its folder.
    shelves: Vec<Shelf>,
    /// Files are told apart by their base names.
    used: FxHashSet<Vec<u8>>,
    /// Each file as it was spelled.
    spellings: FxHashMap<FileId, Symbol>,
}

pub fn preprocess(session: &mut Session<'_>) -> Parsed<Tokens> {
    let stream = Stream::new(lex::tokens(session, Sources::MAIN)?, MOST_NESTING);
    let given = session.options.search.folders.iter().cloned().map(Shelf::Folder);
    let last = [
        Shelf::Library(Path::new("foresee")),
        Shelf::Folder(session.sources.folder(Sources::MAIN).into()),
    ];
    let main = &session.sources[Sources::MAIN].path;
    let mut preprocessor = Preprocessor {
        stream,
        macros: Scopes::new(),
        open_braces: 0,
        shelves: given.chain(last).collect(),
        used: main.file_name().map(|name| name.as_bytes().to_vec()).into_iter().collect(),
        spellings: [(Sources::MAIN, session.names.intern(main.as_os_str().as_bytes()))]
            .into_iter()
            .collect(),
        session,
    };
    preprocessor.start()?;
    let mut output = Vec::new();
    while let Some(token) = preprocessor.next()? {
        match token.kind {
            Kind::Mark(b'#') => preprocessor.directive(token.site)?,
            _ => output.push(token),
        }
    }
    Ok(output)
}

impl Preprocessor<'_, '_> {
    fn start(&mut self) -> Parsed {
        let site = self.session.sources.start_of(Sources::MAIN);
        for flag in PLATFORM {
            let kind = self.session.names.intern(flag.as_bytes());
            self.define(Token { kind, site }, true, Definition::Flag)?;
        }
        let core = self.session.names.intern(b"__core.4c");
        self.use_file(core, site)
    }

    /// The next token that is no macro. Scopes open and close as it passes their marks.
    fn next(&mut self) -> Parsed<Option<Token<Kind>>> {
        while let Some(token) = self.stream.next(self.session)? {
            match token.kind {
                Kind::Identifier(name) | Kind::Operator(name) => match self.word(name, token)? {
                    Some(kind) => return Ok(Some(Token { kind, ..token })),
                    None => continue,
                },
                Kind::EndOfMacro => {
                    self.macros.close();
                    continue;
                }
                Kind::StartOfFile | Kind::Mark(b'{') => self.macros.open(),
                Kind::Mark(b'}') if self.open_braces == 0 => {
                    return Err(self.session.misplaced(token.site));
                }
                Kind::EndOfFile | Kind::Mark(b'}') => self.macros.close(),
                _ => {}
            }
            self.open_braces += usize::from(token.kind == Kind::Mark(b'{'));
            self.open_braces -= usize::from(token.kind == Kind::Mark(b'}'));
            return Ok(Some(token));
        }
        Ok(None)
    }

    /// What a word stands for, or `None` if that is now next in the stream.
    fn word(&mut self, name: Symbol, Token { kind, site }: Token<Kind>) -> Parsed<Option<Kind>> {
        let session = &mut *self.session;
        let definition = self.macros.visible(name).next().cloned();
        match (session.names.text(name), definition) {
            (b"HERE_LINE", _) => {
                let (line, _) =
                    session.sources[site.span.file].text.line_and_column(site.span.start);
                Ok(Some(Kind::Integer(line.into())))
            }
            (b"HERE_FILE", _) => Ok(Some(Kind::String(self.spellings[&site.span.file]))),
            (_, Some(definition)) => self.expand(&definition, site).map(|()| None),
            _ if kind == Kind::Identifier(name) => Ok(Some(kind)),
            _ => {
                Err(session.unknown(site, self.macros.names().map(|name| session.names.text(name))))
            }
        }
    }

    fn expand(&mut self, definition: &Definition, site: Site) -> Parsed {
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
        for &token in body {
            match token.kind {
                Kind::Identifier(name) | Kind::Operator(name)
                    if let Some(argument) = arguments.get(&name) =>
                {
                    self.session.spend(argument.len(), site)?;
                    tokens.extend(argument);
                }
                _ => tokens.push(Token { site: Site { expansion, ..token.site }, ..token }),
            }
        }
        tokens.push(Token { kind: Kind::EndOfMacro, site });
        self.session.spend(body.len() / 4, site)?;
        self.macros.open();
        self.stream.insert(tokens, site)
    }

    /// The next token as it is written, within the same file.
    fn raw(&mut self, wanted: &str, after: Site) -> Parsed<Token<Kind>> {
        loop {
            let token = self.stream.operand(self.session, wanted, after)?;
            match token.kind {
                Kind::EndOfMacro => self.macros.close(),
                Kind::EndOfFile => {
                    return Err(Diagnostic::new(
                        after,
                        format!("expected {wanted} before the file ends"),
                    ));
                }
                _ => return Ok(token),
            }
        }
    }

    /// The tokens up to the mark that closes `opener`, which must be this opening mark.
    fn group(&mut self, opener: Token<Kind>, [open, close]: [u8; 2]) -> Parsed<Tokens> {
        if opener.kind != Kind::Mark(open) {
            return Err(self.session.expected(&format!("`{}`", char::from(open)), opener.site));
        }
        let (mut tokens, mut depth, closer) = (Vec::new(), 1, format!("`{}`", char::from(close)));
        loop {
            let token = self.raw(&closer, opener.site)?;
            depth += i32::from(token.kind == Kind::Mark(open))
                - i32::from(token.kind == Kind::Mark(close));
            if depth == 0 {
                return Ok(tokens);
            }
            tokens.push(token);
        }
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

    fn name(&mut self, after: Site) -> Parsed<Token<Symbol>> {
        match self.raw("a name", after)? {
            Token { kind: Kind::Identifier(kind) | Kind::Operator(kind), site } => {
                Ok(Token { kind, site })
            }
            other => Err(self.session.expected("a name", other.site)),
        }
    }

    fn string(&mut self, after: Site) -> Parsed<Token<Symbol>> {
        match self.next()? {
            Some(Token { kind: Kind::String(kind), site }) => Ok(Token { kind, site }),
            other => {
                Err(self.session.expected("a string", other.map_or(after, |token| token.site)))
            }
        }
    }

    fn directive(&mut self, hash: Site) -> Parsed {
        let mut word = self.name(hash)?;
        let is_public = self.session.names.text(word.kind) == b"pub";
        if is_public && self.open_braces > 0 {
            return Err(Diagnostic::new(word.site, "`#pub` cannot stand inside a block"));
        } else if is_public {
            word = self.name(word.site)?;
        }
        let site = word.site;
        match &self.session.names.text(word.kind).to_vec()[..] {
            b"macro" => self.macro_definition(is_public, site),
            b"flag" => match self.raw("a name", site)? {
                Token { kind: Kind::Identifier(kind), site } => {
                    self.define(Token { kind, site }, is_public, Definition::Flag)
                }
                other => Err(self.session.expected("an identifier", other.site)),
            },
            _ if is_public => Err(self.session.expected("`macro` or `flag`", site)),
            b"undef" => {
                let name = self.name(site)?;
                let error = || {
                    Diagnostic::new(
                        name.site,
                        format!("{} is not defined", self.session.quote(name.site)),
                    )
                };
                if self.macros.undefine(name.kind) { Ok(()) } else { Err(error()) }
            }
            test @ (b"ifdef" | b"ifndef") => {
                let (name, opener) = (self.name(site)?, self.raw("`{`", site)?);
                let is_taken =
                    self.macros.visible(name.kind).next().is_some() == (test == b"ifdef");
                let body = self.group(opener, *b"{}")?;
                if is_taken { self.stream.insert(body, site) } else { Ok(()) }
            }
            b"use" => self.string(site).and_then(|path| self.use_file(path.kind, path.site)),
            failure @ (b"fail" | b"raise") => {
                let message = self.string(site)?.kind;
                let outermost =
                    self.session.sources.macro_chain(site).last().filter(|_| failure == b"raise");
                let message = String::from_utf8_lossy(self.session.names.text(message));
                Err(Diagnostic::new(
                    outermost.unwrap_or(site),
                    north_format::Printable(&message).to_string(),
                ))
            }
            _ => Err(self.session.expected("a directive", site)),
        }
    }

    fn macro_definition(&mut self, is_public: bool, directive: Site) -> Parsed {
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

    fn define(&mut self, name: Token<Symbol>, is_public: bool, definition: Definition) -> Parsed {
        let outcome = self.macros.define(name.kind, is_public, definition.into(), name.site.span);
        outcome.map_err(|first| self.session.defined_twice(name.site, first))
    }

    fn use_file(&mut self, path: Symbol, site: Site) -> Parsed {
        let session = &mut *self.session;
        let base_name =
            session.names.text(path).rsplit(|&byte| byte == b'/').next().unwrap_or_default();
        if !self.used.insert(base_name.to_vec()) {
            return Ok(());
        }
        let found = session.options.search.find(session.path(path), &self.shelves, site)?;
        let file = session.sources.open(&found, site)?;
        self.shelves.extend(found.shelf().filter(|shelf| !self.shelves.contains(shelf)));
        self.spellings.insert(file, path);
        let mut tokens = lex::tokens(session, file)?;
        tokens.insert(0, Token { kind: Kind::StartOfFile, site });
        tokens.push(Token { kind: Kind::EndOfFile, site });
        self.stream.insert(tokens, site)
    }
}
