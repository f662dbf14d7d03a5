//! Words, texts and records: the layer that knows nothing of the IR. Every read is checked against the end.

use lstar_core::diagnostic::Span;

use super::numbers::flag;
use super::{Error, Result};

pub(super) type Word = [u8; 4];

/// The size, the kind with its flags, the id, both ends of the span, and the number of operands.
const HEAD_WORDS: usize = 6;

#[derive(Default)]
pub(super) struct Writer(pub(super) Vec<u8>);

impl Writer {
    #[inline]
    pub(super) fn word(&mut self, word: u32) {
        self.0.extend_from_slice(&word.to_le_bytes());
    }

    /// A length that does not fit makes its record too large, which [`Writer::end`] refuses.
    #[inline]
    pub(super) fn count(&mut self, count: usize) {
        self.word(count as u32);
    }

    #[inline]
    pub(super) fn text(&mut self, text: &str) {
        self.count(text.len());
        self.0.extend_from_slice(text.as_bytes());
        let end = self.0.len().next_multiple_of(4);
        self.word(0);
        self.0.truncate(end);
    }

    /// Writes the head of a record, and returns what [`Writer::end`] needs.
    #[inline]
    pub(super) fn begin(&mut self, kind: u32, id: u32, span: Span, operands: usize) -> usize {
        let (start, span) = (self.0.len(), span.range());
        let head: [u32; HEAD_WORDS] = [0, kind, id, span.start as u32, span.end as u32, operands as u32];
        self.0.extend_from_slice(head.map(u32::to_le_bytes).as_flattened());
        start
    }

    #[inline]
    pub(super) fn end(&mut self, start: usize) -> Result<()> {
        let bytes = u32::try_from(self.0.len() - start).map_err(|_| Error::new("a node takes over 4 GiB"))?;
        self.0[start..start + 4].copy_from_slice(&(bytes / 4).to_le_bytes());
        Ok(())
    }
}

/// The words that are still to be read.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(pub(super) &'a [Word]);

pub(super) struct Record<'a> {
    pub(super) kind: u32,
    pub(super) id: u32,
    pub(super) span: Span,
    pub(super) operands: &'a [Word],
    pub(super) name: Option<&'a str>,
    pub(super) is_typed: bool,
    /// The payload, then any written type. Words beyond those are hints of a later release, and are skipped.
    pub(super) rest: Reader<'a>,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn words(&mut self, count: usize) -> Result<&'a [Word]> {
        self.0.split_off(..count).ok_or_else(cut_short)
    }

    #[inline]
    pub(super) fn word(&mut self) -> Result<u32> {
        self.0.split_off_first().map(|word| u32::from_le_bytes(*word)).ok_or_else(cut_short)
    }

    pub(super) fn wide(&mut self) -> Result<u64> {
        Ok(u64::from(self.word()?) | u64::from(self.word()?) << 32)
    }

    /// A word that says whether something follows.
    #[inline]
    pub(super) fn boolean(&mut self) -> Result<bool> {
        Ok(self.bits("truth value", 1)? == 1)
    }

    /// A set of flags. One that we do not know could change the meaning, so it is refused.
    #[inline]
    pub(super) fn bits(&mut self, what: &str, known: u32) -> Result<u32> {
        let bits = self.word()?;
        if bits & !known == 0 { Ok(bits) } else { Err(Error::unknown(what, bits & !known)) }
    }

    #[inline]
    pub(super) fn text(&mut self) -> Result<&'a str> {
        let length = self.word()? as usize;
        let bytes = &self.words(length.div_ceil(4))?.as_flattened()[..length];
        std::str::from_utf8(bytes).map_err(|_| Error::new("a text is not UTF-8"))
    }

    /// The next record's kind and words, without looking further into it.
    #[inline]
    pub(super) fn skip_record(&mut self) -> Result<(u32, Reader<'a>)> {
        let mut head = *self;
        let (size, kind) = (head.word()? as usize, head.word()? & 0xffff);
        if size < HEAD_WORDS {
            return Err(Error::new(format_args!("a record of {size} words is shorter than its head")));
        }
        Ok((kind, Reader(self.words(size)?)))
    }

    #[inline(always)]
    pub(super) fn record(&mut self) -> Result<Record<'a>> {
        let (kind, mut rest) = self.skip_record()?;
        rest.word()?;
        let flags = rest.bits("record flag", 0xffff | flag::NAMED | flag::TYPED)?;
        let id = rest.word()?;
        let span = Span::new(rest.word()? as usize, rest.word()? as usize);
        let operand_count = rest.word()? as usize;
        let operands = rest.words(operand_count)?;
        let name = if flags & flag::NAMED == 0 { None } else { Some(rest.text()?) };
        Ok(Record { kind, id, span, operands, name, is_typed: flags & flag::TYPED != 0, rest })
    }
}

#[cold]
fn cut_short() -> Error {
    Error::new("a record is cut short")
}
