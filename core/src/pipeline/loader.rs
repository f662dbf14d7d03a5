//! Pipeline files: their keys, `repeat` and `include`.
//!
//! Includes are expanded while reading, so a pipeline that loads is finite. Budgets that span all files
//! bound the work of reading, and the product of the `max` counts bounds the work of running.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::stage::unknown_pass;
use super::yaml::{self, Value};
use super::{Error, Pipeline, Stage, Step, Word};
use crate::diagnostic::{Diagnostic, Span};
use crate::pass::Registry;
use crate::source::Source;

const MAX_FILE_BYTES: usize = 256 << 10;
/// Of all files, each counted as often as it is included.
const MAX_TOTAL_BYTES: usize = 4 << 20;
/// Entries of `passes` lists, with includes and aliases expanded.
const MAX_STEPS: usize = 10_000;
/// Of `repeat` and `include` together.
const MAX_DEPTH: usize = 32;
/// Passes run, if every `repeat` goes to its `max`.
const MAX_RUNS: u64 = 100_000;
const DEFAULT_ROUNDS: u64 = 10;

/// Reads pipelines in YAML.
///
/// ```
/// # use lstar_core::{pass::Registry, pipeline::Loader};
/// let registry = Registry::linked()?;
/// let loader = Loader::new(&registry).with_builtin("nothing", "passes: []");
/// let pipeline = loader.parse("name: mine\npasses:\n  - include: nothing.yaml")?;
/// assert_eq!(pipeline.name(), Some("mine"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Loader<'a> {
    registry: &'a Registry,
    builtins: Vec<(&'a str, &'a str)>,
}

struct File {
    source: Arc<Source>,
    /// Where its includes are looked for. A built-in pipeline includes only built-in ones.
    folder: Option<PathBuf>,
    /// The same for every way of naming the file.
    identity: PathBuf,
}

