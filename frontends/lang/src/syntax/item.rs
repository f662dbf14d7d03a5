//! The top level of a file: functions, externs and capabilities.

use lstar_core::diagnostic::{Diagnostic, Diagnostics};
use lstar_core::text::SignatureSyntax;

use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::{Function, Tree};

impl<'t> Parser<'_, 't> {
    pub(super) fn program(mut self) -> Result<Tree<'t>, Diagnostics> {
        while self.token != Token::End {
            let start = self.start();
            if let Err(error) = self.item() {
                // An error that a body hands up is one that it could not go on from.
                if !self.report(*error) || !self.open.is_empty() {
                    break;
                }
                self.skip_until(|parser| parser.start() > start && parser.starts_item());
            }
        }
        if self.errors.is_empty() { Ok(self.tree) } else { Err(self.errors.into()) }
    }

    fn starts_item(&self) -> bool {
        match self.token {
            Token::Pub | Token::Extern => true,
            Token::Char('#') => self.peek() == Token::Char('['),
            Token::Fn => self.peek() == Token::Name,
            _ => self.token_text() == "cap" && self.peek() == Token::Char('@'),
        }
    }

    fn item(&mut self) -> Parsed<()> {
        match self.token {
            Token::Char(';') => drop(self.advance()),
            Token::Name if self.token_text() == "cap" => self.capability()?,
            _ => self.function()?,
        }
        Ok(())
    }

    fn capability(&mut self) -> Parsed<()> {
        self.advance();
        let sigil = self.expect(Token::Char('@'), "a capability such as `@log`")?;
        let is_word = self.token_text().starts_with(|c: char| c == '_' || c.is_alphabetic());
        if self.start() != sigil.range().end || !is_word || self.token == Token::Text {
            return Err(self.unexpected("a name directly after `@`").into());
        }
        let name = self.advance();
        self.tree.caps.push(name);
        Ok(())
    }

    fn function(&mut self) -> Parsed<()> {
        let (noinline, total) = self.attributes()?;
        let (public, is_extern) = (self.eat(Token::Pub), self.eat(Token::Extern));
        if matches!(self.token, Token::Let | Token::For | Token::If | Token::While) {
            let error =
                self.unexpected("`fn`").with_help("statements stand in a function, such as `fn main()`");
            return Err(error.into());
        }
        self.expect(Token::Fn, "`fn`")?;
        let name = self.expect(Token::Name, "the name of the function")?;
        let signature = if is_extern { self.signature()? } else { self.definition_signature()? };
        let body = match (is_extern, self.token) {
            (true, _) => self.expect(Token::Char(';'), "`;`, since an extern has no body").map(|_| None)?,
            (false, Token::Char(';')) => {
                let help = "a function that is known by its signature alone is an `extern fn`";
                return Err(self.unexpected("`{`").with_help(help).into());
            }
            (false, _) => Some(self.function_body()?),
        };
        self.tree.functions.push(Function { name, signature, public, noinline, total, body });
        Ok(())
    }

    /// A signature whose parameters all have names.
    pub(super) fn definition_signature(&mut self) -> Parsed<SignatureSyntax> {
        let signature = self.signature()?;
        for (name, span) in signature.params() {
            let (token, whole) = super::lexer::next(self.text, span.range().start);
            if name.is_none() || token != Token::Name || whole != span {
                let error = Diagnostic::error(span, "this parameter needs a name");
                self.report(error.with_help("write `name: type`, or `_: type`; a keyword is no name"));
            }
        }
        Ok(signature)
    }

    /// Whether the function is `noinline`, and whether it is `total`.
    fn attributes(&mut self) -> Parsed<(bool, bool)> {
        let (mut noinline, mut total) = (false, false);
        while self.eat(Token::Char('#')) {
            self.expect(Token::Char('['), "`[` (comments start with `//`)")?;
            loop {
                let name = self.expect(Token::Name, "an attribute")?;
                match self.tree.text(name) {
                    "noinline" => noinline = true,
                    "total" => total = true,
                    other => {
                        let error = Diagnostic::error(name, format!("unknown attribute `{other}`"));
                        return Err(error
                            .with_help("the attributes are `#[noinline]` and `#[total]`")
                            .into());
                    }
                }
                if !self.eat(Token::Char(',')) || self.token == Token::Char(']') {
                    break;
                }
            }
            self.expect(Token::Char(']'), "`]`")?;
        }
        Ok((noinline, total))
    }
}
