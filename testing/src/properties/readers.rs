//! What must hold for any bytes: the bodies of the fuzz targets. Each panics where it does not.
//!
//! A reader gives a module or errors that can be shown. A module prints and reads back, goes through `o2`
//! and the back ends, and if it ends normally within a limit on steps, does the same after `o2`.

use lstar_abi::encoding::decode;
use lstar_core::pipeline::{Loader, Pipeline};
use lstar_core::prelude::*;
use lstar_core::source::{Source, Style};

use super::behaviour::{Ending, Evaluator, Promise, Reference};
use super::passes::{builtin_pipeline, registry};
use super::text::{through_gir, through_the_encoding};
use super::{Verdict, checked};

/// Reads `.gir`.
pub fn gir(bytes: &[u8]) {
    read(bytes, lstar_core::text::parse);
}

/// Reads `.lstar`, and also compares with the direct-style evaluator.
pub fn lstar(bytes: &[u8]) {
    let Some((source, module)) = read(bytes, lstar_lang::parse) else { return };
    let reference = Reference::new(Evaluator::Written(checked(&module)));
    if matches!(reference.behaviour.ending, Ending::Returned | Ending::Trapped) {
        let direct = Evaluator::Direct(source.text(), checked(&module));
        insist(reference.compare(direct, Promise::Exact, "the direct-style evaluator"));
    }
}

/// Reads Bril.
pub fn bril(bytes: &[u8]) {
    read(bytes, lstar_bril::parse);
}

/// Reads a pipeline, as YAML and as a `--passes` list, and runs it on a small program.
pub fn pipeline(bytes: &[u8]) {
    let source = Source::new("input", bytes);
    // An `include` must not lead out of the working directory.
    if ["/", "\\x", "\\u", "\\U"].iter().any(|way_out| source.text().contains(way_out)) {
        return;
    }
    let loader = Loader::new(registry()).with_builtin("o1", include_str!("../../../pipelines/o1.yaml"));
    for pipeline in [loader.parse(source.text()), Pipeline::parse(source.text(), registry())] {
        match pipeline {
            // What the user's own patterns for `select` do is up to them.
            Ok(pipeline) => insist(run_pipeline(&pipeline, !source.text().contains("=>"))),
            Err(error) => assert!(!error.render(Style::Plain).is_empty()),
        }
    }
}

fn run_pipeline(pipeline: &Pipeline, keeps_the_promise: bool) -> Verdict {
    let program = "fn main() { let r = ref(1); let f = fn() { r := !r + 1 }; f(); print(!r) }";
    let original = lstar_lang::parse(program).map_err(|errors| errors.to_string())?;
    let (mut module, mut runs_left) = (original.clone(), 0..200);
    let ended = pipeline.drive(&mut module, |stage, module| {
        runs_left.next().ok_or(None)?;
        let changed = stage.run(module, &mut Context::default()).map_err(Some)?;
        stage.check(module).map(|()| changed).map_err(Some)
    });
    match ended {
        Err(Some(errors)) if keeps_the_promise || errors.to_string().contains("panicked") => {
            Err(errors.to_string())
        }
        _ if !keeps_the_promise => Ok(()),
        _ => {
            let reference = Reference::new(Evaluator::Written(checked(&original)));
            reference.compare(Evaluator::Written(checked(&module)), Promise::Exact, "after the pipeline")
        }
    }
}

/// Reads the encoding in which modules come back from plugins.
pub fn encoding(bytes: &[u8]) {
    let Ok(mut module) = decode(bytes) else { return };
    lstar_core::text::print_unchecked(&module);
    if let Ok(module) = module.check() {
        insist(survives(module));
    }
}

fn insist(verdict: Verdict) {
    verdict.unwrap_or_else(|why| panic!("{why}"));
}

fn read(bytes: &[u8], parse: fn(&str) -> Result<Module, Diagnostics>) -> Option<(Source, Module)> {
    let source = Source::new("input", bytes);
    match parse(source.text()) {
        Ok(module) => {
            insist(survives(checked(&module)));
            Some((source, module))
        }
        Err(errors) => {
            assert!(!errors.is_empty(), "the reader fails without an error");
            for error in errors.iter() {
                assert!(source.text().get(error.span.range()).is_some(), "{error:?} points outside the text");
                assert!(!source.render(error, Style::Plain).is_empty());
            }
            None
        }
    }
}

fn survives(module: Checked<'_>) -> Verdict {
    through_gir(module)?;
    through_the_encoding(module)?;
    let mut optimised = module.module().clone();
    builtin_pipeline("o2")
        .run(&mut optimised, &mut Context::default())
        .map_err(|errors| format!("o2: {errors}"))?;
    let optimised = checked(&optimised);
    through_gir(optimised)?;
    lstar_emit::dot(optimised);
    drop(lstar_c::emit(optimised));
    if let Ok(text) = lstar_emit::lstar(optimised) {
        lstar_lang::parse(&text)
            .map_err(|errors| format!("--emit=lstar does not read back: {errors}{text}"))?;
    }

    let reference = Reference::new(Evaluator::Written(module));
    let may_lie = module.functions().any(|id| module.function(id).total || module.graph(id).is_none());
    if reference.behaviour.ending != Ending::Returned || may_lie {
        return Ok(());
    }
    reference.compare(Evaluator::Written(optimised), Promise::OfPasses, "after o2")?;
    reference.compare(Evaluator::Shuffled(module, 1), Promise::OfPasses, "with --shuffle=1")
}
