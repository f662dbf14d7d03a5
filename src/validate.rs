//! `--validate`: running the program after each pass, and holding the pass to its promise.
//!
//! A run that returns must still return, and print the same. Any other run shows only the start of what
//! the program may print, since a pass may move or drop a trap and may change the number of steps; there,
//! one output must be a prefix of the other.

use lstar_core::diagnostic::Severity;
use lstar_core::interp::{self, End};
use lstar_core::pipeline::Stage;
use lstar_core::prelude::*;
use lstar_core::text;

use crate::console::error;
use crate::flags::Flags;

const DEFAULT_STEPS: u64 = 10_000_000;
/// A pass may add steps. A run that ended is called endless only at this many times the limit.
const SLACK: u64 = 10;

pub(crate) struct Validator<'a> {
    args: &'a [String],
    max_steps: u64,
    before: Behaviour,
    /// The last program that was run. Its text, and not what a pass reports, decides if there is a change.
    text: String,
}

struct Behaviour {
    output: Vec<u8>,
    end: End,
}

impl<'a> Validator<'a> {
    /// Runs the input. The warning says if only a part of its behaviour can be compared.
    pub(crate) fn new(
        flags: &'a Flags,
        module: Checked<'_>,
    ) -> Result<(Self, Option<Diagnostic>), Diagnostic> {
        let max_steps = flags.max_steps.unwrap_or(DEFAULT_STEPS);
        let before = observe(module, &flags.args, max_steps).map_err(|mut cause| {
            cause.message.insert_str(0, "--validate cannot run the program: ");
            cause
        })?;
        let partial = (!matches!(before.end, End::Returned)).then(|| {
            let end = describe(&before.end, max_steps);
            warning(format!(
                "--validate compares only the start of the output: before any pass, the program {end}"
            ))
        });
        Ok((Self { args: &flags.args, max_steps, before, text: text::print(module) }, partial))
    }

    /// Fails if the pass broke its promise, and warns if that cannot be told.
    pub(crate) fn compare(
        &mut self,
        module: Checked<'_>,
        stage: &Stage,
        number: u64,
    ) -> Result<Option<Diagnostic>, Diagnostic> {
        if std::mem::replace(&mut self.text, text::print(module)) == self.text {
            return Ok(None);
        }
        let pass = format!("{} (pass {number})", stage.describe());
        let blame = |what: String| error(format!("{pass} changed the behaviour of the program: {what}"));
        let returned = matches!(self.before.end, End::Returned);
        let steps = self.max_steps.saturating_mul(if returned { SLACK } else { 1 });
        let after = observe(module, self.args, steps)
            .map_err(|cause| blame(format!("it no longer starts: {}", cause.message)))?;
        let (old, new) = (&self.before.output, &after.output);
        let returns = matches!(after.end, End::Returned);

        if returned && is_exhausted(&after.end) {
            let end = describe(&after.end, steps);
            return Ok(Some(warning(format!("--validate cannot judge {pass}: the program now {end}"))));
        }
        if returned && !returns {
            let mut error = blame(format!("it returned before, and now {}", describe(&after.end, steps)));
            if let End::Trapped(cause) | End::Failed(cause) = &after.end {
                error.span = cause.span;
            }
            return Err(error);
        }
        let (may_grow, may_shrink) = (!returned, !returns);
        if !(old == new || may_grow && new.starts_with(old) || may_shrink && old.starts_with(new)) {
            return Err(blame(first_difference(old, new)));
        }
        let doubt = (matches!(self.before.end, End::OutOfSteps) && !matches!(after.end, End::OutOfSteps))
            .then(|| {
                let (old, new) = (describe(&self.before.end, steps), describe(&after.end, steps));
                warning(format!(
                    "{pass} may have changed the behaviour of the program: it {new}, and before it {old}"
                ))
                .with_help("if the program should end, raise --max-steps; if not, the pass is wrong")
            });
        self.before = after;
        Ok(doubt)
    }
}

fn observe(module: Checked<'_>, args: &[String], max_steps: u64) -> Result<Behaviour, Diagnostic> {
    let mut options = interp::Options::default();
    options.max_steps = Some(max_steps);
    let mut output = Vec::new();
    let end = interp::run(module, args, &options, &mut output)?.end;
    Ok(Behaviour { output, end })
}

/// Running out of memory or stack is outside the promise.
fn is_exhausted(end: &End) -> bool {
    let causes = ["out of memory", "stack overflow"];
    matches!(end, End::Trapped(trap) if causes.iter().any(|cause| trap.message.starts_with(cause)))
}

fn describe(end: &End, max_steps: u64) -> String {
    match end {
        End::Returned => "returns".into(),
        End::Trapped(trap) => format!("traps ({})", trap.message),
        End::OutOfSteps => format!("does not end within {max_steps} steps"),
        End::Failed(cause) => format!("cannot go on ({})", cause.message),
        End::OutputFailed(cause) => format!("cannot print ({cause})"),
    }
}

fn first_difference(old: &[u8], new: &[u8]) -> String {
    let (old, new) = (String::from_utf8_lossy(old), String::from_utf8_lossy(new));
    let same = old.split('\n').zip(new.split('\n')).take_while(|(old, new)| old == new).count();
    let line =
        |text: &str| text.split_terminator('\n').nth(same).map_or("missing".into(), |it| format!("`{it}`"));
    format!("line {} of its output was {}, and is now {}", same + 1, line(&old), line(&new))
}

fn warning(message: String) -> Diagnostic {
    Diagnostic::new(Severity::Warning, Span::default(), message)
}
