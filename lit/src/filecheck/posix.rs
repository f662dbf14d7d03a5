//! Rewrites LLVM's regular expressions, which are POSIX extended ones, in Rust's syntax.
//!
//! Perl's additions are refused: LLVM would read `\d` as `d`, and the test would pass here only.

use fancy_regex::escape;

pub(super) fn translate(regex: &str) -> Result<String, String> {
    let refuse = |why: &str| Err(format!("in the POSIX regular expression `{regex}`, {why}"));
    let mut out = String::new();
    let mut rest = regex;
    // Whether the last item can be repeated, and whether the current alternative has an item.
    let (mut repeatable, mut has_item) = (false, false);
    while let Some(c) = take(&mut rest) {
        let is_repeat = "*+?".contains(c) || (c == '{' && rest.starts_with(|c: char| c.is_ascii_digit()));
        match c {
            _ if is_repeat && !repeatable => return refuse(&format!("`{c}` has nothing to repeat")),
            '|' | ')' if !has_item => return refuse("an alternative is empty"),
            '{' if is_repeat => {
                let Some((bounds, after)) = rest.split_once('}') else { return refuse("`{` has no `}`") };
                out += &format!("{{{bounds}}}");
                rest = after;
            }
            '\\' => match take(&mut rest) {
                Some(c) if !c.is_ascii_alphanumeric() => out += &escape(&c.to_string()),
                _ => {
                    return refuse(
                        "`\\` escapes only punctuation; write a class such as `[0-9]` or `[[:space:]]`",
                    );
                }
            },
            '[' => match bracket(&mut rest) {
                Some(class) => out += &class,
                None => return refuse("`[` has no `]`"),
            },
            '(' => out += "(?:",
            '{' | '}' | ']' => out.extend(['\\', c]),
            _ => out.push(c),
        }
        has_item = !"(|".contains(c);
        repeatable = has_item && !is_repeat && c != '^';
    }
    if has_item { Ok(out) } else { refuse("an alternative is empty") }
}

/// Translates what follows a `[`. There a backslash is itself, and a negated class never matches a newline.
fn bracket(rest: &mut &str) -> Option<String> {
    let negated = rest.strip_prefix('^').map(|after| *rest = after).is_some();
    let mut items = String::new();
    loop {
        if rest.starts_with("[:") {
            let (class, after) = rest.split_at(rest.find(":]")? + 2);
            items += class;
            *rest = after;
            continue;
        }
        match take(rest)? {
            ']' if !items.is_empty() => break,
            '-' if !items.is_empty() && !rest.starts_with(']') => items.push('-'),
            c => items += &format!(r"\x{{{:x}}}", u32::from(c)),
        }
    }
    Some(if negated { format!(r"[^\n{items}]") } else { format!("[{items}]") })
}

fn take(text: &mut &str) -> Option<char> {
    let first = text.chars().next()?;
    *text = &text[first.len_utf8()..];
    Some(first)
}
