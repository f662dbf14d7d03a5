//! One pass of a pipeline: making it from its name and options, and blaming it when it goes wrong.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Word, line};
use crate::diagnostic::{Diagnostic, Diagnostics, Span};
use crate::ir::Module;
use crate::pass::{Context, Pass, PassInfo, Registry};

/// A pass with its options. It displays in the form that [`Pipeline::parse`](super::Pipeline::parse) reads.
pub struct Stage {
    name: String,
    plugin: Option<String>,
    options: Vec<(String, String)>,
    pass: Box<dyn Pass>,
}

impl Stage {
    pub(super) fn new(
        name: &Word,
        options: &[(Word, Word)],
        registry: &Registry,
    ) -> Result<Self, Diagnostic> {
        let names = registry.iter().map(|pass| pass.name.as_str());
        let info = registry.get(&name.text).ok_or_else(|| unknown_pass(name, names))?;
        let mut pairs: Vec<(&str, &str)> = Vec::new();
        for (option, value) in options {
            if info.options.iter().all(|known| known.name != option.text) {
                return Err(unknown_option(info, option));
            }
            if pairs.iter().any(|(earlier, _)| *earlier == option.text) {
                return Err(Diagnostic::error(
                    option.span,
                    format!("option `{}` is given twice", option.text),
                ));
            }
            pairs.push((&option.text, &value.text));
        }
        let pass = info.create(&pairs).map_err(|message| {
            let culprit = pairs.iter().position(|&pair| info.create(&[pair]).is_err());
            Diagnostic::error(culprit.map_or(name.span, |index| options[index].1.span), message)
        })?;
        let options = pairs.into_iter().map(|(option, value)| (option.into(), value.into())).collect();
        Ok(Self { name: info.name.clone(), plugin: info.plugin.clone(), options, pass })
    }

    /// The name of the pass.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Names the pass for a message: ``pass `x` `` or ``pass `x` of plugin `y` ``.
    pub fn describe(&self) -> String {
        match &self.plugin {
            Some(plugin) => format!("pass `{}` of plugin `{plugin}`", self.name),
            None => format!("pass `{}`", self.name),
        }
    }

    /// Runs the pass on a well-typed module, and says whether it changed it. A panic becomes an error.
    pub fn run(&self, module: &mut Module, cx: &mut Context) -> Result<bool, Diagnostics> {
        match catch_panic(|| cx.run(&*self.pass, module)) {
            Ok(result) => result.map_err(|errors| self.blame("failed", errors)),
            Err(panic) => Err(self.blame("panicked", panic)),
        }
    }

    /// Checks what the pass left. The next pass needs the same analyses, so this adds no work.
    pub fn check(&self, module: &mut Module) -> Result<(), Diagnostics> {
        catch_panic(|| module.check().map(drop))
            .flatten()
            .map_err(|errors| self.blame("left broken IR", errors))
    }

    fn blame(&self, what: &str, errors: Diagnostics) -> Diagnostics {
        let mut errors: Vec<_> = errors.into_iter().collect();
        if errors.is_empty() {
            errors.push(Diagnostic::error(Span::default(), "it gave no reason"));
        }
        for error in &mut errors {
            error.message = format!("{} {what}: {}", self.describe(), error.message);
        }
        errors.into()
    }
}

/// After a panic the module is only ever printed, by a printer that assumes nothing of it.
fn catch_panic<T>(action: impl FnOnce() -> T) -> Result<T, Diagnostics> {
    catch_unwind(AssertUnwindSafe(action)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let message = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("it gave no message");
        Diagnostic::error(Span::default(), message).into()
    })
}

pub(super) fn unknown_pass<'n>(name: &Word, known: impl Iterator<Item = &'n str>) -> Diagnostic {
    let error = Diagnostic::error(name.span, format!("unknown pass `{}`", name.text));
    match name.text.split_once('{') {
        Some((pass, _)) => error.with_help(format!("in YAML, write `{}: {{option: value}}`", pass.trim())),
        None if matches!(name.text.trim_end_matches(".yaml"), "o0" | "o1" | "o2") => {
            error.with_help(format!("that is a pipeline: use `--pipeline={0}`, or `include: {0}`", name.text))
        }
        None => error
            .with_help("`--list-passes` shows the passes; `--load-plugin` adds those of a plugin")
            .with_nearest(&name.text, known),
    }
}

fn unknown_option(info: &PassInfo, option: &Word) -> Diagnostic {
    let names: Vec<&str> = info.options.iter().map(|known| known.name.as_str()).collect();
    let help = match names[..] {
        [] => "it takes no options".into(),
        _ => format!("it takes `{}`", names.join("`, `")),
    };
    Diagnostic::error(option.span, format!("pass `{}` has no option `{}`", info.name, option.text))
        .with_help(help)
        .with_nearest(&option.text, names)
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let options: Vec<_> =
            self.options.iter().map(|(option, value)| format!("{option}={}", line::quote(value))).collect();
        match options[..] {
            [] => f.write_str(&self.name),
            _ => write!(f, "{}{{{}}}", self.name, options.join(",")),
        }
    }
}

impl fmt::Debug for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
