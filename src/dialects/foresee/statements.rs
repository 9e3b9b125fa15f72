//! The code of a function: words, intrinsics and control flow.

use north_format::Instruction::{self, *};
use north_format::syscalls::EXIT_GROUP;

use super::lex::{ASSIGNMENTS, Kind};
use super::places::Use;
use super::{Declaration, PADDING, Parser, SPARE_CELLS};
use crate::dialects::shared::{Parsed, Token};
use crate::emit::Label;
use crate::source::{Diagnostic, Site, Symbol};

#[derive(Clone, Copy)]
pub struct Loop {
    next_pass: Label,
    exit: Label,
}

/// The code of the intrinsics that need no more than instructions.
fn intrinsic(name: &[u8]) -> Option<&'static [Instruction]> {
    Some(match name.strip_prefix(b"__OP_")? {
        b"NOOP" => &[],
        b"RET" => &[Return],
        b"DROP" => &[Drop],
        b"PICK" => &[Pick],
        b"ROLL" => &[Roll],
        b"DEPTH" => &[Depth, Push(SPARE_CELLS), Sub],
        b"FETCH" => &[Load64],
        b"STORE" => &[Store64],
        b"FETCH_BYTE" => &[Load8],
        b"STORE_BYTE" => &[Store8],
        b"ADD" => &[Add],
        b"SUB" => &[Sub],
        b"MUL" => &[Mul],
        b"AND" => &[And],
        b"OR" => &[Or],
        b"XOR" => &[Xor],
        b"NOT" => &[Invert],
        b"SHL" => &[Shl],
        b"SHR" => &[Shr],
        b"SAR" => &[Sar],
        b"EQ" => &[Eq, Negate],
        b"GT" => &[Gt, Negate],
        b"LT" => &[Lt, Negate],
        b"EXIT" => &[Push(EXIT_GROUP), Syscall(1)],
        b"FREAD" => &[Rot, Swap, Push(0), Syscall(3)],
        b"FWRITE" => &[Rot, Swap, Push(1), Syscall(3)],
        b"FCLOSE" => &[Push(3), Syscall(1)],
        b"GETCWD" => &[Swap, Push(79), Syscall(2)],
        _ => return None,
    })
}

impl Parser<'_, '_> {
    /// Code in braces. Gives the site of the closing one.
    pub fn block(&mut self) -> Parsed<Site> {
        self.expect(b'{')?;
        self.code_until(b'}')
    }

    /// Code up to and including a mark, whose site it gives.
    pub fn code_until(&mut self, closer: u8) -> Parsed<Site> {
        loop {
            let token = self.advance()?;
            if token.kind == Kind::Mark(closer) {
                return Ok(token.site);
            }
            self.statement(token, closer)?;
        }
    }

    fn statement(&mut self, token @ Token { kind, site }: Token<Kind>, closer: u8) -> Parsed {
        match (kind, self.keyword(token)) {
            (Kind::Integer(cell) | Kind::Character(cell), _) => {
                self.session.emit(&[Push(cell)], site)
            }
            (Kind::String(text), _) => self.session.emit_text(text, PADDING, site)?,
            (Kind::Identifier(kind), "") => self.word(Token { kind, site })?,
            (Kind::Assign(row), _) => self.assignment(ASSIGNMENTS[usize::from(row)].1, site)?,
            (Kind::Arrow, _) => self.offset()?,
            (Kind::Prefix(b'&'), _) => {
                let name = self.name()?;
                match self.function(name.kind) {
                    Some(function) => self.session.code.emit_callable(function, name.site),
                    None => self.place(name, Use::Address)?,
                }
            }
            (Kind::Prefix(b'%'), _) => {
                let name = self.name()?;
                let size = match self.structure(name.kind) {
                    Some(structure) => structure.size,
                    None => self.variable(name)?.1.size,
                };
                self.session.emit(&[Push(size as i64)], name.site);
            }
            (Kind::Mark(b'$'), _) => self.local_variable()?,
            (Kind::Mark(b'('), _) => _ = self.scoped(|parser| parser.code_until(b')'))?,
            (Kind::StartOfFile, _) => self.scopes.open(),
            (Kind::EndOfFile, _) if self.next <= self.tokens.len() => self.scopes.close(),
            (_, "static") => self.static_variable(false)?,
            (_, "call") => self.session.emit(&[CallCell], site),
            (_, "if") => self.conditional()?,
            (_, "while") => self.scoped(|parser| parser.repetition(b'{', |_| Ok(())))?,
            (_, "for") => self.scoped(Self::for_loop)?,
            (_, word @ ("break" | "continue")) => {
                let outside = || Diagnostic::new(site, format!("`{word}` is used outside a loop"));
                let &Loop { next_pass, exit } = self.loops.last().ok_or_else(outside)?;
                self.session.code.jump(Jump, if word == "break" { exit } else { next_pass }, site);
            }
            _ => {
                return Err(self
                    .session
                    .expected(&format!("code or `{}`", char::from(closer)), site));
            }
        }
        Ok(())
    }

