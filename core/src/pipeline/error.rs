//! Errors in the text of a pipeline.

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Span, describe_char};
use crate::limits::MAX_ERRORS;
use crate::source::{Source, Style};

/// Why a pipeline cannot be read: one or more errors, each in the file where it stands.
#[derive(Clone, Debug)]
pub struct Error(Vec<(Arc<Source>, Diagnostic)>);

impl Error {
    pub(super) fn none() -> Self {
        Self(Vec::new())
    }

    pub(super) fn push(&mut self, source: &Arc<Source>, error: Diagnostic) {
        let is_same = |(file, known): &(Arc<Source>, _)| file.name() == source.name() && *known == error;
        if self.0.len() < MAX_ERRORS && !self.0.iter().any(is_same) {
            self.0.push((source.clone(), error));
        }
    }

    pub(super) fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }

    /// The errors with their source lines, as [`Source::render`] shows them.
    pub fn render(&self, style: Style) -> String {
        self.0.iter().map(|(source, error)| source.render(&name_lookalike(source, error), style)).collect()
    }
}

/// Both syntaxes take a curly quote or a no-break space for part of a name, so the error that results
/// seldom shows its cause. This names such a character if the line of the error has one.
fn name_lookalike(source: &Source, error: &Diagnostic) -> Diagnostic {
    let text = source.text();
    let at = text.floor_char_boundary(error.span.range().start);
    let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let code = text[start..].split(['\n', '#']).next().unwrap_or_default();
    let indent = code.len() - code.trim_start_matches([' ', '\t', '-']).len();
    let is_odd = |&(index, c): &(usize, char)| match c {
        '\t' => index < indent,
        _ => !c.is_ascii() && !c.is_alphanumeric(),
    };
    let mut error = error.clone();
    if let Some((index, c)) = code.char_indices().find(is_odd).filter(|_| error.span.is_known()) {
        error.message += &format!("; the line has {}", describe_char(c));
        error.span = Span::new(start + index, start + index + c.len_utf8());
        if c == '\t' {
            error.help = Some("indent with spaces: YAML does not allow tabs there".into());
        }
    }
    error
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(Style::Plain).trim_end())
    }
}

impl std::error::Error for Error {}
