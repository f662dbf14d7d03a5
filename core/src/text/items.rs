//! The first stage of reading: text into a flat list of items, in parallel.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::grammar::string_length;
use super::{SignatureSyntax, TypeSyntax, fast_line, pest_line};
use crate::diagnostic::{Diagnostic, Diagnostics, Span};
use crate::ir::{Op, PrintItem};
use crate::limits::{MAX_ERRORS, MAX_SOURCE_BYTES};

/// Chunks depend on the text alone, so that errors do not depend on the number of threads.
const CHUNK_BYTES: usize = 1 << 18;

/// An operation, a declaration, or a brace.
#[derive(Debug, PartialEq)]
pub(super) struct Item {
    pub(super) kind: Kind,
    pub(super) span: Span,
    /// The `%name` that it binds or the `@name` that it declares.
    pub(super) name: Option<Span>,
    /// With their sigils. For `for`, the index comes first.
    pub(super) operands: SmallVec<[Span; 2]>,
    /// A written type, if it is one of [`COMMON_TYPES`].
    pub(super) common_type: Option<u8>,
    pub(super) rare: Option<Box<Rare>>,
}

pub(super) const COMMON_TYPES: [&str; 8] =
    ["i64", "bool", "unit", "f64", "ref<i64>", "ref<f64>", "array<i64>", "array<f64>"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Any node; every `call` is [`Op::Apply`] here.
    Op(Op),
    /// `const @f`
    FuncRef,
    Return,
    Close,
    Else,
    Do,
    Module,
    Cap,
    Func {
        private: bool,
    },
    Extern,
}

/// What most items do not have.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Rare {
    pub(super) ty: Option<TypeSyntax>,
    pub(super) signature: Option<SignatureSyntax>,
    pub(super) printed: Vec<PrintItem>,
    pub(super) attributes: Vec<(Span, Option<String>)>,
    pub(super) edges: Vec<EdgeSyntax>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct EdgeSyntax {
    pub(super) key: Span,
    pub(super) target: Span,
    pub(super) hard: bool,
}

impl Item {
    pub(super) fn new(kind: Kind, span: Span) -> Self {
        Self { kind, span, name: None, operands: SmallVec::new(), common_type: None, rare: None }
    }

    pub(super) fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// How many braces the item opens, less those that it closes.
    pub(super) fn nesting(&self) -> isize {
        match self.kind {
            Kind::Op(op) => (op.region_count() > 0).into(),
            Kind::Module | Kind::Func { .. } => 1,
            Kind::Close => -1,
            _ => 0,
        }
    }
}

/// The items of the text, in chunks. Without `fast`, every line goes through pest.
pub(super) fn read(text: &str, fast: bool) -> Result<Vec<Vec<Item>>, Diagnostics> {
    if text.len() > MAX_SOURCE_BYTES {
        let message = format!("the file is larger than {} MiB, which is the limit", MAX_SOURCE_BYTES >> 20);
        return Err(Diagnostic::error(Span::default(), message).into());
    }
    let mut starts = vec![if text.starts_with('\u{feff}') { 3 } else { 0 }];
    while let Some(start) = next_chunk_start(text, starts[starts.len() - 1] + CHUNK_BYTES) {
        starts.push(start);
    }
    starts.push(text.len());
    let read = |bounds: &[usize]| read_chunk(&text[..bounds[1]], bounds[0], fast);
    let chunks: Vec<_> =
        if starts.len() > 2 { starts.par_windows(2).map(read).collect() } else { vec![read(&starts)] };
    let (items, errors): (Vec<_>, Vec<_>) = chunks.into_iter().unzip();
    let errors: Vec<Diagnostic> = errors.into_iter().flatten().collect();
    if errors.is_empty() { Ok(items) } else { Err(errors.into()) }
}

fn next_chunk_start(text: &str, from: usize) -> Option<usize> {
    let line_starts = memchr::memchr_iter(b'\n', text.as_bytes().get(from..)?).map(|at| from + at + 1);
    line_starts.into_iter().find(|&start| starts_item(&text.as_bytes()[start..]))
}

/// Whether the line begins an item whatever came before it, even an unclosed bracket.
fn starts_item(line: &[u8]) -> bool {
    let line = &line[line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..];
    let binds = || {
        let name =
            line[1..].iter().take_while(|&&byte| fast_line::is_name_byte(byte) || !byte.is_ascii()).count();
        line[1 + name..].trim_ascii_start().starts_with(b"=")
    };
    line.starts_with(b"%") && binds()
        || line.starts_with(b"func ")
        || line.starts_with(b"extern ")
        || line.starts_with(b"}")
}

/// Whether the line can only go on with the item before it.
#[inline]
fn continues(line: &[u8]) -> bool {
    let line = &line[line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..];
    matches!(line.first(), Some(b'{' | b'-' | b':' | b'a' | b'd' | b'e' | b'h' | b's'))
        && ["{", "->", ":", "attributes", "do ", "do{", "else", "effects", "hard(", "soft("]
            .iter()
            .any(|start| line.starts_with(start.as_bytes()))
}

fn read_chunk(text: &str, mut at: usize, fast: bool) -> (Vec<Item>, Vec<Diagnostic>) {
    let (mut items, mut errors) = (Vec::with_capacity((text.len() - at) / 30), Vec::new());
    while at < text.len() && errors.len() < MAX_ERRORS {
        match fast.then(|| fast_line::read(text, at)).flatten() {
            Some((item, next)) if item.is_none() || !continues(&text.as_bytes()[next..]) => {
                items.extend(item);
                at = next;
            }
            _ => {
                let end = logical_line_end(text.as_bytes(), at);
                errors.extend(pest_line::read(&text[..end], at, &mut items).err());
                at = end;
            }
        }
    }
    (items, errors)
}

/// A line goes on while a bracket is open, after a comma, and into a line that [`continues`] it.
fn logical_line_end(text: &[u8], mut at: usize) -> usize {
    let (mut open, mut last) = (0usize, b' ');
    while let Some(&byte) = text.get(at) {
        at += 1;
        match byte {
            b'\n' if (open == 0 && last != b',' || starts_item(&text[at..])) && !continues(&text[at..]) => {
                return at;
            }
            b'/' if text.get(at) == Some(&b'/') => {
                at += memchr::memchr(b'\n', &text[at..]).unwrap_or(text.len() - at)
            }
            b' ' | b'\t' | b'\r' | b'\n' => {}
            _ => {
                last = byte;
                match byte {
                    b'"' => at += string_length(&text[at - 1..]) - 1,
                    b'(' | b'[' => open += 1,
                    b')' | b']' => open = open.saturating_sub(1),
                    _ => {}
                }
            }
        }
    }
    text.len()
}