    fn word(&mut self, name @ Token { kind, site }: Token<Symbol>) -> Parsed {
        let enumeration = |found: &Declaration| match found {
            Declaration::Enumeration(variants) => Some(variants.clone()),
            _ => None,
        };
        let variants = self.scopes.visible(kind).find_map(enumeration);
        let runtime = |name| [Call(self.session.builder.function_named(name))];
        match self.session.names.text(kind) {
            word if let Some(code) = intrinsic(word) => self.session.emit(code, site),
            b"__OP_DIVMOD" => {
                self.guard_division(site);
                self.session.emit(&[DivMod, Swap], site);
            }
            b"__OP_MEMCPY" => self.session.emit(&runtime("memcpy"), site),
            b"__OP_FOPEN" => self.session.emit(&runtime("fopen"), site),
            b"__LIN_syscall" => self.session.emit_reversed_syscall(6, site),
            _ if let Some(function) = self.function(kind) => {
                self.session.emit(&[Call(function)], site)
            }
            _ if let Some(variants) = variants => {
                if !self.eat(Kind::Prefix(b'.')) {
                    return Err(self.session.expected("`.` and a variant", self.peek().site));
                }
                let variant = self.name()?;
                let value = *variants
                    .get(&variant.kind)
                    .ok_or_else(|| self.session.expected("a variant of the enum", variant.site))?;
                self.session.emit(&[Push(value)], site);
            }
            _ => self.place(name, Use::Load)?,
        }
        Ok(())
    }

    /// The least integer over -1 must trap as a zero divisor does, so its divisor is made zero.
    pub fn guard_division(&mut self, site: Site) {
        if matches!(self.session.code.last(), Some(Push(divisor)) if divisor != -1) {
            return;
        }
        self.session.emit(&[Dup, Push(-1), Eq], site);
        let fits = self.session.code.jump_ahead(JumpIfZero, site);
        self.session.emit(&[Over, Push(i64::MIN), Ne, And], site);
        self.session.code.bind(fits);
    }

    /// A chain of `else if` is a loop here, so it may be of any length.
    fn conditional(&mut self) -> Parsed {
        let end = self.session.code.label();
        loop {
            let brace = self.scoped(|parser| parser.code_until(b'{'))?;
            let skip = self.session.code.jump_ahead(JumpIfZero, brace);
            let close = self.scoped(|parser| parser.code_until(b'}'))?;
            let has_else = self.eat_keyword("else");
            if has_else {
                self.session.code.jump(Jump, end, close);
            }
            self.session.code.bind(skip);
            if !has_else || !self.eat_keyword("if") {
                has_else.then(|| self.scoped(Self::block)).transpose()?;
                self.session.code.bind(end);
                return Ok(());
            }
        }
    }

    /// A condition that ends in a mark, then a body and a step. After a `{` there is no step.
    fn repetition(&mut self, mark: u8, step: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let (head, exit) = (self.session.code.label_here(), self.session.code.label());
        let next_pass = self.session.code.label();
        self.loops.push(Loop { next_pass, exit });
        let tested = self.code_until(mark)?;
        self.session.code.jump(JumpIfZero, exit, tested);

        let step_start = self.next;
        if mark != b'{' {
            self.skip_header()?;
        }
        let close = self.code_until(b'}')?;
        self.session.code.bind(next_pass);
        let after = std::mem::replace(&mut self.next, step_start);
        step(self)?;
        self.next = after;
        self.session.code.jump(Jump, head, close);
        self.session.code.bind(exit);
        self.loops.pop();
        Ok(())
    }

    fn for_loop(&mut self) -> Parsed {
        let start = self.next;
        let is_wrapped = self.eat(Kind::Mark(b'(')) && {
            self.skip_group(*b"()")?;
            match self.peek() {
                Token { kind: Kind::Mark(mark @ (b'{' | b',')), .. } => mark == b'{',
                other => return Err(self.session.expected("`{` or `,`", other.site)),
            }
        };
        self.next = start + usize::from(is_wrapped);
        self.code_until(b',')?;
        self.repetition(b',', |parser| {
            parser.code_until(if is_wrapped { b')' } else { b'{' }).map(drop)
        })
    }

    /// Moves past the `{` of a `for`'s body, counting off the blocks that belong to its step.
    fn skip_header(&mut self) -> Parsed {
        let mut owed_blocks = 0;
        loop {
            let token = self.advance()?;
            match (token.kind, self.keyword(token), self.peek()) {
                (Kind::Mark(b'{'), ..) if owed_blocks == 0 => return Ok(()),
                (Kind::Mark(b'{'), ..) => {
                    owed_blocks -= 1;
                    self.skip_group(*b"{}")?;
                }
                (_, "if" | "while" | "for", _) => owed_blocks += 1,
                (Kind::Mark(b':'), _, next) | (_, "else", next) => {
                    owed_blocks += usize::from(next.kind == Kind::Mark(b'{'))
                }
                (Kind::EndOfFile | Kind::Mark(b'}'), ..) => {
                    return Err(self.session.expected("`{`", token.site));
                }
                _ => {}
            }
        }
    }

    /// Moves past the mark that closes the one just read.
    fn skip_group(&mut self, [open, close]: [u8; 2]) -> Parsed {
        let (opener, mut depth) = (self.tokens[self.next - 1].site, 1);
        while depth > 0 {
            if self.next >= self.tokens.len() {
                return Err(self.session.unclosed(opener, &char::from(close).to_string()));
            }
            let kind = self.advance()?.kind;
            depth += i32::from(kind == Kind::Mark(open)) - i32::from(kind == Kind::Mark(close));
        }
        Ok(())
    }
}
