//! What a run does, and the promise that passes make about it.

use std::fmt;

use lstar_core::check::Checked;
use lstar_core::interp::{self, End, Options};
use lstar_core::types::{Param, Type};

use super::Verdict;

/// Enough for nearly all generated programs that end.
const STEPS: u64 = 20_000;
/// Evaluators count steps differently, so one that seems to lag behind gets this many before it is blamed.
const PATIENT_STEPS: u64 = 1_000_000;

/// What a run gets when the other has ended by then: a pass may have removed nearly all of the work.
const LAST_STEPS: u64 = 50_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Ending {
    Returned,
    Trapped,
    /// It ran out of steps.
    Unfinished,
    /// It ran out of stack or memory, of which nothing is promised.
    Exhausted,
    Failed(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Behaviour {
    pub(super) output: String,
    pub(super) ending: Ending,
}

impl fmt::Display for Behaviour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} after {:?}", self.ending, self.output.chars().take(400).collect::<String>())
    }
}

impl Behaviour {
    fn new(output: &[u8], end: Result<End, String>) -> Self {
        let ending = match end {
            Ok(End::Returned) => Ending::Returned,
            Ok(End::Trapped(why)) if ["stack", "memory"].iter().any(|word| why.message.contains(word)) => {
                Ending::Exhausted
            }
            Ok(End::Trapped(_)) => Ending::Trapped,
            Ok(End::OutOfSteps) => Ending::Unfinished,
            Ok(End::Failed(why)) => Ending::Failed(why.to_string()),
            Ok(End::OutputFailed(why)) => Ending::Failed(why.to_string()),
            Err(why) => Ending::Failed(why),
        };
        Self { output: String::from_utf8_lossy(output).into(), ending }
    }
}

/// The arguments for `main`, by the types of its parameters. The names in a generated `main` tell them.
pub(super) fn arguments(module: Checked<'_>) -> Vec<String> {
    let (mut integers, mut booleans) = ([0, 1, 3].into_iter().cycle(), [true, false].into_iter().cycle());
    let params = module.find_function("main").into_iter().flat_map(|main| &module.function_type(main).params);
    let argument = |param: &Param| match param.ty.ty {
        Type::I64 => integers.next().map(|integer| integer.to_string()),
        Type::Bool => booleans.next().map(|boolean| boolean.to_string()),
        _ => Some("-0.0".into()),
    };
    params.filter_map(argument).collect()
}

/// One way to run one program.
#[derive(Clone, Copy)]
pub(super) enum Evaluator<'a> {
    /// The text, and its module for the types of the arguments.
    Direct(&'a str, Checked<'a>),
    Written(Checked<'a>),
    Shuffled(Checked<'a>, u64),
}

impl Evaluator<'_> {
    pub(super) fn run(self) -> Behaviour {
        self.run_for(STEPS)
    }

    fn run_for(self, steps: u64) -> Behaviour {
        let (Self::Direct(_, module) | Self::Written(module) | Self::Shuffled(module, _)) = self;
        let (arguments, mut output, mut options) = (arguments(module), Vec::new(), Options::default());
        options.max_steps = Some(steps);
        if let Self::Shuffled(_, seed) = self {
            options.shuffle = Some(seed);
        }
        let end = match self {
            Self::Direct(text, _) => lstar_lang::evaluate(text, &arguments, Some(steps), &mut output)
                .map_err(|why| why.to_string()),
            Self::Written(module) | Self::Shuffled(module, _) => {
                interp::run(module, &arguments, &options, &mut output)
                    .map(|outcome| outcome.end)
                    .map_err(|why| why.to_string())
            }
        };
        Behaviour::new(&output, end)
    }
}

/// How closely two runs must agree.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Promise {
    /// In everything.
    Exact,
    /// A run that traps may lose the trap, or meet it at another point.
    OfPasses,
}

/// The behaviour of the program as generated.
pub(super) struct Reference<'a> {
    evaluator: Evaluator<'a>,
    pub(super) behaviour: Behaviour,
}

impl<'a> Reference<'a> {
    pub(super) fn new(evaluator: Evaluator<'a>) -> Self {
        Self { evaluator, behaviour: evaluator.run() }
    }

    /// Whether `evaluator`, which is called `what`, keeps the promise.
    pub(super) fn compare(&self, evaluator: Evaluator<'_>, promise: Promise, what: &str) -> Verdict {
        let may_lose_trap = |run: &Behaviour| promise == Promise::OfPasses && run.ending == Ending::Trapped;
        let mut expected = self.behaviour.clone();
        let mut found = evaluator.run();
        let is_cut_short = [&expected, &found].iter().any(|run| run.ending == Ending::Unfinished);
        let mut has_caught_up = true;
        if is_cut_short && expected != found && !may_lose_trap(&expected) {
            let printed = expected.output.len().max(found.output.len());
            (expected, found) = (self.evaluator.run_for(PATIENT_STEPS), evaluator.run_for(PATIENT_STEPS));
            match (expected.ending == Ending::Unfinished, found.ending == Ending::Unfinished) {
                (true, false) => expected = self.evaluator.run_for(LAST_STEPS),
                (false, true) => found = evaluator.run_for(LAST_STEPS),
                _ => {}
            }
            has_caught_up = expected.output.len().min(found.output.len()) >= printed;
        }
        let same_so_far =
            expected.output.starts_with(&found.output) || found.output.starts_with(&expected.output);
        let agree = match (&expected.ending, &found.ending) {
            (Ending::Failed(_), _) | (_, Ending::Failed(_)) => false,
            (Ending::Exhausted, _) | (Ending::Unfinished, Ending::Exhausted) => same_so_far,
            _ if may_lose_trap(&expected) => same_so_far,
            (Ending::Unfinished, Ending::Unfinished) => same_so_far && has_caught_up,
            _ => expected == found,
        };
        if agree { Ok(()) } else { Err(format!("{what}: expected {expected}\nbut found {found}")) }
    }
}
