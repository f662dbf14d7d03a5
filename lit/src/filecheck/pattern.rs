//! The text of one directive: literal parts, `{{regex}}` and `[[variables]]`.

use std::collections::HashMap;
use std::ops::Range;

use fancy_regex::{Regex, escape};

use super::posix;

pub(super) type Variables = HashMap<String, String>;

#[derive(Clone)]
enum Part {
    Literal(String),
    Regex(String),
    Define {
        name: String,
        regex: String,
    },
    Use {
        name: String,
    },
    /// `[[#NAME+offset]]`.
    Number {
        name: String,
        offset: i128,
    },
}

#[derive(Clone)]
pub(super) struct Pattern(Vec<Part>);

impl Pattern {
    pub(super) fn literal(text: &str) -> Self {
        Self(vec![Part::Literal(text.to_owned())])
    }

    pub(super) fn parse(mut text: &str, line: usize) -> Result<Self, String> {
        let mut parts = Vec::new();
        while let Some(first) = text.chars().next() {
            if let Some(rest) = text.strip_prefix("{{") {
                let (regex, rest) = rest.split_once("}}").ok_or("`{{` has no `}}`")?;
                parts.push(Part::Regex(posix::translate(regex)?));
                text = rest;
            } else if let Some(rest) = text.strip_prefix("[[").filter(|rest| !rest.starts_with('[')) {
                let end = variable_end(rest).ok_or("`[[` has no `]]`")?;
                parts.push(variable(&rest[..end], line)?);
                text = &rest[end + 2..];
            } else {
                match parts.last_mut() {
                    Some(Part::Literal(literal)) => literal.push(first),
                    _ => parts.push(Part::Literal(first.to_string())),
                }
                text = &text[first.len_utf8()..];
            }
        }
        Ok(Self(parts))
    }

    pub(super) fn has_variables(&self) -> bool {
        self.0.iter().any(|part| !matches!(part, Part::Literal(_) | Part::Regex(_)))
    }

    pub(super) fn match_full_line(&mut self, keeps_blanks: bool) {
        let blanks = if keeps_blanks { "" } else { " *" };
        self.0.insert(0, Part::Regex(format!("^{blanks}")));
        self.0.push(Part::Regex(format!("{blanks}$")));
    }

    /// The first match in `text`, which sets the variables that the pattern defines.
    pub(super) fn find(&self, text: &str, variables: &mut Variables) -> Result<Option<Range<usize>>, String> {
        if let [Part::Literal(literal)] = self.0.as_slice() {
            return Ok(text.find(literal).map(|start| start..start + literal.len()));
        }
        let mut source = "(?m)".to_owned();
        // The variable of each capturing group; translated expressions have no groups of their own.
        let mut defined: Vec<&String> = Vec::new();
        let value =
            |name: &String| variables.get(name).ok_or(format!("the variable `{name}` is not defined"));
        for part in &self.0 {
            source += &match part {
                Part::Literal(literal) => escape(literal).into_owned(),
                Part::Regex(regex) => format!("(?:{regex})"),
                Part::Define { name, regex } => {
                    defined.push(name);
                    format!("({regex})")
                }
                Part::Use { name } => match defined.iter().rposition(|other| *other == name) {
                    Some(group) => format!(r"(?:\{})", group + 1),
                    None => escape(value(name)?).into_owned(),
                },
                Part::Number { name, offset } => {
                    let number: i128 = value(name)?.parse().map_err(|_| format!("`{name}` is too large"))?;
                    number.saturating_add(*offset).to_string()
                }
            };
        }
        let bad_regex = |error| format!("bad regular expression: {error}");
        let Some(groups) = Regex::new(&source).map_err(bad_regex)?.captures(text).map_err(bad_regex)? else {
            return Ok(None);
        };
        for (name, group) in defined.into_iter().zip(groups.iter().skip(1)) {
            variables.insert(name.clone(), group.map_or("", |group| group.as_str()).to_owned());
        }
        Ok(groups.get(0).map(|whole| whole.range()))
    }
}

/// The offset of the `]]` that closes a variable, past any brackets in its expression.
fn variable_end(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            ']' if depth == 0 => return text[at..].starts_with("]]").then_some(at),
            ']' => depth -= 1,
            '[' => depth += 1,
            '\\' => drop(chars.next()),
            _ => {}
        }
    }
    None
}

fn variable(text: &str, line: usize) -> Result<Part, String> {
    let unsupported = || format!("`[[{text}]]` is not a supported variable or expression");
    let name_of = |name: &str| {
        let bare = name.strip_prefix('$').unwrap_or(name);
        let is_name = bare.starts_with(|c: char| !c.is_ascii_digit())
            && bare.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        is_name.then(|| name.to_owned()).ok_or_else(unsupported)
    };
    if !text.starts_with(['#', '@']) {
        return Ok(match text.split_once(':') {
            Some((name, regex)) => Part::Define { name: name_of(name)?, regex: posix::translate(regex)? },
            None => Part::Use { name: name_of(text)? },
        });
    }
    // Numeric variables are kept apart from the others by a `#` at the end of their names.
    let expression = text.trim_start_matches('#').replace(' ', "");
    if expression.is_empty() {
        return Ok(Part::Regex("[0-9]+".to_owned()));
    }
    if let Some(name) = expression.strip_suffix(':') {
        return Ok(Part::Define { name: name_of(name)? + "#", regex: "[0-9]+".to_owned() });
    }
    let (name, offset) = expression.split_at(expression.find(['+', '-']).unwrap_or(expression.len()));
    let offset = if offset.is_empty() { 0 } else { offset.parse::<i64>().map_err(|_| unsupported())?.into() };
    Ok(match name {
        "@LINE" => Part::Literal((line as i128 + offset).to_string()),
        _ => Part::Number { name: name_of(name)? + "#", offset },
    })
}
