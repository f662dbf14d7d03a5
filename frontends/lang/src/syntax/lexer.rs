//! Text into tokens, one at a time. It never fails: what is no token is the parser's to report.

use std::borrow::Cow;

use lstar_core::diagnostic::Span;
use lstar_core::ir::Arith;
use pest::Parser;
use pest::iterators::Pair;

use super::grammar::{Lstar, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Name,
    Number,
    Text,
    Bool(bool),
    /// An infix operator; `-` is also a prefix.
    Operator(Arith),
    AndAnd,
    OrOr,
    Bang,
    ColonEquals,
    DotDot,
    /// Any other character.
    Char(char),
    Else,
    Extern,
    Fn,
    For,
    If,
    In,
    Let,
    Not,
    Pub,
    While,
    /// These two run to the end of the text.
    UnclosedText,
    UnclosedComment,
    End,
}

/// The first token at or after `at`.
#[inline]
pub(super) fn next(text: &str, at: usize) -> (Token, Span) {
    next_noting_comments(text, at, |_| {})
}

/// The text with spaces for its block comments. They nest, which the core's grammar for types cannot follow.
pub(super) fn without_block_comments(text: &str) -> Cow<'_, str> {
    if !text.contains("/*") {
        return text.into();
    }
    let (mut blanked, mut at) = (String::with_capacity(text.len()), 0);
    while at < text.len() {
        let (_, span) = next_noting_comments(text, at, |comment| {
            blanked.push_str(&text[blanked.len()..comment.range().start]);
            blanked.extend(comment.range().map(|_| ' '));
        });
        at = span.range().end;
    }
    blanked.push_str(&text[blanked.len()..]);
    blanked.into()
}

/// The string, number or word that the text starts with, by the grammar.
pub(super) fn grammar_token(text: &str) -> Option<Pair<'_, Rule>> {
    Lstar::parse(Rule::token, text).ok()?.next()?.into_inner().next()
}

#[inline]
fn next_noting_comments(text: &str, mut at: usize, mut note: impl FnMut(Span)) -> (Token, Span) {
    loop {
        match &text.as_bytes()[at..] {
            [b' ' | b'\t'..=b'\r', ..] => at += 1,
            [b'/', b'/', ..] => at += text[at..].find('\n').unwrap_or(text.len() - at),
            rest @ [b'/', b'*', ..] => match block_comment_length(rest) {
                Some(length) => {
                    note(Span::new(at, at + length));
                    at += length;
                }
                None => return (Token::UnclosedComment, Span::new(at, text.len())),
            },
            _ => {
                let (token, length) = token(&text[at..]);
                return (token, Span::new(at, at + length));
            }
        }
    }
}

fn block_comment_length(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (1usize, 2);
    while depth > 0 {
        (depth, at) = match bytes.get(at..at + 2)? {
            b"/*" => (depth + 1, at + 2),
            b"*/" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

#[inline]
fn token(text: &str) -> (Token, usize) {
    let operator = |op: Arith| (Token::Operator(op), op.symbol().len());
    match text.as_bytes() {
        [] => (Token::End, 0),
        [b'r', b'"' | b'#', ..] | [0x80..=0xff, ..] => uncommon_token(text),
        [b'"', ..] => plain_string(text).unwrap_or_else(|| uncommon_token(text)),
        [b'0'..=b'9', ..] => plain_number(text.as_bytes()).unwrap_or_else(|| uncommon_token(text)),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => plain_word(text).unwrap_or_else(|| uncommon_token(text)),
        [b'&', b'&', ..] => (Token::AndAnd, 2),
        [b'|', b'|', ..] => (Token::OrOr, 2),
        [b':', b'=', ..] => (Token::ColonEquals, 2),
        [b'.', b'.', ..] => (Token::DotDot, 2),
        [b'=', b'=', ..] => operator(Arith::Eq),
        [b'!', b'=', ..] => operator(Arith::Ne),
        [b'<', b'=', ..] => operator(Arith::Le),
        [b'>', b'=', ..] => operator(Arith::Ge),
        [b'<', b'<', ..] => operator(Arith::Shl),
        [b'>', b'>', ..] => operator(Arith::Shr),
        [b'<', ..] => operator(Arith::Lt),
        [b'>', ..] => operator(Arith::Gt),
        [b'+', ..] => operator(Arith::Add),
        [b'-', ..] => operator(Arith::Sub),
        [b'*', ..] => operator(Arith::Mul),
        [b'/', ..] => operator(Arith::Div),
        [b'%', ..] => operator(Arith::Rem),
        [b'&', ..] => operator(Arith::And),
        [b'|', ..] => operator(Arith::Or),
        [b'^', ..] => operator(Arith::Xor),
        [b'!', ..] => (Token::Bang, 1),
        &[other, ..] => (Token::Char(other.into()), 1),
    }
}

/// A string without escapes.
fn plain_string(text: &str) -> Option<(Token, usize)> {
    let end = 1 + text[1..].find(['"', '\\'])?;
    text[end..].starts_with('"').then_some((Token::Text, end + 1))
}

/// Digits, perhaps with a point between them.
#[inline]
fn plain_number(bytes: &[u8]) -> Option<(Token, usize)> {
    let digits_end =
        |start: usize| start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits_end(0);
    if let [b'.', b'0'..=b'9', ..] = bytes[end..] {
        end = digits_end(end + 1);
    }
    match bytes[end..] {
        [b'.', b'.', ..] => Some((Token::Number, end)),
        [b'.' | b'_' | b'a'..=b'z' | b'A'..=b'Z' | 0x80..=0xff, ..] => None,
        _ => Some((Token::Number, end)),
    }
}

/// A word in ASCII.
#[inline]
fn plain_word(text: &str) -> Option<(Token, usize)> {
    let end = text.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
    text.as_bytes().get(end).is_none_or(u8::is_ascii).then(|| (word(&text[..end]), end))
}

fn uncommon_token(text: &str) -> (Token, usize) {
    let quoted = text.strip_prefix('r').map_or(text, |raw| raw.trim_start_matches('#')).starts_with('"');
    match grammar_token(text).map(|pair| (pair.as_rule(), pair.as_str())) {
        Some((Rule::string, string)) => (Token::Text, string.len()),
        _ if quoted => (Token::UnclosedText, text.len()),
        Some((Rule::number, number)) => (Token::Number, number.len()),
        Some((_, name)) => (word(name), name.len()),
        None => text.chars().next().map_or((Token::End, 0), |c| (Token::Char(c), c.len_utf8())),
    }
}

#[inline]
fn word(text: &str) -> Token {
    match text {
        "else" => Token::Else,
        "extern" => Token::Extern,
        "false" => Token::Bool(false),
        "fn" => Token::Fn,
        "for" => Token::For,
        "if" => Token::If,
        "in" => Token::In,
        "let" => Token::Let,
        "not" => Token::Not,
        "pub" => Token::Pub,
        "true" => Token::Bool(true),
        "while" => Token::While,
        _ => Token::Name,
    }
}

#[test]
fn the_plain_tokens_are_those_of_the_grammar() {
    let alphabet = ["1", ".", "e", "_", "r", "é", "\"", "\\", " "];
    let mut texts: Vec<String> = ["1", "e", "r", "\""].map(String::from).into();
    for _ in 0..3 {
        texts = texts.iter().flat_map(|text| alphabet.map(|next| format!("{text}{next}"))).collect();
    }
    for text in texts {
        assert_eq!(token(&text), uncommon_token(&text), "{text}");
    }
}
