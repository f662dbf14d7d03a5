//! Diagnostics as text: a first line `file:line:column: error: message` that editors and FileCheck can
//! match, then the source and the help.

use std::fmt;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan};

use super::excerpt::Excerpt;
use super::{Position, Source};
use crate::diagnostic::{Diagnostic, Severity};

/// A message that quotes a huge name loses its middle beyond this many bytes.
const MAX_TEXT: usize = 2000;
const MAX_LABELS: usize = 32;

/// How diagnostics are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// With ASCII lines, for files and pipes.
    #[default]
    Plain,
    /// With colours and box-drawing characters, for terminals.
    Colored,
}

impl Source {
    /// A diagnostic with the lines that it points at, ending in a newline. Nothing is word-wrapped.
    pub fn render(&self, diagnostic: &Diagnostic, style: Style) -> String {
        let (word, severity) = match diagnostic.severity {
            Severity::Error => ("error", miette::Severity::Error),
            Severity::Warning => ("warning", miette::Severity::Warning),
            Severity::Remark => ("remark", miette::Severity::Advice),
        };
        let heading = match self.position(diagnostic.span) {
            Some(Position { line, column }) => format!("{}:{line}:{column}: {word}:", self.name),
            None => format!("{}: {word}:", self.name),
        };
        let mut theme = match style {
            Style::Plain => GraphicalTheme::none(),
            Style::Colored => GraphicalTheme::unicode(),
        };
        let icons = &mut theme.characters;
        (icons.error, icons.warning, icons.advice) = (heading.clone(), heading.clone(), heading);

        let labels = diagnostic.labels.iter().take(MAX_LABELS);
        let mut marks: Vec<_> =
            labels.filter_map(|(span, text)| Some((self.clip(*span)?, Some(printable(text))))).collect();
        if let Some(own) = self.clip(diagnostic.span).filter(|own| marks.iter().all(|mark| mark.0 != *own)) {
            marks.insert(0, (own, None));
        }
        let report = Report {
            severity,
            message: printable(&self.message(diagnostic)),
            help: diagnostic.help.as_deref().map(printable),
            excerpt: Excerpt::new(self, marks),
        };
        let mut out = String::new();
        GraphicalReportHandler::new_themed(theme)
            .with_wrap_lines(false)
            .with_context_lines(0)
            .without_primary_span_start()
            .render_report(&mut out, &report)
            .expect("writing to a string cannot fail");
        out.trim_start().into()
    }

    /// The message of a diagnostic, in which `{line}` has become the line of its first label.
    pub fn message(&self, diagnostic: &Diagnostic) -> String {
        match diagnostic.labels.first().and_then(|(span, _)| self.position(*span)) {
            Some(cause) => diagnostic.message.replace("{line}", &cause.line.to_string()),
            None => diagnostic.message.replace("line {line}", "another line"),
        }
    }
}

fn printable(text: &str) -> String {
    if text.len() > MAX_TEXT {
        let head = &text[..text.floor_char_boundary(MAX_TEXT / 4)];
        let tail = &text[text.ceil_char_boundary(text.len() - MAX_TEXT / 4)..];
        return printable(&format!("{head} ... {tail}"));
    }
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "?")
}

#[derive(Debug)]
struct Report {
    severity: miette::Severity,
    message: String,
    help: Option<String>,
    excerpt: Excerpt,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Report {}

impl miette::Diagnostic for Report {
    fn severity(&self) -> Option<miette::Severity> {
        Some(self.severity)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        Some(&self.excerpt)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpt.labels.iter().cloned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Span;

    fn render(text: &str, diagnostic: &Diagnostic) -> String {
        Source::new("f", text).render(diagnostic, Style::Plain)
    }

    #[test]
    fn labels_keep_their_line_numbers() {
        let error = Diagnostic::error(Span::new(11, 13), "line {line} writes it")
            .with_label(Span::new(2, 3), "here")
            .with_help("do not");
        let shown = render("a\nb\nhid\né cd\n", &error);
        assert!(shown.starts_with("f:4:3: error: line 2 writes it\n"), "{shown}");
        assert!(shown.contains(" 2 | b\n") && shown.contains(" 4 | é cd\n"), "{shown}");
        assert!(!shown.contains("hid") && shown.ends_with("help: do not\n"), "{shown}");
    }

    #[test]
    fn a_huge_line_is_cut_to_its_labels() {
        let filler = "é".repeat(500_000);
        let text = format!("{filler}first{filler}second{filler}");
        let error = Diagnostic::error(Span::new(2_000_005, 2_000_011), filler)
            .with_label(Span::new(1_000_000, 1_000_005), "cause");
        let shown = render(&text, &error);
        assert!(shown.starts_with("f:1:1000006: error: "), "{shown}");
        assert!(shown.contains("éfirsté") && shown.contains("ésecondé") && shown.len() < 3000, "{shown}");
    }

    #[test]
    fn any_span_can_be_shown() {
        for text in ["", "\n", "é\t😀\u{1b}\u{85}\n\nx"] {
            let spans: Vec<_> = (0..16).flat_map(|a| [0, 1, 3, 99].map(|n| Span::new(a, a + n))).collect();
            for (&span, &label) in spans.iter().flat_map(|a| spans.iter().map(move |b| (a, b))) {
                let shown = render(text, &Diagnostic::error(span, "bad").with_label(label, "cause"));
                assert!(shown.contains(" error: bad\n"), "{shown}");
                assert!(!shown.contains("Failed") && !shown.contains('\u{1b}'), "{shown}");
            }
        }
        assert_eq!(render("x", &Diagnostic::error(Span::new(50, 60), "bad")), "f: error: bad\n");
    }
}
