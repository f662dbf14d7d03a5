//! Running the pipeline under the flags that watch it. Without them, nothing here looks at the module.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use lstar_core::diagnostic::Severity;
use lstar_core::pipeline::{Pipeline, Stage};
use lstar_core::prelude::*;
use lstar_core::text;

use crate::flags::EVERY_PASS;
use crate::formats::print_gir;
use crate::job::Job;
use crate::reproducer;
use crate::validate::Validator;

enum Stop {
    Failed(Diagnostics),
    /// `--max-passes` was reached.
    Limit,
}

struct Runner<'j, 'a> {
    job: &'j mut Job<'a>,
    cx: Context,
    validator: Option<Validator<'a>>,
    /// How many passes have started.
    count: u64,
    /// What earlier passes said, so that each round of a `repeat` does not say it again.
    said: HashSet<(Span, String)>,
}

pub(crate) fn run(job: &mut Job<'_>, pipeline: &Pipeline, module: &mut Module) -> Result<(), Diagnostics> {
    let mut runner = Runner { cx: Context::default(), validator: None, count: 0, said: HashSet::new(), job };
    runner.cx.set_wants_remarks(runner.job.flags.remarks);
    if runner.job.flags.validate {
        let started = Instant::now();
        let (validator, warning) = Validator::new(runner.job.flags, module.check()?)?;
        runner.validator = Some(validator);
        runner.job.report(Vec::from_iter(warning));
        runner.job.measures.time("validate", started);
    }
    match pipeline.drive(module, |stage, module| runner.step(stage, module)) {
        Ok(_) | Err(Stop::Limit) => Ok(()),
        Err(Stop::Failed(errors)) => Err(errors),
    }
}

impl Runner<'_, '_> {
    fn step(&mut self, stage: &Stage, module: &mut Module) -> Result<bool, Stop> {
        let (flags, console) = (self.job.flags, self.job.console);
        if flags.max_passes == Some(self.count) {
            console.write(&format!("--max-passes: stopped before pass {}, `{stage}`\n", self.count + 1));
            return Err(Stop::Limit);
        }
        self.count += 1;
        if selects(&flags.print_ir_before, stage) {
            self.dump("Before", stage, module, "");
        }
        let before = flags.reproducer.as_ref().map(|path| (path, module.clone()));

        let mut result = self.run_and_check(stage, module);
        let selected = selects(&flags.print_ir_after, stage)
            || flags.print_ir_after_change && flags.print_ir_after.is_empty();
        if selected && !(flags.print_ir_after_change && result == Ok(false)) {
            self.dump("After", stage, module, if result.is_err() { " Failed" } else { "" });
        }
        result = result.and_then(|changed| self.validate(stage, module).map(|()| changed));
        if let (Err(_), Some((path, before))) = (&result, before) {
            reproducer::write(path, before, stage, flags, console);
        }
        result.map_err(Stop::Failed)
    }

    fn run_and_check(&mut self, stage: &Stage, module: &mut Module) -> Result<bool, Diagnostics> {
        let started = Instant::now();
        let changed = stage.run(module, &mut self.cx);
        self.job.measures.pass(stage.name(), started, self.cx.take_statistics());
        let mut messages = self.cx.take_messages();
        for message in &mut messages {
            message.message += &format!(" [{}]", stage.name());
        }
        let key = |message: &Diagnostic| (message.span, message.message.clone());
        messages.retain(|message| !self.said.contains(&key(message)));
        self.said.extend(messages.iter().map(key));
        let (errors, others): (Vec<_>, _) = messages.into_iter().partition(|m| m.severity == Severity::Error);
        self.job.report(others);
        let changed = changed?;
        if !errors.is_empty() {
            return Err(errors.into());
        }

        let started = Instant::now();
        if self.job.flags.verify_each {
            module.forget_analyses();
        }
        let checked = stage.check(module);
        self.job.measures.time("analyses", started);
        checked.map(|()| changed)
    }

    fn validate(&mut self, stage: &Stage, module: &mut Module) -> Result<(), Diagnostics> {
        let Some(validator) = &mut self.validator else { return Ok(()) };
        let started = Instant::now();
        let verdict = validator.compare(module.check()?, stage, self.count);
        self.job.measures.time("validate", started);
        self.job.report(Vec::from_iter(verdict?));
        Ok(())
    }

    fn dump(&self, when: &str, stage: &Stage, module: &mut Module, outcome: &str) {
        let print = || match module.check() {
            Ok(checked) => print_gir(checked, self.job.flags.print_qualifiers),
            Err(_) => text::print_unchecked(module),
        };
        // A pass that panicked in the middle of an edit may leave anything.
        let text = catch_unwind(AssertUnwindSafe(print)).unwrap_or("// too broken to print\n".into());
        let header = format!("// -----// IR Dump {when} {stage}{outcome} (pass {}) //----- //\n", self.count);
        self.job.console.write(&(header + &text));
    }
}

fn selects(names: &[String], stage: &Stage) -> bool {
    names.iter().any(|name| name == EVERY_PASS || name == stage.name())
}
