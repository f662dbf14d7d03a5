//! The values of number and string tokens.

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::ir::Constant;
use lstar_core::text::unquote;

use super::grammar::Rule;
use super::lexer::grammar_token;

/// The sign is part of the literal, since the smallest `i64` has no positive counterpart.
#[inline]
pub(super) fn number(token: &str, negative: bool, span: Span) -> Result<Constant, Diagnostic> {
    if let Ok(value) = token.parse::<i64>() {
        return Ok(Constant::I64(if negative { -value } else { value }));
    }
    match token.parse::<f64>() {
        Ok(value) if token.contains('.') && value.is_finite() => {
            Ok(Constant::F64(if negative { -value } else { value }))
        }
        _ => uncommon_number(token, if negative { "-" } else { "" }, span),
    }
}

fn uncommon_number(token: &str, sign: &str, span: Span) -> Result<Constant, Diagnostic> {
    let parts: Vec<_> = grammar_token(token).into_iter().flat_map(|number| number.into_inner()).collect();
    let part = |rule| parts.iter().find(|part| part.as_rule() == rule).map(|part| part.as_str());
    let suffix = part(Rule::unit).unwrap_or_default();
    let digits = token[..token.len() - suffix.len()].replace('_', "");
    let looks_like_float = part(Rule::fraction).or(part(Rule::exponent)).is_some();
    let error = |message: &str, help: &str| Diagnostic::error(span, message).with_help(help);
    match (suffix, looks_like_float, part(Rule::radix)) {
        ("f64", _, None) | ("", true, _) => match format!("{sign}{digits}").parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Constant::F64(value)),
            _ => Err(error("this number does not fit in `f64`", "infinity is written `1.0 / 0.0`")),
        },
        ("" | "i64", false, _) => {
            let (radix, digits) = match digits.split_at_checked(2) {
                Some(("0x", digits)) => (16, digits),
                Some(("0o", digits)) => (8, digits),
                Some(("0b", digits)) => (2, digits),
                _ => (10, digits.as_str()),
            };
            if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
                return Err(Diagnostic::error(span, format!("this is not a number in base {radix}")));
            }
            i64::from_str_radix(&format!("{sign}{digits}"), radix).map(Constant::I64).map_err(|_| {
                let range = format!("the range is {} to {}", i64::MIN, i64::MAX);
                error("this number does not fit in `i64`", &range)
            })
        }
        _ => Err(error(
            &format!("this number cannot have the suffix `{suffix}`"),
            "numbers are `i64`, such as `1` or `0xff`, or `f64`, such as `1.0`, `1e9` or `1f64`",
        )),
    }
}

pub(super) fn string(token: &str, span: Span) -> Result<String, Diagnostic> {
    let token = token.replace("\r\n", "\n");
    if let Some(raw) = token.strip_prefix('r') {
        return unquote(&raw.trim_matches('#').replace('\\', r"\\"), span);
    }
    // A backslash at the end of a line joins it to the next, without the indentation.
    let (mut joined, mut rest) = (String::new(), token.as_str());
    while let Some((plain, escape)) = rest.split_once('\\') {
        joined.push_str(plain);
        rest = match escape.as_bytes().first() {
            Some(b'\n') => escape.trim_ascii_start(),
            next => {
                let escaped_backslash = usize::from(next == Some(&b'\\'));
                joined.push_str(&r"\\"[..1 + escaped_backslash]);
                &escape[escaped_backslash..]
            }
        };
    }
    unquote(&(joined + rest), span)
}
