//! The `RUN:` lines of a test, and substitution in them.

use std::path::Path;

/// Keywords that would make LLVM's lit run a test differently from us.
const UNSUPPORTED: [&str; 6] =
    ["XFAIL:", "REQUIRES:", "UNSUPPORTED:", "ALLOW_RETRIES:", "REDEFINE:", "DEFINE:"];

/// One shell command, with its continuation lines joined.
pub(crate) struct RunLine {
    pub(crate) line: usize,
    pub(crate) command: String,
}

pub(crate) fn parse(text: &str) -> Result<Vec<RunLine>, String> {
    let mut runs: Vec<RunLine> = Vec::new();
    let mut continued = false;
    for (line, content) in (1..).zip(text.lines()) {
        let (before, command) = content.split_once("RUN:").map_or((content, None), |(a, b)| (a, Some(b)));
        if let Some(keyword) = UNSUPPORTED.iter().find(|keyword| before.contains(**keyword)) {
            return Err(format!("line {line}: `{keyword}` is not supported; every test runs and must pass"));
        }
        if before.trim_end().ends_with("END.") {
            break;
        }
        let Some(command) = command.map(str::trim) else { continue };
        let part = command.strip_suffix('\\').unwrap_or(command);
        match runs.last_mut() {
            Some(run) if continued => run.command = format!("{} {part}", run.command),
            _ => runs.push(RunLine { line, command: part.to_owned() }),
        }
        continued = command.ends_with('\\');
    }
    match runs.last() {
        None => Err("the test has no `RUN:` line; move a file that is not a test into `Inputs/`".to_owned()),
        Some(run) if continued => Err(format!("line {}: no `RUN:` line follows the `\\`", run.line)),
        Some(_) => Ok(runs),
    }
}

/// Applies each substitution in turn; `%%` stands for a `%` that none of them sees.
pub(crate) fn substitute(command: &str, substitutions: &[(String, String)]) -> String {
    let apply =
        |part: &str| substitutions.iter().fold(part.to_owned(), |part, (from, to)| part.replace(from, to));
    command.split("%%").map(apply).collect::<Vec<_>>().join("%")
}

/// The path as one shell word, to which a suffix can be appended.
pub(crate) fn shell_word(path: &Path) -> String {
    let mut word = String::new();
    for c in path.to_string_lossy().chars() {
        if c.is_ascii() && !c.is_ascii_alphanumeric() && !"/._-+@:,=".contains(c) {
            word.push('\\');
        }
        word.push(c);
    }
    word
}
