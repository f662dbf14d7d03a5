//! The one-line form of a pipeline: `a, b{x=1, y="two words"}`.

use std::sync::Arc;

use super::{Error, Stage, Word};
use crate::diagnostic::{Diagnostic, Span, describe_char};
use crate::pass::Registry;
use crate::source::Source;

pub(super) fn parse(text: &str, registry: &Registry) -> Result<Vec<Stage>, Error> {
    let source = Arc::new(Source::new("--passes", text));
    let mut cursor = Cursor { text: source.text().trim_end(), at: 0 };
    let (mut stages, mut errors) = (Vec::new(), Error::none());
    while cursor.peek().is_some() {
        match cursor.pass().map(|(name, options)| Stage::new(&name, &options, registry)) {
            Ok(Ok(stage)) => stages.push(stage),
            Ok(Err(error)) => errors.push(&source, error),
            Err(syntax) => {
                errors.push(&source, syntax);
                break;
            }
        }
    }
    errors.or(stages)
}

/// A value as [`parse`] reads it. Within quotes, a doubled quote stands for one.
pub(super) fn quote(value: &str) -> String {
    match value.is_empty() || value.contains(ends_word) {
        true => format!("\"{}\"", value.replace('"', "\"\"")),
        false => value.into(),
    }
}

fn ends_word(c: char) -> bool {
    c.is_ascii_whitespace() || ",{}=\"'".contains(c)
}

struct Cursor<'t> {
    text: &'t str,
    at: usize,
}

impl Cursor<'_> {
    /// One pass, and the comma after it.
    fn pass(&mut self) -> Result<(Word, Vec<(Word, Word)>), Diagnostic> {
        let name = self.word("the name of a pass")?;
        let mut options = Vec::new();
        if self.eat('{') {
            while !self.eat('}') {
                let option = self.word("an option or `}`")?;
                let value = if self.eat('=') {
                    self.value()?
                } else {
                    Word { text: "true".into(), span: option.span }
                };
                options.push((option, value));
                self.eat(',');
            }
        }
        if self.peek().is_some() && !self.eat(',') {
            return Err(self.expected("`,` between passes"));
        }
        Ok((name, options))
    }

    fn value(&mut self) -> Result<Word, Diagnostic> {
        let Some(quote @ ('"' | '\'')) = self.peek() else { return self.word("a value") };
        let (start, mut pieces) = (self.at, Vec::new());
        while let Some(rest) = self.text[self.at..].strip_prefix(quote) {
            let (piece, _) = rest.split_once(quote).ok_or_else(|| {
                Diagnostic::error(Span::new(start, start + 1), "this quote is never closed")
            })?;
            pieces.push(piece);
            self.at += piece.len() + 2;
        }
        Ok(Word { text: pieces.join(&quote.to_string()), span: Span::new(start, self.at) })
    }

    fn word(&mut self, what: &str) -> Result<Word, Diagnostic> {
        if self.peek().is_none_or(ends_word) {
            return Err(self.expected(what));
        }
        let start = self.at;
        self.at = self.text[start..].find(ends_word).map_or(self.text.len(), |length| start + length);
        Ok(Word { text: self.text[start..self.at].into(), span: Span::new(start, self.at) })
    }

    /// The next character after any spaces.
    fn peek(&mut self) -> Option<char> {
        let rest = self.text[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len();
        rest.chars().next()
    }

    fn eat(&mut self, wanted: char) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    fn expected(&mut self, what: &str) -> Diagnostic {
        let found = self.peek().map_or("the end".into(), describe_char);
        Diagnostic::error(Span::new(self.at, self.at + 1), format!("expected {what}, found {found}"))
            .with_help("write passes as in `dce,schedule{frequency=false}`")
    }
}
