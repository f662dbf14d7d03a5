//! Strings and numbers as text.

use std::fmt::Write;

use crate::diagnostic::{Diagnostic, Span};
use crate::ir::Constant;

/// The text as a string literal, with Rust's escapes.
pub fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => quoted.extend(c.escape_default()),
            _ if c.is_control() || matches!(c, '\u{feff}' | '\u{fffd}') => {
                let _ = write!(quoted, "\\u{{{:x}}}", c as u32);
            }
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// The text of a string literal, which stands with its quotes at `span`.
///
/// A raw U+FFFD is refused: it stands for bytes of the file that were not valid UTF-8.
pub fn unquote(literal: &str, span: Span) -> Result<String, Diagnostic> {
    let mut rest = literal.get(1..literal.len().saturating_sub(1)).unwrap_or_default();
    if rest.contains('\u{fffd}') {
        return Err(Diagnostic::error(span, "this string holds a byte that is not valid UTF-8")
            .with_help("save the file as UTF-8, or write the character as `\\u{…}`"));
    }
    let mut text = String::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        let Some((c, length)) = unescape(escape) else {
            return Err(Diagnostic::error(span, "this string has an unknown escape")
                .with_help(r#"the escapes are \n, \r, \t, \0, \\, \", \', \x7f and \u{e9}"#));
        };
        text.push_str(plain);
        text.push(c);
        rest = &escape[length..];
    }
    Ok(text + rest)
}

/// The character that an escape stands for, and the escape's length after the backslash.
fn unescape(escape: &str) -> Option<(char, usize)> {
    let hex = |digits: &str| {
        u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+')).and_then(char::from_u32)
    };
    Some(match escape.chars().next()? {
        'n' => ('\n', 1),
        'r' => ('\r', 1),
        't' => ('\t', 1),
        '0' => ('\0', 1),
        c @ ('\\' | '"' | '\'') => (c, 1),
        'x' => (hex(escape.get(1..3)?).filter(char::is_ascii)?, 3),
        'u' => {
            let (digits, _) = escape.strip_prefix("u{")?.split_once('}')?;
            (hex(digits)?, digits.len() + 3)
        }
        _ => return None,
    })
}

/// The operand of `const`. With `float`, digits alone are an `f64`.
pub(super) fn constant(text: &str, float: bool, span: Span) -> Result<Constant, Diagnostic> {
    let text = text.replace('_', "");
    let digits = text.strip_prefix('-').unwrap_or(&text);
    let integer = match digits.strip_prefix("0x") {
        Some(hex) if hex.bytes().all(|byte| byte.is_ascii_hexdigit()) => Some((hex, 16)),
        _ => (!float && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some((digits, 10)),
    };
    match (text.as_str(), integer) {
        ("unit", _) => Ok(Constant::Unit),
        ("true" | "false", _) => Ok(Constant::Bool(text == "true")),
        (_, Some((digits, radix))) if !digits.is_empty() => {
            let sign = if text.starts_with('-') { "-" } else { "" };
            i64::from_str_radix(&format!("{sign}{digits}"), radix).map(Constant::I64).map_err(|_| {
                Diagnostic::error(span, "this number does not fit in `i64`").with_help(format!(
                    "the range is {} to {}",
                    i64::MIN,
                    i64::MAX
                ))
            })
        }
        _ => text.parse().map(Constant::F64).map_err(|_| {
            Diagnostic::error(span, "this is not a constant")
                .with_help("write one such as `1 : i64`, `1.5 : f64`, `true : bool`, `unit` or `@f`")
        }),
    }
}
