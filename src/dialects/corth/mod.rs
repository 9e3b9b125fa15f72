//! Typed Corth: procedures with signatures, over a library that is made mostly of macros.
//!
//! A macro may hold types, half a block or whole definitions, and some names must not be expanded.
//! So there is no preprocessor: the parser asks for each token with or without expansion. This file
//! has the top level; [`procedure`] checks and emits the bodies.

mod blocks;
mod division;
mod lex;
mod library;
mod procedure;

use std::rc::Rc;

use north_format::syscalls::EXIT_GROUP;
use north_format::{FunctionId, Instruction, ObjectId, Program};
use rustc_hash::FxHashMap;

use self::lex::{Keyword, Kind, Type};
use self::procedure::Local;
use super::shared::{Parsed, Session, Stream, Token};
use crate::dialects::NO_MAIN;
use crate::source::{Diagnostic, Site, Sources, Span, Symbol};

const MOST_NESTING: usize = 1000;

#[derive(Clone)]
struct Signature {
    function: FunctionId,
    inputs: Rc<[Type]>,
    outputs: Rc<[Type]>,
}

/// The names of one kind, each with where it is defined.
type Table<T> = FxHashMap<Symbol, (T, Span)>;

/// What holds for the rest of a file that is being read.
#[derive(Clone, Copy, Default)]
struct OpenFile {
    namespace: Option<Symbol>,
    /// Whether its definitions [give way](library) to the program's.
    yields: bool,
}

struct Parser<'a, 's> {
    session: &'a mut Session<'s>,
    stream: Stream<Kind>,
    macros: Table<Rc<[Token<Kind>]>>,
    globals: Table<ObjectId>,
    procedures: Table<Signature>,
    /// Those of the procedure that is being read.
    locals: Table<Local>,
    /// For each name whose definition gives way, the key under which the tables hold that.
    yielding: FxHashMap<Symbol, Symbol>,
    files: Vec<OpenFile>,
}

/// Whether a `.corth` file is in this language, rather than in Classic Corth.
pub fn recognises(text: &[u8]) -> bool {
    const OPENERS: [&[u8]; 5] = [b"include", b"macro", b"memory", b"namespace", b"proc"];
    let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_start);
    let is_comment =
        |line: &&[u8]| line.is_empty() || line.starts_with(b"//") || line.starts_with(b"#!/");
    lines.find(|line| !is_comment(line)).is_some_and(|line| {
        let word = line.split(u8::is_ascii_whitespace).next().unwrap_or_default();
        OPENERS.contains(&word) || word.starts_with(b"/*")
    }) || lines.any(|line| line.starts_with(b"proc main"))
}

pub fn compile(session: &mut Session<'_>) -> Parsed {
    session.builder.allow_buffer_overruns();
    let given = session.command_line(|name, body| format!("macro {name} {body}\nendmacro"))?;
    let mut stream = Stream::new(lex::tokens(session, Sources::MAIN)?, MOST_NESTING);
    stream.insert(lex::tokens(session, given)?, session.sources.start_of(given))?;
    let (macros, globals, procedures, locals, yielding) = Default::default();
    let files = vec![OpenFile::default()];
    let mut parser =
        Parser { session, stream, macros, globals, procedures, locals, yielding, files };
    while let Some(token) = parser.next()? {
        parser.definition(token)?;
    }
    parser.entry()
}

fn declare<T>(
    table: &mut Table<T>,
    session: &Session<'_>,
    name: Token<Symbol>,
    value: T,
) -> Parsed {
    let first = table.insert(name.kind, (value, name.site.span));
    first.map_or(Ok(()), |(_, first)| Err(session.defined_twice(name.site, first)))
}

impl Parser<'_, '_> {
    /// The next token that is no macro.
    fn next(&mut self) -> Parsed<Option<Token<Kind>>> {
        loop {
            let token = self.stream.next(self.session)?;
            let Some(Token { kind: Kind::Name(name), site }) = token else { return Ok(token) };
            let key = self.key_of_use(name, site);
            match self.macros.get(&key) {
                Some((body, _)) => self.stream.expand(self.session, body.clone(), site)?,
                None => return Ok(Some(Token { kind: Kind::Name(key), site })),
            }
        }
    }

    /// The same, within something that began at `opener`.
    fn within(&mut self, opener: Site) -> Parsed<Token<Kind>> {
        let token = self.next()?.filter(|token| token.kind != Kind::EndOfFile);
        token.ok_or_else(|| self.session.unclosed(opener, "end"))
    }

    /// A name as it is written.
    fn name(&mut self, after: Site) -> Parsed<Token<Symbol>> {
        match self.stream.operand(self.session, "a name", after)? {
            Token { kind: Kind::Name(kind), site } => Ok(Token { kind, site }),
            other => Err(self.session.expected("a name", other.site)),
        }
    }

    /// The name of a definition at the top level.
    fn qualified(&mut self, name: Token<Symbol>) -> Parsed<Token<Symbol>> {
        let Some(namespace) = self.files.last().and_then(|file| file.namespace) else {
            return Ok(name);
        };
        let whole =
            [self.session.names.text(namespace), b":", self.session.names.text(name.kind)].concat();
        self.session.spend_on_definition(whole.len(), name.site)?;
        Ok(Token { kind: self.session.names.intern(&whole), ..name })
    }

