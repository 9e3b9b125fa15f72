//! `.library`, `.extern` and `.export`: the directives that tie a program to C.

use north_format::foreign::{self, CType, Declaration, MOST_EXPORTS, MOST_PARAMETERS};
use north_format::{Instruction, ObjectId};

use super::signatures::words_of;
use super::{Body, Parsed, Parser};
use crate::north::check::{Signature, Type};
use crate::north::lex::{Token, TokenKind};
use crate::source::{Diagnostic, Site, Span};

const PROTOTYPE: &str = "the C function's types, as in `(: ptr u64 -- i32 )`";
const TYPES: &str = "C's types are `i8` to `i64`, `u8` to `u64`, `ptr`, `f32` and `f64`";

impl Parser<'_> {
    pub(super) fn library(&mut self, directive: Site) -> Parsed {
        const WANTED: &str = "a library's name in double quotes";
        let Token { kind, site } = self.expanded_operand(WANTED, directive)?;
        let TokenKind::String(name) = kind else { return Err(self.expected(WANTED, site)) };
        self.c_name(self.names.text(name), site)?;
        let object = self.string_object(name);
        self.emit_at_top_level(&[Instruction::Library(object)], directive);
        Ok(())
    }

    pub(super) fn import(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let mut next = self.operand_or_types(directive)?;
        let mut symbol = self.c_name(self.sources.spelling(name.site.span), name.site);
        if let TokenKind::String(text) = next.kind {
            symbol = self.c_name(self.names.text(text), next.site);
            next = self.operand_or_types(directive)?;
        }
        let declaration = self.prototype(symbol?, next)?;
        let (takes, leaves) =
            (declaration.params.len() as u32, declaration.result.is_some().into());
        let object = self.declare(&declaration, next.site.span);
        self.define(name, Instruction::CallC(object, takes, leaves).into())
    }

    /// The word gets a small function of its own with the declared signature, so that the checker
    /// holds it to that.
    pub(super) fn export(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let word = self.operand("a function", directive)?;
        let types = self.operand_or_types(directive)?;
        let symbol = self.c_name(self.sources.spelling(name.site.span), name.site)?;
        let declaration = self.prototype(symbol, types)?;
        if declaration.fixed.is_some() {
            return Err(Diagnostic::new(types.site, "an exported function cannot be variadic"));
        } else if let Some(first) = self.exports.insert(declaration.symbol.clone(), name.site.span)
        {
            let error =
                Diagnostic::new(name.site, format!("{} is exported twice", self.quote(name.site)));
            return Err(error.note(first, "the first export is here"));
        } else if self.exports.len() > MOST_EXPORTS {
            return Err(Diagnostic::new(
                name.site,
                format!("a program has at most {MOST_EXPORTS} exports"),
            ));
        } else if !self.is_callable(word) {
            return Err(self.expected("a function", word.site));
        }

        let function = self.builder.declare_function(self.spelling(name));
        self.spent.instructions += self.body.code.position();
        let outer = std::mem::take(&mut self.body);
        let outcome = self.token(word);
        self.end_body(function, outer, types.site);
        outcome?;
        let object = self.declare(&declaration, types.site.span);
        self.annotations.signatures.insert(function, self.annotations.prototypes[&object].clone());
        let export = Instruction::Export(object, function);
        // An object file offers it whether or not the program uses it.
        self.emit_at_top_level(&[export, Instruction::Drop], directive);
        self.define(name, export.into())
    }

    /// The next token, even if it is the kind of comment that holds types.
    fn operand_or_types(&mut self, directive: Site) -> Parsed<Token> {
        self.next_raw_token().ok_or_else(|| self.cut_short(PROTOTYPE, directive))
    }

    /// A word that is one instruction, or a name that may yet be defined as a function.
    fn is_callable(&mut self, token: Token) -> bool {
        use crate::north::scope::Meaning::Word;
        use crate::north::words::Word::Plain;
        use Instruction::{Buffer, GetLocal};
        match self.meaning_of(token) {
            Some(Word(Plain(instruction))) => !matches!(instruction, GetLocal(_) | Buffer(_)),
            Some(_) => false,
            None => matches!(token.kind, TokenKind::Name(_)),
        }
    }

    fn emit_at_top_level(&mut self, instructions: &[Instruction], site: Site) {
        let Body { code, .. } =
            self.function.as_mut().map_or(&mut self.body, |open| &mut open.outer);
        instructions.iter().for_each(|&instruction| _ = code.emit(instruction, site));
        // While a function is open, the top level's instructions count as spent already.
        self.spent.instructions += if self.function.is_some() { instructions.len() } else { 0 };
    }

    fn c_name(&self, text: &[u8], site: Site) -> Parsed<String> {
        let message = "a name for C is UTF-8 text that is not empty, and has no control character";
        foreign::name(text).map(String::from).ok_or_else(|| Diagnostic::new(site, message))
    }

    fn declare(&mut self, declaration: &Declaration, span: Span) -> ObjectId {
        // C has no flags, and its integers often hold addresses. So only floats are told apart.
        let cell = |kind: &CType| if kind.is_float() { Type::Float } else { Type::Any };
        let takes = declaration.params.iter().map(cell).collect();
        let leaves = declaration.result.iter().map(cell).collect();
        let object = self.builder.object("", declaration.to_object());
        self.annotations.prototypes.insert(object, Signature { takes, leaves, span });
        object
    }

    fn prototype(&self, symbol: String, Token { kind, site }: Token) -> Parsed<Declaration> {
        if kind != TokenKind::Signature {
            return Err(self.expected(PROTOTYPE, site));
        }
        let (mut declaration, mut is_past_dashes) = (Declaration::default(), false);
        declaration.symbol = symbol;
        for (word, span) in words_of(self.sources.spelling(site.span), site.span) {
            let site = Site { span, ..site };
            let Declaration { params, result, fixed, .. } = &mut declaration;
            match CType::ALL.iter().copied().find(|kind| kind.name().as_bytes() == word) {
                None if word == b"--" && !is_past_dashes => is_past_dashes = true,
                None if word == b"..." && !is_past_dashes && fixed.is_none() => {
                    *fixed = Some(params.len())
                }
                None => return Err(self.expected("a C type", site).help(TYPES)),
                Some(kind) if is_past_dashes && result.is_none() => *result = Some(kind),
                Some(_) if is_past_dashes => {
                    return Err(Diagnostic::new(site, "a C function has at most one result"));
                }
                Some(kind) if params.len() < MOST_PARAMETERS => params.push(kind),
                Some(_) => {
                    let message =
                        format!("a C function has at most {MOST_PARAMETERS} parameters here");
                    return Err(Diagnostic::new(site, message));
                }
            }
        }
        if is_past_dashes {
            Ok(declaration)
        } else {
            Err(Diagnostic::new(site, "these types have no `--`"))
        }
    }
}
