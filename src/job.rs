//! One program, from its text through the passes to its output.

use std::io::{self, Write};
use std::time::Instant;

use lstar_core::limits::MAX_ERRORS;
use lstar_core::pipeline::Pipeline;
use lstar_core::prelude::*;
use lstar_core::source::Source;

use crate::command::Status;
use crate::console::Console;
use crate::flags::Flags;
use crate::formats::InputFormat;
use crate::measure::Measures;
use crate::output::Output;
use crate::{execute, expected, passes};

pub(crate) struct Job<'a> {
    pub(crate) flags: &'a Flags,
    pub(crate) source: &'a Source,
    pub(crate) console: Console,
    pub(crate) measures: &'a mut Measures,
    /// The messages that `--verify-diagnostics` holds back, to compare them at the end.
    held: Vec<Diagnostic>,
}

pub(crate) enum Failure {
    Errors(Diagnostics),
    Trapped(Diagnostic),
    Output(io::Error),
}

impl<E: Into<Diagnostics>> From<E> for Failure {
    fn from(errors: E) -> Self {
        Self::Errors(errors.into())
    }
}

impl<'a> Job<'a> {
    pub(crate) fn new(
        flags: &'a Flags,
        source: &'a Source,
        console: Console,
        measures: &'a mut Measures,
    ) -> Self {
        Self { flags, source, console, measures, held: Vec::new() }
    }

    /// Does the job and shows its errors, except a failure to write the output.
    pub(crate) fn run(mut self, pipeline: &Pipeline, output: &mut Output) -> io::Result<Status> {
        let (status, errors) = match self.process(pipeline, output) {
            Ok(()) => (Status::Success, Vec::new()),
            Err(Failure::Errors(errors)) => (Status::Failure, errors.to_vec()),
            Err(Failure::Trapped(trap)) => (Status::Trapped, vec![trap]),
            Err(Failure::Output(cause)) => return Err(cause),
        };
        let is_capped = errors.len() == MAX_ERRORS;
        self.report(errors);
        if !self.flags.verify_diagnostics {
            if is_capped {
                self.console.write(&format!("lstar-opt: stopped after {MAX_ERRORS} errors\n"));
            }
            return Ok(status);
        }
        let mismatches = expected::mismatches(self.source, &self.held);
        self.console.show(self.source, &mismatches);
        Ok(if mismatches.is_empty() { Status::Success } else { Status::Failure })
    }

    pub(crate) fn report(&mut self, messages: Vec<Diagnostic>) {
        match self.flags.verify_diagnostics {
            true => self.held.extend(messages),
            false => self.console.show(self.source, &messages),
        }
    }

    fn process(&mut self, pipeline: &Pipeline, output: &mut Output) -> Result<(), Failure> {
        if self.flags.evaluate {
            return execute::evaluate(self, output);
        }
        let started = Instant::now();
        let module = self.flags.format().parse(self.source.text());
        self.measures.time("read", started);
        let mut module = module.map_err(|errors| self.with_format_hint(errors))?;
        let result = self.transform(pipeline, &mut module, output);
        if !self.flags.split_input_file {
            // The process is about to end, and freeing a large module piece by piece takes time.
            std::mem::forget(module);
        }
        result
    }

    /// Text that is read as `.gir` only for want of an extension may be in another language.
    fn with_format_hint(&self, errors: Diagnostics) -> Diagnostics {
        let is_guessed = self.flags.input_format.is_none() && InputFormat::of(&self.flags.file).is_none();
        let Some(format) = InputFormat::suggested_by(self.source.text()).filter(|_| is_guessed) else {
            return errors;
        };
        errors[0].clone().with_help(format!("this was read as `.gir`; try --input-format={format}")).into()
    }

    fn transform(
        &mut self,
        pipeline: &Pipeline,
        module: &mut Module,
        output: &mut Output,
    ) -> Result<(), Failure> {
        passes::run(self, pipeline, module)?;
        let module = module.check()?;
        if self.flags.run {
            return execute::run(self, module, output);
        }
        let started = Instant::now();
        let text = self.flags.emit().print(module, self.flags.print_qualifiers)?;
        output.write_all(text.as_bytes()).and_then(|()| output.flush()).map_err(Failure::Output)?;
        self.measures.time("print", started);
        Ok(())
    }
}