    fn definition(&mut self, Token { kind, site }: Token<Kind>) -> Parsed {
        let depth = self.files.len() - 1;
        match (kind, self.files[depth].namespace) {
            (Kind::Keyword(Keyword::Include), _) => self.include(site)?,
            (Kind::EndOfFile, _) => _ = self.files.pop(),
            (Kind::Name(name), _) if self.session.names.text(name) == library::MARKER => {
                self.files[depth].yields = true
            }
            (Kind::Keyword(Keyword::Macro), _) => self.macro_definition(site)?,
            (Kind::Keyword(Keyword::Proc), _) => self.procedure(site)?,
            (Kind::Keyword(Keyword::Memory), _) => {
                for (name, size) in self.memory_list(site, Keyword::End)? {
                    let name = self.qualified(name)?;
                    let object =
                        self.session.object(Some(name.kind), size, Vec::new(), name.site)?;
                    let key = self.key_of_definition(name);
                    declare(&mut self.globals, self.session, key, object)?;
                }
            }
            (Kind::Keyword(Keyword::Namespace), None) => {
                self.files[depth].namespace = Some(self.name(site)?.kind)
            }
            (Kind::Keyword(Keyword::EndNamespace), Some(_)) => self.files[depth].namespace = None,
            (Kind::Keyword(Keyword::Namespace | Keyword::EndNamespace), _) => {
                return Err(self.session.misplaced(site));
            }
            _ => {
                return Err(self
                    .session
                    .expected("`include`, `macro`, `memory`, `proc` or `namespace`", site));
            }
        }
        Ok(())
    }

    fn include(&mut self, opener: Site) -> Parsed {
        const WANTED: &str = "a path in double quotes";
        let session = &mut *self.session;
        let Token { kind, site } = self.stream.operand(session, WANTED, opener)?;
        let Kind::String(path) = kind else { return Err(session.expected(WANTED, site)) };
        let found = library::find(session, path, site)?;
        if session.sources.has(&found) {
            return Ok(());
        }
        let file = session.sources.open(&found, site)?;
        let mut tokens = lex::tokens(session, file)?;
        tokens.push(Token { kind: Kind::EndOfFile, site });
        let yields = self.files.last().is_some_and(|file| file.yields);
        self.files.push(OpenFile { namespace: None, yields });
        self.stream.insert(tokens, site)
    }

    fn macro_definition(&mut self, opener: Site) -> Parsed {
        let name = self.name(opener)?;
        let name = self.qualified(name)?;
        let mut body = Vec::new();
        loop {
            match self.stream.next(self.session)?.filter(|token| token.kind != Kind::EndOfFile) {
                Some(Token { kind: Kind::Keyword(Keyword::EndMacro), .. }) => break,
                Some(token) => body.push(token),
                None => return Err(self.session.unclosed(opener, "endmacro")),
            }
        }
        let key = self.key_of_definition(name);
        declare(&mut self.macros, self.session, key, body.into())
    }

    /// Reads `NAME SIZE and NAME SIZE …` and the keyword that ends it.
    fn memory_list(&mut self, opener: Site, closer: Keyword) -> Parsed<Vec<(Token<Symbol>, u64)>> {
        let mut list = Vec::new();
        loop {
            let (name, size, after) =
                (self.name(opener)?, self.within(opener)?, self.within(opener)?);
            let Kind::Integer(bytes @ 0..) = size.kind else {
                return Err(self.session.expected("a size in bytes", size.site));
            };
            list.push((name, bytes as u64));
            match after.kind {
                Kind::Keyword(Keyword::And) => {}
                Kind::Keyword(keyword) if keyword == closer => return Ok(list),
                _ if closer == Keyword::In => {
                    return Err(self.session.expected("`and` or `in`", after.site));
                }
                _ => return Err(self.session.expected("`and` or `end`", after.site)),
            }
        }
    }

    fn procedure(&mut self, opener: Site) -> Parsed {
        let name = self.name(opener)?;
        let name = self.qualified(name)?;
        let inputs = self.types(opener, Keyword::Arrow, "a type or `->`")?;
        let outputs = self.types(opener, Keyword::In, "a type or `in`")?;
        let function = self.session.declare_function(name)?;
        let signature = Signature { function, inputs, outputs };
        let key = self.key_of_definition(name);
        declare(&mut self.procedures, self.session, key, signature.clone())?;
        procedure::compile(self, signature, opener)
    }

    fn types(&mut self, opener: Site, closer: Keyword, wanted: &str) -> Parsed<Rc<[Type]>> {
        let mut types = Vec::new();
        loop {
            match self.within(opener)? {
                Token { kind: Kind::Type(kind), .. } => types.push(kind),
                Token { kind, .. } if kind == Kind::Keyword(closer) => return Ok(types.into()),
                other => return Err(self.session.expected(wanted, other.site)),
            }
        }
    }

    fn entry(self) -> Parsed {
        use Instruction::*;
        let end = self.session.end_of_main();
        let Some((main, name)) = self.procedures.get(&self.session.names.intern(b"main")) else {
            return Err(Diagnostic::new(end, format!("{NO_MAIN} procedure `main`")));
        };
        if main.inputs.len() > 2 {
            return Err(Diagnostic::new(*name, "`main` gets only `argc` and `argv`"));
        }
        let site = Site::from(*name);
        self.session.emit(&[Argc, Argv, Call(main.function)], site);
        if !main.outputs.is_empty() {
            self.session.emit(&[Push(EXIT_GROUP), Syscall(1)], site);
        }
        self.session.finish_function(Program::ENTRY, site);
        Ok(())
    }
}
