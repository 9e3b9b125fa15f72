//! The preprocessor: one pass over the tokens, which leaves no macro and no directive among them.

mod directives;
mod macros;

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::macros::Definition;
use super::lex::{self, Kind};
use super::scopes::Scopes;
use crate::dialects::shared::{Parsed, Session, Stream, Token};
use crate::source::{Diagnostic, FileId, Shelf, Site, Sources, Symbol};

const MOST_NESTING: usize = 256;
const PLATFORM: [&str; 3] = ["ARCH_X86_64", "OS_LINUX", "TOOLCHAIN_NASM"];

type Tokens = Vec<Token<Kind>>;

struct Preprocessor<'a, 's> {
    session: &'a mut Session<'s>,
    stream: Stream<Kind>,
    macros: Scopes<Rc<Definition>>,
    /// The uses of the macros that are being expanded, outermost first.
    open_macros: Vec<Site>,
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
        open_macros: Vec::new(),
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
        self.use_file(core, site)?;
        let given =
            self.session.command_line(|name, body| format!("#macro {name} {{ {body}\n}}"))?;
        self.spellings.insert(given, self.session.names.intern(b"<command line>"));
        self.stream.insert(lex::tokens(self.session, given)?, site)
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
                    self.leave_macro();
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

    /// The next token as it is written, within the same file.
    fn raw(&mut self, wanted: &str, after: Site) -> Parsed<Token<Kind>> {
        loop {
            let token = self.stream.operand(self.session, wanted, after)?;
            match token.kind {
                Kind::EndOfMacro => self.leave_macro(),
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

    fn name(&mut self, after: Site) -> Parsed<Token<Symbol>> {
        match self.raw("a name", after)? {
            Token { kind: Kind::Identifier(kind) | Kind::Operator(kind), site } => {
                Ok(Token { kind, site })
            }
            other => Err(self.session.expected("a name", other.site)),
        }
    }

    fn define(&mut self, name: Token<Symbol>, is_public: bool, definition: Definition) -> Parsed {
        let outcome = self.macros.define(name.kind, is_public, definition.into(), name.site.span);
        outcome.map_err(|first| self.session.defined_twice(name.site, first))
    }
}
