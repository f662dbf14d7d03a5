//! Writing a module out and reading it back loses nothing.

use fastrand::Rng;
use lstar_abi::encoding::{decode, encode};
use lstar_core::pipeline::Pipeline;
use lstar_core::prelude::*;
use lstar_core::text::{parse, print};

use super::behaviour::{Evaluator, Promise, Reference};
use super::{Case, Verdict, checked, in_mode, registry};

fn same_text(expected: &str, found: &str, what: &str) -> Verdict {
    match expected.lines().chain(["the end"]).zip(found.lines().chain(["the end"])).find(|(a, b)| a != b) {
        Some((expected, found)) => {
            Err(format!("{what}: `{}` has become `{}`", expected.trim(), found.trim()))
        }
        None => Ok(()),
    }
}

/// The module's text, and the module that this reads as, which must print the same.
pub(super) fn through_gir(module: Checked<'_>) -> Result<(String, Module), String> {
    let text = print(module);
    let read = parse(&text).map_err(|errors| format!("the .gir does not read back: {errors}{text}"))?;
    same_text(&text, &print(checked(&read)), "in printing again")?;
    Ok((text, read))
}

pub(super) fn printing_is_a_fixed_point(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (module, stage) = case.either(rng)?;
    let mode = [None, Some(DepsMode::Soft), Some(DepsMode::Hard)][rng.usize(..3)];
    let (text, mut read) =
        through_gir(checked(&in_mode(module, mode))).map_err(|why| format!("{stage}, {why}"))?;
    let what = format!("{stage}, through .gir");
    Reference::new(Evaluator::Written(module)).compare(
        Evaluator::Written(checked(&read)),
        Promise::Exact,
        &what,
    )?;

    let Some(mode) = mode else { return Ok(()) };
    for passes in ["erase".into(), format!("synthesize{{mode={mode}}}")] {
        let pipeline = Pipeline::parse(&passes, registry()).map_err(|error| format!("{error:?}"))?;
        pipeline.run(&mut read, &mut Context::default()).map_err(|errors| errors.to_string())?;
        read.forget_analyses();
    }
    let again = print(read.check().map_err(|errors| errors.to_string())?);
    same_text(&text, &again, &format!("{stage}, in erasing and synthesising again"))
}

/// With one edge deleted or redirected, the text is refused.
pub(super) fn wrong_edges_are_refused(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (module, stage) = case.either(rng)?;
    let text =
        print(checked(&in_mode(module, Some(if rng.bool() { DepsMode::Soft } else { DepsMode::Hard }))));
    let Some((start, opening)) = rng.choice(text.match_indices(" hard(").collect::<Vec<_>>()) else {
        return Ok(());
    };
    let (before, list) = (&text[..start], &text[start + opening.len()..]);
    let (list, after) = list.split_once(')').ok_or("a list of edges does not end")?;
    let mut edges: Vec<String> = list.split(", ").map(Into::into).collect();
    let edge = edges.remove(rng.usize(..edges.len()));
    let redirected = edge.split_once(" -> ").filter(|&(_, target)| target != "entry" && rng.bool());
    let change = if redirected.is_some() { "redirected to the entry" } else { "deleted" };
    edges.extend(redirected.map(|(key, _)| format!("{key} -> entry")));
    let list = if edges.is_empty() { String::new() } else { format!("{opening}{})", edges.join(", ")) };
    match parse(&format!("{before}{list}{after}")) {
        Err(errors) if errors[0].message.contains("dependency") => Ok(()),
        Err(errors) => Err(format!("{stage}, with `{edge}` {change}, the error is: {errors}")),
        Ok(_) => Err(format!("{stage}, the .gir is accepted with `{edge}` {change}")),
    }
}

pub(super) fn source_reads_back(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (module, stage) = case.either(rng)?;
    let text =
        lstar_emit::lstar(module).map_err(|errors| format!("{stage}, --emit=lstar fails: {errors}"))?;
    let read = lstar_lang::parse(&text)
        .map_err(|errors| format!("{stage}, --emit=lstar does not read back: {errors}{text}"))?;
    let what = format!("{stage}, through --emit=lstar");
    case.reference.compare(Evaluator::Written(checked(&read)), Promise::OfPasses, &what)
}

pub(super) fn encoding_round_trips(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (module, stage) = case.either(rng)?;
    let module = in_mode(module, rng.bool().then_some(DepsMode::Soft));
    through_the_encoding(checked(&module)).map_err(|why| format!("{stage}, {why}"))
}

pub(super) fn through_the_encoding(module: Checked<'_>) -> Verdict {
    let bytes = encode(&module).map_err(|error| format!("it cannot be encoded: {error}"))?;
    let mut read = decode(&bytes).map_err(|error| format!("it cannot be decoded: {error}"))?;
    let read = read.check().map_err(|errors| format!("what is decoded does not check: {errors}"))?;
    let spans = |module: Checked<'_>| {
        let of_graph = |graph: &Graph| graph.all_nodes().into_iter().map(|node| graph.span(node)).collect();
        module.bodies().map(|(_, graph, _)| of_graph(graph)).collect::<Vec<Vec<Span>>>()
    };
    if spans(module) != spans(read) {
        return Err("the encoding changes source locations".into());
    }
    same_text(&print(module), &print(read), "through the encoding")
}