impl<'a> Loader<'a> {
    /// A loader for the passes of `registry`.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, builtins: Vec::new() }
    }

    /// Lets `NAME`, `NAME.yaml` and `NAME.yml` mean the text `yaml` wherever no such file exists.
    #[must_use]
    pub fn with_builtin(mut self, name: &'a str, yaml: &'a str) -> Self {
        self.builtins.push((name, yaml));
        self
    }

    /// Reads a file, or a built-in pipeline.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Pipeline, Error> {
        match self.find(Some(Path::new("")), path.as_ref(), Span::default()) {
            Ok(file) => self.read(&file),
            Err(error) => {
                let mut errors = Error::none();
                errors.push(&Arc::new(Source::new(path.as_ref().display().to_string(), "")), error);
                Err(errors)
            }
        }
    }

    /// Reads YAML text, whose includes are relative to the working directory.
    pub fn parse(&self, yaml: &str) -> Result<Pipeline, Error> {
        let source = Arc::new(Source::new("<pipeline>", yaml));
        self.read(&File { source, folder: Some(PathBuf::new()), identity: PathBuf::new() })
    }

    fn read(&self, file: &File) -> Result<Pipeline, Error> {
        let mut reader =
            Reader { loader: self, errors: Error::none(), open: Vec::new(), steps: 0, bytes: 0, runs: 0 };
        let pipeline = reader.file(file, Nesting { depth: 0, rounds: 1 });
        reader.errors.or(pipeline)
    }

    fn find(&self, folder: Option<&Path>, name: &Path, span: Span) -> Result<File, Diagnostic> {
        let path = folder.unwrap_or(Path::new("")).join(name);
        let opened = folder.ok_or(io::ErrorKind::NotFound.into());
        let error = match opened.and_then(|_| Source::open_at_most(&path, MAX_FILE_BYTES)) {
            Ok(source) => {
                let (folder, identity) = (path.parent().map(Into::into), path.canonicalize().unwrap_or(path));
                return Ok(File { source: Arc::new(source), folder, identity });
            }
            Err(error) => error,
        };
        let failure =
            Diagnostic::error(span, format!("cannot read the pipeline `{}`: {error}", path.display()));
        if !matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::IsADirectory) {
            return Err(failure);
        }
        let name = name.to_string_lossy().to_ascii_lowercase();
        let stem = name.strip_suffix(".yaml").or(name.strip_suffix(".yml")).unwrap_or(&name);
        match self.builtins.iter().find(|(known, _)| known.eq_ignore_ascii_case(stem)) {
            Some((name, yaml)) => {
                let name = format!("<built-in {name}.yaml>");
                Ok(File {
                    identity: name.clone().into(),
                    source: Arc::new(Source::new(name, *yaml)),
                    folder: None,
                })
            }
            None if self.builtins.is_empty() => Err(failure),
            None => {
                let names: Vec<&str> = self.builtins.iter().map(|(name, _)| *name).collect();
                Err(failure.with_help(format!("the built-in pipelines are `{}`", names.join("`, `"))))
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Nesting {
    depth: usize,
    /// The product of the `max` of each `repeat` around.
    rounds: u64,
}

struct Reader<'l> {
    loader: &'l Loader<'l>,
    errors: Error,
    /// The identities and names of the files that are being read, outermost first.
    open: Vec<(PathBuf, String)>,
    steps: usize,
    bytes: usize,
    runs: u64,
}

impl Reader<'_> {
    fn file(&mut self, file: &File, nesting: Nesting) -> Pipeline {
        self.bytes += file.source.text().len();
        self.open.push((file.identity.clone(), file.source.name().into()));
        let pipeline = self.document(file, nesting).map_err(|error| self.errors.push(&file.source, error));
        self.open.pop();
        pipeline.unwrap_or_default()
    }

    fn document(&mut self, file: &File, nesting: Nesting) -> Result<Pipeline, Diagnostic> {
        let root = yaml::parse(file.source.text())?;
        let ([name], passes) = passes_and(["name"], &root, "a pipeline")?;
        let name = name.filter(|name| !matches!(name, Value::Null(_)));
        let name = name.map(|name| scalar(name, "a name")).transpose()?.map(|name| name.text.clone());
        Ok(Pipeline { name, steps: self.list(file, passes, nesting)? })
    }

    fn list(&mut self, file: &File, list: &Value, nesting: Nesting) -> Result<Vec<Step>, Diagnostic> {
        let items = match list {
            Value::List(_, items) => &items[..],
            Value::Null(_) => &[],
            _ => {
                return Err(Diagnostic::error(list.span(), "expected a list of passes")
                    .with_help("write `passes: [cse, dce]`, or each pass on its own line after `- `"));
            }
        };
        if nesting.depth > MAX_DEPTH {
            let message = format!("`repeat` and `include` nest more than {MAX_DEPTH} deep");
            return Err(Diagnostic::error(list.span(), message));
        }
        let mut steps = Vec::new();
        for item in items {
            if self.is_over_budget() {
                break;
            }
            if let Err(error) = self.step(file, item, nesting, &mut steps) {
                self.errors.push(&file.source, error);
            }
        }
        Ok(steps)
    }

    fn is_over_budget(&self) -> bool {
        self.steps > MAX_STEPS || self.runs > MAX_RUNS
    }

    fn step(
        &mut self,
        file: &File,
        item: &Value,
        nesting: Nesting,
        out: &mut Vec<Step>,
    ) -> Result<(), Diagnostic> {
        self.steps = if self.bytes > MAX_TOTAL_BYTES { MAX_STEPS } else { self.steps } + 1;
        if self.is_over_budget() {
            return Err(Diagnostic::error(item.span(), "the pipeline is too large once it is expanded")
                .with_help(format!("the limits are {MAX_STEPS} steps and {} MiB", MAX_TOTAL_BYTES >> 20)));
        }
        let nothing = Value::Null(item.span());
        let (name, argument) = match item {
            Value::Scalar(name) => (name, &nothing),
            Value::Map(_, entries) if entries.len() == 1 => (&entries[0].0, &entries[0].1),
            Value::Map(_, entries) if entries.len() > 1 => {
                let (first, second) = (&entries[0].0.text, &entries[1].0);
                let message = format!("one step names both `{first}` and `{}`", second.text);
                return Err(Diagnostic::error(second.span, message).with_help(format!(
                    "indent it further if it belongs to `{first}`, or start a new step with `- `"
                )));
            }
            _ => return Err(Diagnostic::error(item.span(), "expected a pass, `repeat` or `include`")),
        };
        let inner = Nesting { depth: nesting.depth + 1, ..nesting };
        match name.text.as_str() {
            "repeat" => out.push(self.repeat(file, argument, inner)?),
            "include" => out.extend(self.include(file, scalar(argument, "the name of a file")?, inner)?),
            _ => out.push(self.pass(name, argument, nesting)?),
        }
        Ok(())
    }

    fn repeat(&mut self, file: &File, body: &Value, nesting: Nesting) -> Result<Step, Diagnostic> {
        let ([max, min_change], passes) = passes_and(["max", "min-change"], body, "`repeat`")?;
        let max = match max.map(|max| scalar(max, "a number")).transpose()? {
            None => DEFAULT_ROUNDS,
            Some(Word { text, span }) => text.parse().ok().filter(|&max| max > 0).ok_or_else(|| {
                Diagnostic::error(*span, format!("`max` must be a whole number from 1 up, not `{text}`"))
            })?,
        };
        let min_change = match min_change.map(|share| scalar(share, "a percentage")).transpose()? {
            None => 0,
            Some(Word { text, span }) => {
                let percent = text.strip_suffix('%').and_then(|digits| digits.parse().ok());
                percent.filter(|&percent| percent <= 100).ok_or_else(|| {
                    Diagnostic::error(
                        *span,
                        format!("`min-change` must be from `0%` to `100%`, not `{text}`"),
                    )
                })?
            }
        };
        let rounds = nesting.rounds.saturating_mul(max);
        Ok(Step::Repeat { max, min_change, steps: self.list(file, passes, Nesting { rounds, ..nesting })? })
    }

    fn include(&mut self, file: &File, name: &Word, nesting: Nesting) -> Result<Vec<Step>, Diagnostic> {
        let included = self.loader.find(file.folder.as_deref(), Path::new(&name.text), name.span)?;
        if let Some(first) = self.open.iter().position(|(identity, _)| *identity == included.identity) {
            let cycle: Vec<&str> = self.open[first..].iter().map(|(_, name)| name.as_str()).collect();
            let message = format!("`{0}` includes itself: {1} -> {0}", cycle[0], cycle.join(" -> "));
            return Err(Diagnostic::error(name.span, message).with_help("to run passes again, use `repeat`"));
        }
        Ok(self.file(&included, nesting).steps)
    }

    fn pass(&mut self, name: &Word, options: &Value, nesting: Nesting) -> Result<Step, Diagnostic> {
        let registry = self.loader.registry;
        if registry.get(&name.text).is_none() {
            let names = registry.iter().map(|pass| pass.name.as_str()).chain(["repeat", "include"]);
            return Err(unknown_pass(name, names));
        }
        let options = match options {
            Value::Null(_) => Vec::new(),
            Value::Map(_, entries) => entries
                .iter()
                .map(|(option, value)| Ok((option.clone(), scalar(value, "a single value")?.clone())))
                .collect::<Result<_, Diagnostic>>()?,
            _ => {
                return Err(Diagnostic::error(
                    options.span(),
                    format!("expected the options of `{}`", name.text),
                )
                .with_help(format!("write `{}: {{option: value}}`", name.text)));
            }
        };
        self.runs = self.runs.saturating_add(nesting.rounds);
        if self.runs > MAX_RUNS {
            return Err(Diagnostic::error(
                name.span,
                format!("the pipeline could run more than {MAX_RUNS} passes"),
            )
            .with_help("lower the `max` of the `repeat` around this pass; those of nested ones multiply"));
        }
        Stage::new(name, &options, registry).map(Step::Pass)
    }
}

