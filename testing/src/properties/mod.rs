//! What must hold for every program that the checker accepts.

mod behaviour;
mod claims;
mod compiled;
mod passes;
mod placement;
pub mod readers;
mod synthesis;
mod text;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use behaviour::{Ending, Evaluator, Promise, Reference};
use fastrand::Rng;
use lstar_core::check::Checked;
use lstar_core::deps::DepsMode;
use lstar_core::ir::Module;
use passes::registry;

/// How often things happened, by name.
pub type Counts = BTreeMap<String, u64>;

/// `Err` says what went wrong.
pub(crate) type Verdict = Result<(), String>;

/// One thing that must hold.
#[derive(Clone, Copy, Debug)]
pub struct Property {
    /// Its name on the command line.
    pub name: &'static str,
    check: fn(&Case<'_>, &mut Rng) -> Verdict,
}

impl Property {
    /// All that need no C compiler.
    pub const IN_PROCESS: &[Property] = &[
        Property { name: "evaluators", check: evaluators_agree },
        Property { name: "claims", check: |case, _| claims::hold(case.module) },
        Property { name: "pipelines", check: passes::pipelines_keep_the_promise },
        Property { name: "passes", check: passes::any_order_keeps_the_promise },
        Property { name: "synthesis", check: synthesis::edges_match_the_reference },
        Property { name: "placement", check: placement::rules_hold },
        Property { name: "printing", check: text::printing_is_a_fixed_point },
        Property { name: "tampering", check: text::wrong_edges_are_refused },
        Property { name: "source", check: text::source_reads_back },
        Property { name: "encoding", check: text::encoding_round_trips },
    ];

    /// The emitted C behaves as the interpreter does. `CC` and `CFLAGS` choose how it is compiled.
    pub const COMPILED: Property = Property { name: "c", check: compiled::c_agrees };

    /// No pass has to leave a function unchanged to keep its types. This need not hold: it is a way to get
    /// small examples of where it does not.
    pub const NO_UNDO: Property = Property { name: "no-undo", check: passes::nothing_is_undone };

    /// The property with this name.
    pub fn named(name: &str) -> Option<Self> {
        let all = Self::IN_PROCESS.iter().copied().chain([Self::COMPILED, Self::NO_UNDO]);
        all.into_iter().find(|property| property.name == name)
    }

    /// Checks the property on a `.lstar` program with a `main`, with the random choices that `seed` gives.
    /// `None` if the checker rejects the program.
    pub fn check(self, text: &str, seed: u64) -> Option<Result<(), String>> {
        let module = lstar_lang::parse(text).ok()?;
        Some(check_all(&[self], text, &module, seed, &mut Counts::new()).map_err(|(_, why)| why))
    }
}

/// The first of the properties that fails, and why. A panic is a failure.
pub(crate) fn check_all(
    properties: &[Property],
    text: &str,
    module: &Module,
    seed: u64,
    counts: &mut Counts,
) -> Result<(), (Property, String)> {
    let module = module.as_checked().expect("front ends return checked modules");
    let reference = Reference::new(Evaluator::Written(module));
    let case = Case { text, module, reference, optimised: Default::default(), counts: RefCell::new(counts) };
    case.count(match case.reference.behaviour.ending {
        Ending::Returned => "runs that end normally",
        Ending::Trapped => "runs that trap",
        _ => "runs that do not end",
    });
    properties.iter().try_for_each(|&property| {
        let check = || (property.check)(&case, &mut Rng::with_seed(seed));
        catching_panics(check).and_then(|verdict| verdict).map_err(|why| (property, why))
    })
}

pub(crate) fn catching_panics<T>(run: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(run)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        format!("panic: {}", message.unwrap_or_default())
    })
}

/// One program under test.
struct Case<'a> {
    text: &'a str,
    module: Checked<'a>,
    reference: Reference<'a>,
    optimised: std::cell::OnceCell<Result<Module, String>>,
    counts: RefCell<&'a mut Counts>,
}

impl Case<'_> {
    fn count(&self, what: &str) {
        *self.counts.borrow_mut().entry(what.into()).or_default() += 1;
    }

    /// The program after `o2`.
    fn optimised(&self) -> Result<Checked<'_>, String> {
        let result = self.optimised.get_or_init(|| passes::run_pipeline(self, "o2"));
        result.as_ref().map(checked).map_err(String::clone)
    }

    /// The program as generated or after `o2`, and which.
    fn either(&self, rng: &mut Rng) -> Result<(Checked<'_>, &'static str), String> {
        Ok(if rng.bool() { (self.module, "as generated") } else { (self.optimised()?, "after o2") })
    }
}

fn checked(module: &Module) -> Checked<'_> {
    module.as_checked().expect("the module was checked after its last edit")
}

fn in_mode(module: Checked<'_>, mode: Option<DepsMode>) -> Module {
    let mut module = module.module().clone();
    module.set_deps_mode(mode);
    module
}

fn evaluators_agree(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    case.reference.compare(
        Evaluator::Direct(case.text, case.module),
        Promise::Exact,
        "the direct-style evaluator",
    )?;
    [DepsMode::Soft, DepsMode::Hard].into_iter().try_for_each(|mode| {
        let (module, seed) = (in_mode(case.module, Some(mode)), rng.u64(..1000));
        let what = format!("--shuffle={seed} with {mode} dependencies");
        case.reference.compare(Evaluator::Shuffled(checked(&module), seed), Promise::OfPasses, &what)
    })
}
