//! Input files: decoding them for every reader, and showing diagnostics in them.
//!
//! ```
//! use lstar_core::source::{Source, Style};
//!
//! let source = Source::new("in.gir", "func @f() -> i64 {\r\n  return %x\r\n}");
//! let errors = lstar_core::text::parse(source.text()).unwrap_err();
//! assert!(source.render(&errors[0], Style::Plain).starts_with("in.gir:2:10: error: "));
//! ```

mod decode;
mod excerpt;
mod lines;
mod render;

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

pub use render::Style;

use crate::diagnostic::Span;
use crate::limits::MAX_SOURCE_BYTES;
use lines::Lines;

/// A named text, as the readers want it: UTF-8 without a byte-order mark, each line ended by `\n`.
///
/// Bytes that are not valid in the file's encoding become U+FFFD, which is harmless in a comment and
/// which the readers refuse anywhere else.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    /// The lines that stand before this text in its file.
    skipped_lines: usize,
    /// Built for the first diagnostic, so that a clean run does not pay for it.
    lines: OnceLock<Lines>,
}

/// A place in a [`Source`]. Both numbers start at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line in the file.
    pub line: usize,
    /// The character in the line.
    pub column: usize,
}

impl Source {
    /// Decodes UTF-8, or UTF-16 or UTF-32 of either byte order, with any kind of line ending.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            text: decode::decode(bytes.into()),
            skipped_lines: 0,
            lines: OnceLock::new(),
        }
    }

    /// Reads and decodes a file of at most [`MAX_SOURCE_BYTES`].
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::open_at_most(path.as_ref(), MAX_SOURCE_BYTES)
    }

    /// Reads and decodes a stream of at most [`MAX_SOURCE_BYTES`].
    pub fn read(name: impl Into<String>, stream: impl Read) -> io::Result<Self> {
        Ok(Self::new(name, read_at_most(stream, 0, MAX_SOURCE_BYTES)?))
    }

    pub(crate) fn open_at_most(path: &Path, limit: usize) -> io::Result<Self> {
        let file = std::fs::File::open(path)?;
        let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
        Ok(Self::new(path.display().to_string(), read_at_most(file, size, limit)?))
    }

    /// The name that messages give.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, into which spans point.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Some whole lines as a source of their own, which keeps their numbers. Panics if `range` is not
    /// within the text.
    pub fn part(&self, range: Range<usize>) -> Self {
        Self {
            name: self.name.clone(),
            skipped_lines: self.skipped_lines + self.lines().line_of(range.start),
            text: self.text[range].into(),
            lines: OnceLock::new(),
        }
    }

    /// Where a span starts; `None` if it is unknown, or not in this text.
    pub fn position(&self, span: Span) -> Option<Position> {
        let offset = self.clip(span)?.start;
        let line = self.lines().line_of(offset);
        let column = self.lines().chars_between(&self.text, self.line_range(line).start..offset);
        Some(Position { line: self.skipped_lines + line + 1, column: column + 1 })
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::new(&self.text))
    }

    /// The bytes of a line, counted from 0, without its newline.
    fn line_range(&self, line: usize) -> Range<usize> {
        self.lines().range(line)
    }

    /// The part of a span that lies on its first line. A plugin may send any span, so nothing is assumed.
    fn clip(&self, span: Span) -> Option<Range<usize>> {
        let Range { start, end } = span.range();
        if !span.is_known() || start > self.text.len() {
            return None;
        }
        // The end of the file is shown as the end of its last line.
        let start = self.text.floor_char_boundary(start.min(self.text.len().saturating_sub(1)));
        let line = self.line_range(self.lines().line_of(start));
        Some(start..self.text.ceil_char_boundary(end.min(line.end).max(start)))
    }
}

fn read_at_most(stream: impl Read, expected: usize, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if expected <= limit {
        // One more for a missing last newline.
        bytes.try_reserve_exact(expected + 1)?;
        if stream.take(limit as u64 + 1).read_to_end(&mut bytes)? <= limit {
            return Ok(bytes);
        }
    }
    let limit =
        if limit >= 1 << 20 { format!("{} MiB", limit >> 20) } else { format!("{} KiB", limit >> 10) };
    Err(io::Error::new(io::ErrorKind::FileTooLarge, format!("it is larger than the limit of {limit}")))
}
