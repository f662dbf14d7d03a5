//! Finds the directives in a check file.

use super::Options;
use super::pattern::Pattern;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// `CHECK`, or `CHECK-COUNT-n`.
    Times(usize),
    Next,
    Same,
    Empty,
    Not,
    Dag,
    Label,
}

pub(crate) const SUFFIXES: [(&str, Kind); 7] = [
    ("", Kind::Times(1)),
    ("-NEXT", Kind::Next),
    ("-SAME", Kind::Same),
    ("-EMPTY", Kind::Empty),
    ("-NOT", Kind::Not),
    ("-DAG", Kind::Dag),
    ("-LABEL", Kind::Label),
];

#[derive(Clone)]
pub(super) struct Directive {
    pub(super) kind: Kind,
    pub(super) pattern: Pattern,
    /// Its place and text, for messages.
    pub(super) quoted: String,
}

pub(crate) fn is_word_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}

/// Reads what follows a prefix: the kind, whether it is `{LITERAL}`, and the text after the colon.
pub(crate) fn read_suffix(text: &str) -> Option<(Kind, bool, &str)> {
    let (head, pattern) = text.split_once(':')?;
    let suffix = head.strip_suffix("{LITERAL}").unwrap_or(head);
    let kind = match suffix.strip_prefix("-COUNT-") {
        Some(count) => Kind::Times(count.parse().ok().filter(|&count| count > 0)?),
        None => SUFFIXES.iter().find(|(known, _)| *known == suffix)?.1,
    };
    Some((kind, suffix != head, pattern))
}

/// The directives in order, with each `--implicit-check-not` at the start and after every positive one.
pub(super) fn parse(text: &str, options: &Options) -> Result<Vec<Directive>, String> {
    let mut implicit = Vec::new();
    for text in &options.implicit_nots {
        let quoted = format!("--implicit-check-not={text}");
        let pattern = Pattern::parse(text.trim_end(), 0).map_err(|error| format!("{quoted}: {error}"))?;
        implicit.push(Directive { kind: Kind::Not, pattern, quoted });
    }
    let mut directives = implicit.clone();
    let mut unused: Vec<&str> = options.prefixes.iter().map(String::as_str).collect();
    let mut follows_match = false;
    for (line, content) in (1..).zip(text.lines()) {
        let Some((prefix, rest)) = find_prefix(content, &options.prefixes) else { continue };
        unused.retain(|other| *other != prefix);
        let quoted = format!("line {line}: {prefix}{rest}");
        let (kind, pattern) = read(rest, line, options).map_err(|error| format!("{quoted}\n{error}"))?;
        if matches!(kind, Kind::Next | Kind::Same | Kind::Empty) && !follows_match {
            return Err(format!("{quoted}\nthere is no earlier `{prefix}:` for it to follow"));
        }
        directives.push(Directive { kind, pattern, quoted });
        if !matches!(kind, Kind::Not | Kind::Dag) {
            follows_match = true;
            directives.extend_from_slice(&implicit);
        }
    }
    let only_implicit = !implicit.is_empty() && options.prefixes == ["CHECK"];
    let may_be_unused = options.allow_unused_prefixes && unused.len() < options.prefixes.len();
    match unused.first() {
        Some(prefix) if !only_implicit && !may_be_unused => Err(format!("there is no `{prefix}:` line")),
        _ => Ok(directives),
    }
}

/// The first prefix on the line that starts a directive, unless `RUN:` or `COM:` comes before it.
fn find_prefix<'a>(line: &'a str, prefixes: &'a [String]) -> Option<(&'a str, &'a str)> {
    let word_starts = line.char_indices().filter(|&(at, _)| !line[..at].ends_with(is_word_char));
    let candidates = word_starts.map(|(at, _)| &line[at..]);
    candidates.take_while(|rest| !rest.starts_with("RUN:") && !rest.starts_with("COM:")).find_map(|rest| {
        let found = prefixes.iter().filter_map(|prefix| Some((prefix.as_str(), rest.strip_prefix(prefix)?)));
        found.into_iter().find(|(_, rest)| rest.starts_with("-COUNT-") || read_suffix(rest).is_some())
    })
}

fn read(rest: &str, line: usize, options: &Options) -> Result<(Kind, Pattern), String> {
    let (kind, is_literal, text) = read_suffix(rest).ok_or("the count must be a positive number")?;
    let keeps_blanks = options.strict_whitespace && options.match_full_lines;
    let text = if keeps_blanks { text } else { text.trim_matches([' ', '\t']) };
    if text.is_empty() != (kind == Kind::Empty) {
        return Err("`-EMPTY` takes no pattern, and every other directive needs one".to_owned());
    }
    let mut pattern = if is_literal { Pattern::literal(text) } else { Pattern::parse(text, line)? };
    if kind == Kind::Label && pattern.has_variables() {
        return Err("a label can neither define nor use a variable".to_owned());
    }
    if options.match_full_lines && kind != Kind::Not {
        pattern.match_full_line(keeps_blanks);
    }
    Ok((kind, pattern))
}
