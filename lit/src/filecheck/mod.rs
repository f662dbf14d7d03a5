//! The `FileCheck` command. What it does not implement is an error, never ignored.

mod directive;
mod matcher;
mod pattern;
mod posix;

use std::process::ExitCode;
use std::{fs, io};

pub(crate) use directive::{SUFFIXES, is_word_char, read_suffix};

#[derive(Default)]
struct Options {
    check_file: Option<String>,
    input_file: Option<String>,
    prefixes: Vec<String>,
    implicit_nots: Vec<String>,
    variables: pattern::Variables,
    allow_empty: bool,
    allow_unused_prefixes: bool,
    match_full_lines: bool,
    strict_whitespace: bool,
    scope_variables: bool,
}

/// As in LLVM, the status is 1 for input that does not match and 2 for a malformed test.
pub(crate) fn main(args: impl Iterator<Item = String>) -> ExitCode {
    let (status, message) = match check(args) {
        Ok(None) => return ExitCode::SUCCESS,
        Ok(Some(mismatch)) => (1, mismatch),
        Err(error) => (2, error),
    };
    eprintln!("FileCheck: {message}");
    ExitCode::from(status)
}

fn check(args: impl Iterator<Item = String>) -> Result<Option<String>, String> {
    let options = Options::parse(args)?;
    let check_file = options.check_file.as_deref().ok_or("no check file was given; write `FileCheck %s`")?;
    let directives = directive::parse(&options.read(check_file)?, &options)
        .map_err(|error| format!("{check_file}: {error}"))?;
    let input = options.read(options.input_file.as_deref().unwrap_or("-"))?;
    if input.is_empty() && !options.allow_empty {
        return Err("the input is empty; pass `--allow-empty` if it should be".to_owned());
    }
    Ok(matcher::run(&directives, &input, &options).err().map(|mismatch| mismatch.report(check_file, &input)))
}

impl Options {
    fn parse(mut args: impl Iterator<Item = String>) -> Result<Self, String> {
        let mut options = Self::default();
        while let Some(arg) = args.next() {
            if !arg.starts_with('-') {
                if options.check_file.replace(arg).is_some() {
                    return Err("more than one check file was given".to_owned());
                }
                continue;
            }
            let flag = arg.trim_start_matches('-');
            let (name, attached) =
                flag.split_once('=').map_or((flag, None), |(name, value)| (name, Some(value)));
            let mut value =
                || attached.map(String::from).or_else(|| args.next()).ok_or(format!("`{arg}` needs a value"));
            match name {
                "check-prefix" | "check-prefixes" => {
                    options.prefixes.extend(value()?.split(',').map(String::from))
                }
                "implicit-check-not" => options.implicit_nots.push(value()?),
                "input-file" => options.input_file = Some(value()?),
                "dump-input" => drop(value()?),
                "allow-empty" if attached.is_none() => options.allow_empty = true,
                "allow-unused-prefixes" if attached.is_none() => options.allow_unused_prefixes = true,
                "match-full-lines" if attached.is_none() => options.match_full_lines = true,
                "strict-whitespace" if attached.is_none() => options.strict_whitespace = true,
                "enable-var-scope" if attached.is_none() => options.scope_variables = true,
                _ => match (name.strip_prefix('D'), attached) {
                    (Some(name), Some(value)) => drop(options.variables.insert(name.into(), value.into())),
                    _ => return Err(format!("the flag `{arg}` is not supported")),
                },
            }
        }
        if options.prefixes.is_empty() {
            options.prefixes.push("CHECK".to_owned());
        }
        match options.prefixes.iter().find(|prefix| prefix.is_empty() || !prefix.chars().all(is_word_char)) {
            Some(prefix) => Err(format!("the prefix `{prefix}` must be letters, digits, `-` and `_`")),
            None => Ok(options),
        }
    }

    /// Reads a file with its line ends, and unless asked not to its runs of blanks, made uniform.
    fn read(&self, path: &str) -> Result<String, String> {
        let mut bytes = Vec::new();
        let read = match path {
            "-" => io::copy(&mut io::stdin(), &mut bytes),
            _ => fs::File::open(path).and_then(|mut file| io::copy(&mut file, &mut bytes)),
        };
        read.map_err(|error| format!("cannot read {path}: {error}"))?;
        if !self.strict_whitespace {
            bytes.iter_mut().filter(|byte| **byte == b'\t').for_each(|byte| *byte = b' ');
            bytes.dedup_by(|a, b| *a == b' ' && *b == b' ');
        }
        Ok(String::from_utf8_lossy(&bytes).replace("\r\n", "\n"))
    }
}
