//! Errors in the text of a pipeline.

use std::fmt;
use std::sync::Arc;

use super::yaml;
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
/// seldom shows its cause. This names such a character on the line of the error or, since YAML may notice
/// a wrong space or dash only later, one of those before it.
fn name_lookalike(source: &Source, error: &Diagnostic) -> Diagnostic {
    let mut error = error.clone();
    let Some(position) = source.position(error.span) else { return error };
    let is_syntax = error.message.starts_with(yaml::INVALID);
    let mut start = 0;
    let mut culprit = None;
    for (number, line) in (1..=position.line).zip(source.text().split_inclusive('\n')) {
        let code = line.split('#').next().unwrap_or_default();
        let indent = code.len() - code.trim_start_matches([' ', '\t', '-']).len();
        let is_odd = |&(index, c): &(usize, char)| match number == position.line {
            true if c == '\t' => index < indent,
            true => !c.is_ascii() && !c.is_alphanumeric(),
            false => {
                is_syntax && !c.is_ascii() && (c.is_whitespace() || index == indent && !c.is_alphanumeric())
            }
        };
        culprit = code.char_indices().find(is_odd).map(|(index, c)| (start + index, c)).or(culprit);
        start += line.len();
    }
    if let Some((at, c)) = culprit {
        error.message += &format!("; the line has {}", describe_char(c));
        error.span = Span::new(at, at + c.len_utf8());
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
