//! The few lines that one diagnostic shows, cut down to what stands near its labels.
//!
//! miette scans its whole source for each label and prints whole lines. It is given only this excerpt, so
//! a message costs the same in a file of any size and on a line of any length.

use std::ops::Range;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::Source;

/// The bytes shown on either side of a label, and the most that a label underlines.
const MARGIN: usize = 80;
const GAP: &str = " ... ";

#[derive(Debug, Default)]
pub(super) struct Excerpt {
    text: String,
    /// For each line of `text`: its bytes there, and its number in the file, counted from 0.
    lines: Vec<(Range<usize>, usize)>,
    pub(super) labels: Vec<LabeledSpan>,
}

impl Excerpt {
    /// Each mark is a range within one line of `source`, with its text.
    pub(super) fn new(source: &Source, mut marks: Vec<(Range<usize>, Option<String>)>) -> Self {
        marks.sort_by_key(|(range, _)| range.start);
        let line_of = |range: &Range<usize>| source.lines().line_of(range.start);
        let mut excerpt = Self::default();
        for marks in marks.chunk_by(|a, b| line_of(&a.0) == line_of(&b.0)) {
            excerpt.add_line(source, line_of(&marks[0].0), marks);
        }
        excerpt
    }

    fn add_line(&mut self, source: &Source, line: usize, marks: &[(Range<usize>, Option<String>)]) {
        let (text, whole, start) = (source.text(), source.line_range(line), self.text.len());
        let mut copied = whole.start;
        for (range, label) in marks {
            let end = text.floor_char_boundary(range.end.min(range.start + MARGIN));
            let from = text.floor_char_boundary(range.start.saturating_sub(MARGIN));
            if from > copied {
                self.text.push_str(GAP);
                copied = from;
            }
            let to = text.floor_char_boundary(whole.end.min(end + MARGIN)).max(copied);
            // Control characters could drive the terminal. Their stand-ins keep the offsets.
            for c in text[copied..to].chars() {
                match c.is_control() && c != '\t' {
                    true => self.text.extend(std::iter::repeat_n('?', c.len_utf8())),
                    false => self.text.push(c),
                }
            }
            copied = to;
            let offset = self.text.len() - (copied - range.start);
            self.labels.push(LabeledSpan::new(label.clone(), offset, end - range.start));
        }
        if copied < whole.end {
            self.text.push_str(GAP.trim_end());
        }
        self.text.push('\n');
        self.lines.push((start..self.text.len(), source.skipped_lines + line));
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let line_at = |offset| {
            self.lines.iter().find(|(range, _)| range.contains(&offset)).ok_or(MietteError::OutOfBounds)
        };
        let (first, last) = (line_at(span.offset())?, line_at(span.offset() + span.len())?);
        let range = first.0.start..last.0.end;
        let data = &self.text.as_bytes()[range.clone()];
        Ok(Box::new(MietteSpanContents::new(data, range.into(), first.1, 0, last.1 - first.1 + 1)))
    }
}
