//! An index that finds the line and column of an offset quickly, however long the line is.

use std::ops::Range;

const BLOCK: usize = 1024;

#[derive(Clone, Debug)]
pub(super) struct Lines {
    /// Where each line ends: at its newline or, for the last, at the end of the text.
    ends: Vec<usize>,
    /// The number of characters before each block of bytes.
    chars_before: Vec<usize>,
}

impl Lines {
    pub(super) fn new(text: &str) -> Self {
        let ends = memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]).collect();
        let mut chars_before = vec![0];
        let mut total = 0;
        for block in text.as_bytes().chunks(BLOCK) {
            total += count_chars(block);
            chars_before.push(total);
        }
        Self { ends, chars_before }
    }

    pub(super) fn line_of(&self, offset: usize) -> usize {
        self.ends.partition_point(|&end| end < offset)
    }

    pub(super) fn range(&self, line: usize) -> Range<usize> {
        line.checked_sub(1).map_or(0, |previous| self.ends[previous] + 1)..self.ends[line]
    }

    pub(super) fn chars_between(&self, text: &str, range: Range<usize>) -> usize {
        if range.len() <= BLOCK {
            return count_chars(&text.as_bytes()[range]);
        }
        let before = |offset: usize| {
            self.chars_before[offset / BLOCK] + count_chars(&text.as_bytes()[offset - offset % BLOCK..offset])
        };
        before(range.end) - before(range.start)
    }
}

/// Counts the bytes that start a character, so that `bytes` may be cut anywhere.
fn count_chars(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}
