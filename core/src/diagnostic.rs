//! Errors, warnings and remarks, with the source ranges that they point at.

use std::fmt;
use std::ops::Range;

use crate::limits::MAX_ERRORS;

/// A range of bytes in the text that a module came from. The default span points nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The bytes from `start` up to `end`.
    pub fn new(start: usize, end: usize) -> Self {
        let clamp = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Self { start: clamp(start), end: clamp(end.max(start)) }
    }

    /// The span as offsets into the text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether the span points somewhere.
    pub fn is_known(self) -> bool {
        self != Self::default()
    }
}

/// How serious a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The run fails.
    Error,
    /// The run goes on.
    Warning,
    /// What a pass found, did or declined to do.
    Remark,
}

/// One message for the user.
///
/// ```
/// # use lstar_core::diagnostic::{Diagnostic, Span};
/// let error = Diagnostic::error(Span::new(4, 6), "unknown name `%y`").with_help("did you mean `%x`?");
/// assert_eq!(error.span.range(), 4..6);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How serious it is.
    pub severity: Severity,
    /// The place that it is about.
    pub span: Span,
    /// What is wrong, in one line.
    pub message: String,
    /// Other places that explain it.
    pub labels: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A message of any severity.
    pub fn new(severity: Severity, span: Span, message: impl Into<String>) -> Self {
        Self { severity, span, message: message.into(), labels: Vec::new(), help: None }
    }

    /// An error at `span`.
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, message)
    }

    /// Points at one more place, unless its span is unknown.
    #[must_use]
    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Self {
        if span.is_known() {
            self.labels.push((span, text.into()));
        }
        self
    }

    /// Says what to do.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Suggests the candidate that is spelt most like `wrong`, if one is close.
    #[must_use]
    pub fn with_nearest<S: AsRef<str>>(self, wrong: &str, candidates: impl IntoIterator<Item = S>) -> Self {
        let length = wrong.chars().count();
        if length > 200 {
            return self;
        }
        let nearest = candidates
            .into_iter()
            .filter(|candidate| candidate.as_ref().len() <= 4 * length + 8)
            .map(|candidate| (strsim::damerau_levenshtein(wrong, candidate.as_ref()), candidate))
            .filter(|(distance, _)| *distance <= length.div_ceil(2))
            .min_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref())));
        match nearest {
            Some((_, name)) => self.with_help(format!("did you mean `{}`?", name.as_ref())),
            None => self,
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

impl std::error::Error for Diagnostic {}

/// The errors of one failed step, in source order, and at most [`MAX_ERRORS`] of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostics(Vec<Diagnostic>);

impl std::ops::Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Vec<Diagnostic>> for Diagnostics {
    fn from(mut errors: Vec<Diagnostic>) -> Self {
        errors.sort_by_key(|error| error.span.start);
        errors.dedup();
        errors.truncate(MAX_ERRORS);
        Self(errors)
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

impl IntoIterator for Diagnostics {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|error| writeln!(f, "{error}"))
    }
}

impl std::error::Error for Diagnostics {}

/// Names a character for an error message. Those that look like ASCII, or like nothing, get their
/// code point and what to type instead.
pub fn describe_char(c: char) -> String {
    let (name, instead) = match c {
        '\u{201c}' | '\u{201d}' | '\u{201e}' => ("a curly double quote", "`\"`"),
        '\u{2018}' | '\u{2019}' => ("a curly single quote", "`'`"),
        '\u{a0}' | '\u{202f}' => ("a no-break space", "a plain space"),
        '\u{2000}'..='\u{200a}' | '\u{3000}' => ("a typographic space", "a plain space"),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
            return format!("a zero-width character (U+{:04X}; delete it)", c as u32);
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a typographic dash", "`-`"),
        '\u{2026}' => ("an ellipsis", "`..`"),
        '\u{2192}' => ("an arrow", "`->`"),
        '\u{fffd}' => return "a byte that is not valid UTF-8 (save the file as UTF-8)".into(),
        '\t' => return "a tab (U+0009)".into(),
        '\n' | '\r' => return "the end of the line".into(),
        _ if c.is_ascii_graphic() => return format!("`{c}`"),
        _ if c.is_control() || c.is_whitespace() => return format!("the character U+{:04X}", c as u32),
        _ => return format!("`{c}` (U+{:04X})", c as u32),
    };
    format!("{name} (U+{:04X}; type {instead} instead)", c as u32)
}
