//! Refuses tests that would pass without checking what their author meant.
//!
//! FileCheck takes any line that it does not recognise for prose, so a misspelt directive checks nothing.

use crate::filecheck::{SUFFIXES, is_word_char, read_suffix};
use crate::script::RunLine;

/// Commands that compare something with what is expected.
const CHECKERS: [&str; 7] = ["FileCheck", "diff", "cmp", "grep", "test", "[", "--verify-diagnostics"];
/// Upper-case words that may start a comment without being a check prefix.
const NOT_PREFIXES: [&str; 6] = ["RUN", "COM", "ARGS", "NOTE", "TODO", "FIXME"];

pub(crate) fn check(text: &str, runs: &[RunLine]) -> Result<(), String> {
    let commands: Vec<Vec<&str>> = (runs.iter().flat_map(|run| run.command.split(['|', ';', '&'])))
        .map(|command| {
            command.split([' ', '\t', '=', '\'', '"', '(', ')']).filter(|w| !w.is_empty()).collect()
        })
        .collect();
    let prefixes: Vec<&str> = commands.iter().flat_map(|words| prefixes_of(words)).collect();
    for (line, content) in (1..).zip(text.lines()) {
        if let Some(mistake) = comments(content).find_map(|comment| mistake_in(comment, &prefixes)) {
            return Err(format!("line {line}: {mistake}"));
        }
    }
    if !commands.iter().flatten().any(|word| CHECKERS.contains(word)) {
        return Err("the test checks nothing: pipe its output to `FileCheck %s`, compare it with `diff`, \
                    or use `--verify-diagnostics`"
            .to_owned());
    }
    Ok(())
}

/// The check prefixes that a command uses, if it is FileCheck.
fn prefixes_of<'a>(words: &[&'a str]) -> Vec<&'a str> {
    if !words.contains(&"FileCheck") {
        return Vec::new();
    }
    let is_flag = |word: &str| matches!(word.trim_start_matches('-'), "check-prefix" | "check-prefixes");
    let named: Vec<_> = words.windows(2).filter(|w| is_flag(w[0])).flat_map(|w| w[1].split(',')).collect();
    if named.is_empty() { vec!["CHECK"] } else { named }
}

/// The places on a line where an author would start a directive.
fn comments(line: &str) -> impl Iterator<Item = &str> {
    let leading = line.trim_start_matches(['/', '#', ';', ' ', '\t', '\u{feff}']);
    let is_prose = leading.starts_with("RUN:") || leading.starts_with("COM:");
    let trailing = line.split_once("//").filter(|_| !is_prose).map(|(_, comment)| comment.trim_start());
    let is_comment = line.trim_start().len() != leading.len();
    // Outside a comment, lower-case `word:` is code or YAML.
    let may_be_directive = is_comment || leading.starts_with(|c: char| c.is_ascii_uppercase());
    may_be_directive.then_some(leading).into_iter().chain(trailing)
}

fn mistake_in(comment: &str, prefixes: &[&str]) -> Option<String> {
    let is_directive = |prefix: &&str| comment.strip_prefix(*prefix).and_then(read_suffix).is_some();
    let (word, rest) = comment.split_at(comment.find(|c| !is_word_char(c)).unwrap_or(comment.len()));
    if prefixes.iter().any(is_directive) || (NOT_PREFIXES.contains(&word) && rest.starts_with(':')) {
        return None;
    }
    let spellings =
        prefixes.iter().flat_map(|prefix| SUFFIXES.iter().map(move |(end, _)| format!("{prefix}{end}")));
    let upper = word.to_ascii_uppercase();
    let (distance, nearest) = (spellings.chain(["RUN".to_owned()]))
        .map(|spelling| (strsim::damerau_levenshtein(&upper, &spelling), spelling))
        .min()?;
    let has_colon = rest.trim_start().starts_with(':');
    let is_upper_case = word == upper && word.len() > 1 && word.starts_with(|c: char| c.is_ascii_uppercase());
    let extends_prefix =
        prefixes.iter().any(|prefix| word.strip_prefix(prefix).is_some_and(|s| s.starts_with('-')));
    if is_upper_case && !has_colon && distance == 0 && word.len() > 2 {
        Some(format!("`{word}` is not followed by a colon, so the line does nothing"))
    } else if (has_colon && (is_upper_case || distance == 0)) || extends_prefix {
        let advice = if distance <= 2 {
            format!("did you mean `{nearest}:`?")
        } else {
            "name its prefix in a `FileCheck --check-prefix`, or start the line with `COM:`".to_owned()
        };
        Some(format!("no `RUN:` line checks the directive `{word}`; {advice}"))
    } else {
        None
    }
}
