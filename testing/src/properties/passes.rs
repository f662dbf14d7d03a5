//! Passes, in any order and with any options, keep behaviour and types.

use std::sync::LazyLock;

use fastrand::Rng;
use lstar_core::check::Checked;
use lstar_core::ir::{Module, Step};
use lstar_core::pass::{Context, PassInfo, Registry};
use lstar_core::pipeline::{Loader, Pipeline, Stage};
use lstar_passes as _;

use super::behaviour::{Evaluator, Promise};
use super::{Case, Verdict, checked, claims};

const UNDONE: &str = "functions left unchanged to keep their types";

/// All built-in passes.
pub(super) fn registry() -> &'static Registry {
    static REGISTRY: LazyLock<Registry> =
        LazyLock::new(|| Registry::linked().expect("pass names are distinct"));
    &REGISTRY
}

/// `o1` or `o2`. Panics for another name.
pub(super) fn builtin_pipeline(name: &str) -> &'static Pipeline {
    static PIPELINES: LazyLock<[Pipeline; 2]> = LazyLock::new(|| {
        [include_str!("../../../pipelines/o1.yaml"), include_str!("../../../pipelines/o2.yaml")]
            .map(|yaml| Loader::new(registry()).parse(yaml).expect("the built-in pipelines load"))
    });
    PIPELINES.iter().find(|pipeline| pipeline.name() == Some(name)).expect("no such pipeline")
}

pub(super) fn run_pipeline(case: &Case<'_>, name: &str) -> Result<Module, String> {
    let (mut module, mut cx) = (case.module.module().clone(), Context::default());
    builtin_pipeline(name).run(&mut module, &mut cx).map_err(|errors| format!("{name} fails: {errors}"))?;
    if cx.take_statistics().contains_key(UNDONE) {
        case.count(&format!("programs in which {name} leaves a function unchanged to keep its types"));
    }
    Ok(module)
}

pub(super) fn nothing_is_undone(case: &Case<'_>, _: &mut Rng) -> Verdict {
    let (mut module, mut cx) = (case.module.module().clone(), Context::default());
    let run = |stage: &Stage, module: &mut Module| {
        let changed = stage.run(module, &mut cx).map_err(|errors| errors.to_string())?;
        stage.check(module).map_err(|errors| errors.to_string())?;
        if cx.take_statistics().contains_key(UNDONE) {
            Err(format!("{}: {UNDONE}", stage.name()))
        } else {
            Ok(changed)
        }
    };
    builtin_pipeline("o2").drive(&mut module, run).map(drop)
}

pub(super) fn pipelines_keep_the_promise(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (o1, o2, seed) = (run_pipeline(case, "o1")?, case.optimised()?, rng.u64(..1000));
    case.reference.compare(Evaluator::Written(checked(&o1)), Promise::OfPasses, "after o1")?;
    case.reference.compare(Evaluator::Written(o2), Promise::OfPasses, "after o2")?;
    let what = format!("after o2, with --shuffle={seed}");
    case.reference.compare(Evaluator::Shuffled(o2, seed), Promise::OfPasses, &what)?;
    analyses_are_current(o2).and_then(|()| claims::hold(o2)).map_err(|why| format!("after o2: {why}"))
}

pub(super) fn any_order_keeps_the_promise(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (mut module, mut cx, mut done) = (case.module.module().clone(), Context::default(), Vec::new());
    cx.set_wants_remarks(rng.u32(..4) == 0);
    let passes: Vec<&PassInfo> = registry().iter().collect();
    for _ in 0..rng.u32(3..10) {
        let pass = with_random_options(passes[rng.usize(..passes.len())], rng);
        let pipeline = Pipeline::parse(&pass, registry()).map_err(|error| format!("{pass}: {error:?}"))?;
        done.push(pass);
        let what = format!("after --passes='{}'", done.join(","));
        if pipeline.run(&mut module, &mut cx).map_err(|errors| format!("{what}: {errors}"))? {
            analyses_are_current(checked(&module)).map_err(|why| format!("{what}: {why}"))?;
            case.reference.compare(Evaluator::Written(checked(&module)), Promise::OfPasses, &what)?;
        }
    }
    if cx.take_statistics().contains_key(UNDONE) {
        case.count("programs in which a random pass leaves a function unchanged to keep its types");
    }
    Ok(())
}

/// Options are found through the registry, so that new ones are tested without a word here.
fn with_random_options(pass: &PassInfo, rng: &mut Rng) -> String {
    const WORDS: &[&str] = &["true", "false", "soft", "hard", "source", "live-range", "0", "1", "5", "1000"];
    let mut chosen = Vec::new();
    for option in &pass.options {
        let number = rng.u32(..100).to_string();
        let values = WORDS.iter().copied().chain([number.as_str()]);
        let valid: Vec<&str> = values.filter(|value| pass.create(&[(&option.name, value)]).is_ok()).collect();
        if let Some(value) = rng.choice(valid).filter(|_| rng.u32(..3) != 0) {
            chosen.push(format!("{}={value}", option.name));
        }
    }
    if chosen.is_empty() { pass.name.clone() } else { format!("{}{{{}}}", pass.name, chosen.join(",")) }
}

/// The module checks from nothing, and that finds what the cached analyses say.
fn analyses_are_current(cached: Checked<'_>) -> Verdict {
    let mut module = cached.module().clone();
    module.forget_analyses();
    let fresh = module.check().map_err(|errors| format!("it does not check from nothing: {errors}"))?;
    for (id, graph, old) in cached.bodies() {
        let (name, new) = (cached.function(id).name(), fresh.typing(id));
        if cached.function_type(id) != fresh.function_type(id) {
            return Err(format!("the cached type of `{name}` is stale"));
        }
        for step in graph.walk(graph.body()) {
            let Step::Node(node) = step else { continue };
            let [old, new] = [old, new].map(|typing| {
                (typing.ty(node), typing.qualifier(node), typing.accesses(node), typing.may_trap(node))
            });
            if old != new {
                return Err(format!("in `{name}`, the cache has {old:?} for a node that has {new:?}"));
            }
        }
    }
    Ok(())
}
