//! `--verify-diagnostics`: comparing messages with the comments that announce them.
//!
//! A directive is `expected-KIND[-re] [@PLACE] {{TEXT}}`. It claims one message of its kind whose line is
//! its place and which contains its text. Errors, warnings and remarks must all be claimed; the labels and
//! the help of a message are notes, which may be.

use std::collections::{BTreeMap, BTreeSet};

use lstar_core::diagnostic::{Diagnostic, Severity, Span};
use lstar_core::source::Source;
use regex_lite::Regex;

const PREFIX: &str = "expected-";
const KINDS: [&str; 4] = ["error", "warning", "remark", "note"];
const FORM: &str = "write `expected-error {{text}}`, with `@+N`, `@-N`, `@below`, `@above` or `@unknown` \
                    before the braces if the message is not on this line";

struct Directive<'t> {
    span: Span,
    kind: &'t str,
    place: Place,
    text: &'t str,
    regex: Option<Regex>,
}

#[derive(Clone, Copy)]
enum Place {
    Offset(isize),
    Below,
    Above,
    Unknown,
}

/// Messages by kind and line, each with the diagnostic that must be claimed, unless it is a note.
type Seen<'d> = BTreeMap<(&'d str, Option<usize>), Vec<(String, Option<&'d Diagnostic>)>>;

/// An error for each directive that is malformed or claims nothing, and for each message left unclaimed.
pub(crate) fn mismatches(source: &Source, messages: &[Diagnostic]) -> Vec<Diagnostic> {
    let line_of = |span| source.position(span).map(|position| position.line);
    let mut seen = Seen::new();
    for message in messages {
        let entry = seen.entry((kind_of(message), line_of(message.span))).or_default();
        entry.push((source.message(message), Some(message)));
        let help = message.help.iter().map(|help| (message.span, help));
        for (span, note) in message.labels.iter().map(|(span, text)| (*span, text)).chain(help) {
            seen.entry(("note", line_of(span))).or_default().push((note.clone(), None));
        }
    }

    let (directives, mut errors) = read_directives(source.text());
    let directive_lines: BTreeSet<_> = directives.iter().filter_map(|it| line_of(it.span)).collect();
    let is_code = |line: &usize| !directive_lines.contains(line);
    for directive in &directives {
        let own = line_of(directive.span).unwrap_or_default();
        let line = match directive.place {
            Place::Offset(offset) => Some(own.saturating_add_signed(offset)),
            Place::Below => (own + 1..).find(is_code),
            Place::Above => (0..own).rfind(is_code),
            Place::Unknown => None,
        };
        let candidates = seen.entry((directive.kind, line)).or_default();
        match candidates.iter().position(|(text, _)| directive.matches(text)) {
            Some(index) => drop(candidates.remove(index)),
            None => {
                let message = format!("expected {} \"{}\" was not produced", directive.kind, directive.text);
                errors.push(Diagnostic::error(directive.span, message));
            }
        }
    }
    for (text, message) in seen.into_values().flatten() {
        let Some(mut error) = message.cloned() else { continue };
        error.message = format!("unexpected {}: {text}", kind_of(&error));
        error.severity = Severity::Error;
        errors.push(error);
    }
    errors.sort_by_key(|error| error.span);
    errors
}

fn kind_of(message: &Diagnostic) -> &'static str {
    match message.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        _ => "remark",
    }
}

fn read_directives(text: &str) -> (Vec<Directive<'_>>, Vec<Diagnostic>) {
    let (mut directives, mut errors) = (Vec::new(), Vec::new());
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let comment = [line.find("//"), line.find("/*"), line.find('#')].into_iter().flatten().min();
        let starts =
            comment.into_iter().flat_map(|at| line[at..].match_indices(PREFIX).map(move |it| at + it.0));
        let mut starts = starts.peekable();
        while let Some(start) = starts.next() {
            let written = line[start..starts.peek().copied().unwrap_or(line.len())].trim_end();
            match Directive::read(written, Span::new(offset + start, offset + start + written.len())) {
                Ok(directive) => directives.extend(directive),
                Err(error) => errors.push(error),
            }
        }
        offset += line.len();
    }
    (directives, errors)
}

impl<'t> Directive<'t> {
    /// `None` if `written` is only prose that starts with `expected-`.
    fn read(written: &'t str, span: Span) -> Result<Option<Self>, Diagnostic> {
        let malformed =
            |what: &str| Diagnostic::error(span, format!("malformed directive: {what}")).with_help(FORM);
        let rest = &written[PREFIX.len()..];
        let (word, rest) =
            rest.split_at(rest.find(|c: char| !c.is_alphabetic() && c != '-').unwrap_or(rest.len()));
        let kind = word.strip_suffix("-re").unwrap_or(word);
        if !rest.trim_start().starts_with(['@', '{']) {
            return Ok(None);
        }
        if !KINDS.contains(&kind) {
            return Err(malformed(&format!("unknown kind `{kind}`")).with_nearest(kind, KINDS));
        }
        let (place, rest) = rest.split_once("{{").ok_or_else(|| malformed("no `{{`"))?;
        let (text, _) = rest.rsplit_once("}}").ok_or_else(|| malformed("no `}}`"))?;
        let place = match place.trim() {
            "" => Place::Offset(0),
            "@below" => Place::Below,
            "@above" => Place::Above,
            "@unknown" => Place::Unknown,
            other => {
                let offset = other.strip_prefix('@').filter(|offset| offset.starts_with(['+', '-']));
                let offset = offset.and_then(|offset| offset.parse().ok());
                Place::Offset(offset.ok_or_else(|| malformed(&format!("unknown place `{other}`")))?)
            }
        };
        let regex = (kind != word).then(|| regex(text).map_err(|why| malformed(&why))).transpose()?;
        Ok(Some(Self { span, kind, place, text, regex }))
    }

    fn matches(&self, message: &str) -> bool {
        self.regex.as_ref().map_or_else(|| message.contains(self.text), |regex| regex.is_match(message))
    }
}

/// Literal text in which each `{{...}}` is a regular expression.
fn regex(mut text: &str) -> Result<Regex, String> {
    let mut pattern = String::new();
    while let Some((literal, rest)) = text.split_once("{{") {
        let (expression, rest) = rest.split_once("}}").ok_or("no `}}` after a regular expression")?;
        pattern += &format!("{}(?:{expression})", regex_lite::escape(literal));
        text = rest;
    }
    Regex::new(&(pattern + &regex_lite::escape(text))).map_err(|error| error.to_string())
}