fn scalar<'v>(value: &'v Value, what: &str) -> Result<&'v Word, Diagnostic> {
    match value {
        Value::Scalar(word) => Ok(word),
        _ => Err(Diagnostic::error(value.span(), format!("expected {what}"))),
    }
}

/// The values of a map that has the key `passes`, may have the keys `optional`, and has no other.
fn passes_and<'v, const N: usize>(
    optional: [&str; N],
    map: &'v Value,
    owner: &str,
) -> Result<([Option<&'v Value>; N], &'v Value), Diagnostic> {
    let keys = [&optional[..], &["passes"]].concat();
    let help =
        format!("{owner} has the keys `{}` and `passes`, as in `passes: [cse, dce]`", optional.join("`, `"));
    let mut values = vec![None; keys.len()];
    if let Value::Map(_, entries) = map {
        for (key, value) in entries {
            let Some(index) = keys.iter().position(|known| *known == key.text) else {
                let error = Diagnostic::error(key.span, format!("unknown key `{}` in {owner}", key.text));
                return Err(error.with_help(help).with_nearest(&key.text, &keys));
            };
            if values[index].replace(value).is_some() {
                return Err(Diagnostic::error(key.span, format!("`{}` is given twice", key.text)));
            }
        }
    }
    let missing = || Diagnostic::error(map.span(), format!("{owner} needs the key `passes`")).with_help(help);
    Ok((std::array::from_fn(|index| values[index]), values[N].ok_or_else(missing)?))
}
