//! The pass manager: sequences of passes, from YAML files or from one line of text.
//!
//! ```
//! use lstar_core::pass::Registry;
//! use lstar_core::pipeline::Pipeline;
//! use lstar_core::prelude::*;
//! # pass! {
//! #     /// Shows dependencies.
//! #     "annotate" => struct Annotate {
//! #         /// Which system.
//! #         mode: DepsMode = DepsMode::Soft,
//! #     }
//! # }
//! # impl Pass for Annotate {
//! #     fn run(&self, module: &mut Module, _: &mut Context) -> PassResult {
//! #         module.set_deps_mode(Some(self.mode));
//! #         Ok(())
//! #     }
//! # }
//!
//! let mut module = lstar_core::text::parse("func @id(%x: i64) -> i64 { return %x }")?;
//! let pipeline = Pipeline::parse("annotate{mode=hard}", &Registry::linked()?)?;
//! pipeline.run(&mut module, &mut Context::default())?;
//! assert_eq!(module.deps_mode(), Some(DepsMode::Hard));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Loader`] reads the YAML form.

mod error;
mod line;
mod loader;
mod stage;
mod yaml;

pub use error::Error;
pub use loader::Loader;
pub use stage::Stage;

use crate::diagnostic::{Diagnostics, Span};
use crate::ir::Module;
use crate::pass::{Context, Registry, Round};

/// Passes with their options, ready to run on any number of modules.
#[derive(Debug, Default)]
pub struct Pipeline {
    name: Option<String>,
    steps: Vec<Step>,
}

#[derive(Debug)]
enum Step {
    Pass(Stage),
    Repeat { max: u64, min_change: u64, steps: Vec<Step> },
}

/// A name or a value in the text of a pipeline.
#[derive(Clone, Debug)]
struct Word {
    text: String,
    span: Span,
}

impl Pipeline {
    /// Reads a list such as `dce,schedule{frequency=false}`.
    pub fn parse(passes: &str, registry: &Registry) -> Result<Self, Error> {
        Ok(Self { name: None, steps: line::parse(passes, registry)?.into_iter().map(Step::Pass).collect() })
    }

    /// The `name` that its file gives it.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Runs the passes, leaves the module checked, and says whether it changed.
    ///
    /// A pass that fails, panics or leaves ill-typed IR ends the run with errors that name it.
    pub fn run(&self, module: &mut Module, cx: &mut Context) -> Result<bool, Diagnostics> {
        module.check()?;
        self.drive(module, |stage, module| {
            let changed = stage.run(module, cx)?;
            stage.check(module)?;
            Ok(changed)
        })
    }

    /// Like [`Pipeline::run`], for a tool that times, prints or skips passes: `run` is called for each pass
    /// whose turn it is, leaves the module checked, and says whether it changed it.
    pub fn drive<E>(
        &self,
        module: &mut Module,
        mut run: impl FnMut(&Stage, &mut Module) -> Result<bool, E>,
    ) -> Result<bool, E> {
        self.steps.iter().try_fold(false, |changed, step| Ok(step.run(module, &mut run)? || changed))
    }
}

type Run<'a, E> = dyn FnMut(&Stage, &mut Module) -> Result<bool, E> + 'a;

impl Step {
    fn run<E>(&self, module: &mut Module, run: &mut Run<'_, E>) -> Result<bool, E> {
        match self {
            Self::Pass(stage) => run(stage, module),
            Self::Repeat { max, min_change, steps } => {
                Round::unsettle(module);
                let result = repeat(steps, *max, *min_change, module, run);
                Round::unsettle(module);
                result
            }
        }
    }
}

/// Once every step in a row has changed nothing, each has seen the module as it is now, and would again
/// change nothing. So a `repeat` may end in the middle of a round.
fn repeat<E>(
    steps: &[Step],
    max: u64,
    min_change: u64,
    module: &mut Module,
    run: &mut Run<'_, E>,
) -> Result<bool, E> {
    let (mut any_changed, mut idle_steps) = (false, 0);
    for _ in 0..max {
        let round = Round::begin(module);
        for step in steps {
            let changed = step.run(module, run)?;
            any_changed |= changed;
            idle_steps = if changed { 0 } else { idle_steps + 1 };
            if idle_steps == steps.len() {
                return Ok(any_changed);
            }
        }
        if !round.end(module, min_change) {
            break;
        }
    }
    Ok(any_changed)
}
