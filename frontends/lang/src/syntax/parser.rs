//! The parser's state, its view of the tokens, and its errors.

use lstar_core::diagnostic::{Diagnostic, Span, describe_char};
use lstar_core::limits::MAX_ERRORS;
use lstar_core::text::{SignatureSyntax, TypeSyntax};

use super::lexer::{self, Token};
use super::{Expr, Kind, Tree};
use crate::habits;

/// Boxed, since nearly every step returns one and nearly none fails.
pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// An expression whose children are still being read.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub(super) kind: Kind,
    pub(super) start: usize,
    /// Where its children begin in [`Parser::finished`].
    pub(super) first_child: usize,
    /// Where the part before its body ends, once that is known.
    pub(super) head_end: Option<usize>,
}

pub(super) struct Parser<'s, 't> {
    pub(super) text: &'s str,
    pub(super) tree: Tree<'t>,
    /// The next token, and where it stands.
    pub(super) token: Token,
    pub(super) span: Span,
    pub(super) previous: Span,
    /// What a recursive parser would keep on the machine stack, innermost last.
    pub(super) open: Vec<Open>,
    pub(super) finished: Vec<Expr>,
    pub(super) open_blocks: usize,
    pub(super) errors: Vec<Diagnostic>,
}

impl<'s, 't> Parser<'s, 't> {
    pub(super) fn new(text: &'s str, tree: Tree<'t>) -> Self {
        let (token, span) = lexer::next(text, if text.starts_with('\u{feff}') { 3 } else { 0 });
        let (previous, open, finished, open_blocks, errors) = Default::default();
        Self { text, tree, token, span, previous, open, finished, open_blocks, errors }
    }

    pub(super) fn start(&self) -> usize {
        self.span.range().start
    }

    /// From `start` to the end of the last token taken.
    pub(super) fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.previous.range().end)
    }

    pub(super) fn token_text(&self) -> &'s str {
        &self.text[self.span.range()]
    }

    pub(super) fn peek(&self) -> Token {
        lexer::next(self.text, self.span.range().end).0
    }

    /// Takes the token, and returns its span.
    pub(super) fn advance(&mut self) -> Span {
        self.previous = self.span;
        (self.token, self.span) = lexer::next(self.text, self.span.range().end);
        self.previous
    }

    #[inline]
    pub(super) fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    #[inline]
    pub(super) fn expect(&mut self, token: Token, expected: &str) -> Parsed<Span> {
        if self.token == token { Ok(self.advance()) } else { Err(self.unexpected(expected).into()) }
    }

    pub(super) fn ty(&mut self) -> Parsed<TypeSyntax> {
        let (ty, end) = TypeSyntax::parse(self.text, self.start())?;
        self.skip_to(end);
        Ok(ty)
    }

    pub(super) fn signature(&mut self) -> Parsed<SignatureSyntax> {
        if self.token != Token::Char('(') {
            return Err(self.unexpected("`(`").into());
        }
        let (signature, end) = SignatureSyntax::parse(self.text, self.start())
            .map_err(|error| self.reword_signature_error(error))?;
        self.skip_to(end);
        Ok(signature)
    }

    /// The core takes the `x` of `fn(x)` for a type, since a function type need not name its parameters.
    fn reword_signature_error(&self, error: Diagnostic) -> Diagnostic {
        let name = self.text.get(error.span.range()).unwrap_or_default();
        let before = self.text.get(self.start()..error.span.range().start).unwrap_or_default().trim_end();
        let in_own_list = before.matches('(').count() == before.matches(')').count() + 1;
        if error.message.starts_with("unknown type") && before.ends_with(['(', ',']) && in_own_list {
            return Diagnostic::error(error.span, format!("the parameter `{name}` needs a type"))
                .with_help(format!("write it as in `{name}: i64`"));
        }
        match (name, before.ends_with("mut")) {
            ("&", _) => error.with_help("a cell is a `ref<i64>`, and an array an `array<i64>`"),
            (_, true) => error.with_help(habits::USE_A_CELL),
            _ => error,
        }
    }

    fn skip_to(&mut self, end: usize) {
        while self.start() < end && self.token != Token::End {
            self.advance();
        }
    }

    #[cold]
    pub(super) fn unexpected(&self, expected: &str) -> Diagnostic {
        let (text, start) = (self.token_text(), self.start());
        let (span, found) = match self.token {
            Token::UnclosedText => {
                return Diagnostic::error(Span::new(start, start + 1), "this string is never closed")
                    .with_help("a `\"` is missing here, or in an earlier string");
            }
            Token::UnclosedComment => {
                return Diagnostic::error(Span::new(start, start + 2), "this comment is never closed")
                    .with_help("comments nest: each `/*` needs its own `*/`");
            }
            Token::End => (self.previous, "the end of the file".into()),
            Token::Char(c) => (self.span, describe_char(c)),
            Token::Text => (self.span, "a string".into()),
            _ => (self.span, format!("`{}`", text.chars().take(40).collect::<String>())),
        };
        let error = Diagnostic::error(span, format!("expected {expected}, found {found}"));
        let help = habits::for_word(&self.text[self.previous.range()])
            .or_else(|| habits::for_word(text))
            .or_else(|| habits::for_symbol(text, expected == "an expression"));
        help.into_iter().fold(error, Diagnostic::with_help)
    }

    /// Notes an error, and says whether it is worth reading on.
    pub(super) fn report(&mut self, error: Diagnostic) -> bool {
        if self.errors.last().is_none_or(|last| last.span != error.span) {
            self.errors.push(error);
        }
        self.errors.len() < MAX_ERRORS
            && !matches!(self.token, Token::End | Token::UnclosedText | Token::UnclosedComment)
    }

    /// Skips tokens, and whole `{…}` groups, up to a place that `is_fresh_start` accepts.
    pub(super) fn skip_until(&mut self, is_fresh_start: impl Fn(&Self) -> bool) {
        let mut depth = 0usize;
        while self.token != Token::End && (depth > 0 || !is_fresh_start(self)) {
            match self.token {
                Token::Char('{') => depth += 1,
                Token::Char('}') => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.advance();
        }
    }
}
