//! YAML text as a tree with spans. This is the only module that knows `serde_yaml`.
//!
//! `serde_yaml` gives no positions for values, but it lends strings straight from the input wherever it
//! can, and a lent string's address is its position. What is not lent takes the span of the string before it.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::Word;
use crate::diagnostic::{Diagnostic, Span, describe_char};

/// The most values in one file, with its aliases expanded.
const MAX_VALUES: usize = 100_000;
/// The scanner's time is quadratic in the depth of brackets, so that is bounded before it starts.
const MAX_BRACKET_DEPTH: usize = 100;

/// How the message of a syntax error starts.
pub(super) const INVALID: &str = "invalid YAML";

#[derive(Debug)]
pub(super) enum Value {
    Null(Span),
    Scalar(Word),
    List(Span, Vec<Value>),
    Map(Span, Vec<(Word, Value)>),
}

impl Value {
    pub(super) fn span(&self) -> Span {
        match self {
            Self::Null(span) | Self::List(span, _) | Self::Map(span, _) => *span,
            Self::Scalar(word) => word.span,
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Value, Diagnostic> {
    check_bracket_depth(text)?;
    check_characters(text)?;
    let reader = Reader { text, last: Cell::new(Span::new(0, 1)), values: Cell::new(0), bytes: Cell::new(0) };
    let root = Seed { reader: &reader, place: Place::Other };
    root.deserialize(serde_yaml::Deserializer::from_str(text)).map_err(|error| {
        let span = error.location().map_or(reader.last.get(), |at| Span::new(at.index(), at.index() + 1));
        let mut message = format!("{INVALID}: {}", reword(&error.to_string()));
        if let Some(c) = text.get(span.range()).filter(|c| *c != "\t") {
            message = message.replace("found character", &format!("found a character, `{c}`,"));
        }
        Diagnostic::error(span, message)
    })
}

/// Drops the path and the positions from a message, which the diagnostic shows in its own way.
fn reword(message: &str) -> &str {
    if message.contains("more than one document") {
        return "a pipeline is one document, but `---` starts another";
    }
    if message.contains("recursion limit exceeded") {
        return "it nests too deeply, or an alias refers to itself";
    }
    let message = message.split(" at line ").next().unwrap_or(message);
    match message.split_once(": ") {
        Some((path, rest)) if !path.contains(' ') => rest,
        _ => message,
    }
}

/// The scanner refuses these too, but does not say where.
fn check_characters(text: &str) -> Result<(), Diagnostic> {
    let is_refused = |c: char| c.is_control() && !matches!(c, '\t' | '\n' | '\r' | '\u{85}');
    let Some((at, c)) = text.char_indices().find(|&(_, c)| is_refused(c)) else { return Ok(()) };
    let message = format!("{INVALID}: it cannot hold {}", describe_char(c));
    Err(Diagnostic::error(Span::new(at, at + c.len_utf8()), message)
        .with_help("delete it, or check that this file is the pipeline that you meant"))
}

fn check_bracket_depth(text: &str) -> Result<(), Diagnostic> {
    let (mut depth, mut in_comment, mut previous) = (0_usize, false, b'\n');
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'\n' => in_comment = false,
            b'#' if previous.is_ascii_whitespace() => in_comment = true,
            b'[' | b'{' if !in_comment => depth += 1,
            b']' | b'}' if !in_comment => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_BRACKET_DEPTH {
            let message = format!("brackets nest more than {MAX_BRACKET_DEPTH} deep");
            return Err(Diagnostic::error(Span::new(at, at + 1), message));
        }
        previous = byte;
    }
    Ok(())
}

struct Reader<'t> {
    text: &'t str,
    /// The span of the last string that was lent.
    last: Cell<Span>,
    values: Cell<usize>,
    bytes: Cell<usize>,
}

/// Where a value stands. Options are read as written, so that `1.10` reaches its pass as `1.10`.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Step,
    Options,
    Verbatim,
    Other,
}

#[derive(Clone, Copy)]
struct Seed<'r, 't> {
    reader: &'r Reader<'t>,
    place: Place,
}

impl Seed<'_, '_> {
    fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }

    fn scalar<E>(self, text: impl ToString) -> Result<Value, E> {
        let text = text.to_string();
        self.reader.bytes.update(|bytes| bytes + text.len());
        Ok(Value::Scalar(Word { text, span: self.reader.last.get() }))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_, '_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        let Reader { text, values, bytes, .. } = self.reader;
        values.update(|count| count + 1);
        if values.get() > MAX_VALUES || bytes.get() > text.len() + 16 * MAX_VALUES {
            return Err(de::Error::custom("the file is too large once its aliases are expanded"));
        }
        match self.place {
            Place::Verbatim => deserializer.deserialize_str(self),
            _ => deserializer.deserialize_any(self),
        }
    }
}

macro_rules! visit_scalars {
    ($($method:ident($ty:ty)),*) => {
        $(fn $method<E: de::Error>(self, value: $ty) -> Result<Value, E> {
            self.scalar(value)
        })*
    };
}

impl<'de> Visitor<'de> for Seed<'_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.place == Place::Verbatim { "a single value" } else { "a value without a tag" })
    }

    visit_scalars!(
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_i128(i128),
        visit_u128(u128),
        visit_f64(f64),
        visit_str(&str)
    );

    fn visit_borrowed_str<E: de::Error>(self, value: &'de str) -> Result<Value, E> {
        let start = value.as_ptr().addr().wrapping_sub(self.reader.text.as_ptr().addr());
        if start < self.reader.text.len() && !value.is_empty() {
            self.reader.last.set(Span::new(start, start + value.len()));
        }
        self.scalar(value)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::Null(self.reader.last.get()))
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        self.visit_unit()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut items: Vec<Value> = Vec::new();
        while let Some(item) = access.next_element_seed(self.at(Place::Step))? {
            items.push(item);
        }
        Ok(Value::List(items.first().map_or(self.reader.last.get(), Value::span), items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut entries: Vec<(Word, Value)> = Vec::new();
        while let Some(Value::Scalar(key)) = access.next_key_seed(self.at(Place::Verbatim))? {
            let place = match self.place {
                Place::Step if key.text != "repeat" => Place::Options,
                Place::Options => Place::Verbatim,
                _ => Place::Other,
            };
            entries.push((key, access.next_value_seed(self.at(place))?));
        }
        Ok(Value::Map(entries.first().map_or(self.reader.last.get(), |(key, _)| key.span), entries))
    }
}
