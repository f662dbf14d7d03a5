//! Running the pest grammar safely, and wording its errors.

use std::sync::{Mutex, PoisonError};

use pest::Parser;
use pest::iterators::Pair;

use crate::diagnostic::{Diagnostic, Span, describe_char};
use crate::limits::MAX_TYPE_DEPTH;

mod generated {
    #![allow(unreachable_pub, missing_docs)]

    #[derive(pest_derive::Parser)]
    #[grammar = "text/gir.pest"]
    pub struct Gir;
}

pub(super) use generated::Rule;

/// The span of a pair in a text that was parsed from offset `base`, without trailing space or comment.
pub(super) fn span(pair: &Pair<'_, Rule>, base: usize) -> Span {
    let text = pair.as_str();
    let text = if text.contains('"') { text } else { text.split("//").next().unwrap_or(text) };
    let start = base + pair.as_span().start();
    Span::new(start, start + text.trim_end().len())
}

/// Parses what starts at `offset`. The pair's positions count from there.
pub(super) fn parse_prefix(rule: Rule, text: &str, offset: usize) -> Result<Pair<'_, Rule>, Diagnostic> {
    let rest = &text[offset..];
    if let Some(at) = too_deep(rest, rule == Rule::line) {
        let message = format!("types nest more than {MAX_TYPE_DEPTH} deep here, which is the limit");
        return Err(Diagnostic::error(Span::new(offset + at, offset + at + 1), message));
    }
    match generated::Gir::parse(rule, rest) {
        Ok(mut pairs) => Ok(pairs.next().expect("a parse gives the pair of its rule")),
        Err(_) => Err(explain(rule, rest, offset)),
    }
}

/// pest recurses on types, so their depth is bounded first. Without `whole`, the scan ends where the first
/// type or signature must have ended.
fn too_deep(text: &str, whole: bool) -> Option<usize> {
    let bytes = text.as_bytes();
    // The depth at each open bracket; each `->` adds a level until its list item ends.
    let (mut open, mut depth, mut at) = (Vec::new(), 0, 0);
    let skip_past = |at: usize, end: &[u8]| {
        memchr::memmem::find(&bytes[at..], end).map_or(bytes.len(), |n| at + n + end.len() - 1)
    };
    while let Some(&byte) = bytes.get(at) {
        match (byte, bytes.get(at + 1)) {
            (b'/', Some(b'/')) => at = skip_past(at, b"\n"),
            (b'/', Some(b'*')) => at = skip_past(at + 2, b"*/"),
            (b'"', _) => at += string_length(&bytes[at..]) - 1,
            (b'-', Some(b'>')) => (depth, at) = (depth + 1, at + 1),
            (b'^', _) if bytes[at + 1..].trim_ascii_start().starts_with(b"{") => {
                depth += 1;
                open.push(depth);
                at = skip_past(at, b"{");
            }
            (b'(' | b'<', _) => {
                depth += 1;
                open.push(depth);
            }
            (b')' | b'>' | b'}', _) if !open.is_empty() => depth = open.pop().unwrap_or(1) - 1,
            (b',', _) if !open.is_empty() => depth = open[open.len() - 1],
            (b')' | b'>' | b'}' | b',' | b'{' | b'=' | b';', _) if !whole => return None,
            (b'{' | b'}', _) => depth = 0,
            _ => {}
        }
        // A qualifier, an effect list and a parenthesis add brackets that the type itself does not count.
        if depth > 2 * MAX_TYPE_DEPTH + 4 {
            return Some(at);
        }
        at += 1;
    }
    None
}

/// The length of the string literal that `bytes` start with, or of the line if it is not closed.
pub(super) fn string_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    loop {
        match bytes.get(at) {
            Some(b'"') => return at + 1,
            Some(b'\n') | None => return at.min(bytes.len()),
            Some(b'\\') if bytes.get(at + 1) != Some(&b'\n') => at += 2,
            Some(_) => at += 1,
        }
    }
}

/// Parses again, with pest recording the tokens that it tried. That switch is global, hence the lock.
fn explain(rule: Rule, text: &str, base: usize) -> Diagnostic {
    static DETAIL: Mutex<()> = Mutex::new(());
    let attempts = {
        let _guard = DETAIL.lock().unwrap_or_else(PoisonError::into_inner);
        pest::set_error_detail(true);
        let attempts = generated::Gir::parse(rule, text).err().and_then(|error| error.parse_attempts());
        pest::set_error_detail(false);
        attempts
    };
    let at = attempts.as_ref().map_or(0, |attempts| attempts.max_position).min(text.trim_end().len());
    let tokens: Vec<String> =
        attempts.iter().flat_map(|attempts| attempts.expected_tokens()).map(|t| t.to_string()).collect();
    let found = text[at..].chars().next();
    let end = at + found.map_or(0, char::len_utf8);
    let span = if found.is_some() {
        Span::new(base + at, base + end)
    } else {
        let last = text[..at].chars().next_back().map_or(1, char::len_utf8);
        Span::new((base + at).saturating_sub(last), base + at)
    };
    let found = found.map_or("the end of the line".into(), describe_char);
    Diagnostic::error(span, format!("expected {}, found {found}", expectation(&tokens, &text[..at])))
}

fn expectation(tokens: &[String], before: &str) -> String {
    let has = |token: &str| tokens.iter().any(|known| known == token);
    let in_name = before.ends_with(|c: char| c.is_alphanumeric() || c == '_');
    if has("lambda") {
        return "an operation".into();
    } else if has("array") {
        return "a type".into();
    } else if has("\\") {
        return "`\"` to close the string".into();
    } else if before.ends_with(['%', '@']) {
        return "a name".into();
    }
    let wording = |token: &str| match token {
        "%" => Some("a value such as `%x`".to_string()),
        "@" => Some("a name such as `@f`".to_string()),
        "\"" => Some("a string".to_string()),
        "-" => Some("a literal".to_string()).filter(|_| !in_name),
        "_" => Some("a name".to_string()).filter(|_| !in_name),
        "//" | "/*" | "." | "$" | "+" | "BUILTIN_RULE" => None,
        _ if token.trim().is_empty() || token.contains("..") => None,
        _ => Some(format!("`{token}`")),
    };
    let mut wanted: Vec<String> = tokens.iter().filter_map(|token| wording(token)).collect();
    match wanted.pop() {
        None => "the end of the line".into(),
        Some(last) if wanted.is_empty() => last,
        Some(last) => format!("{} or {last}", wanted.join(", ")),
    }
}
