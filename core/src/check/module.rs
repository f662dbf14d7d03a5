//! Checking a module: callees first, recursive groups by a fixed point, and only what is out of date.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::function::{self, Outcome};
use super::{CallGraph, Facts, Summary, definition, written};
use crate::diagnostic::Diagnostic;
use crate::ir::{FuncId, Graph, Module, Node, Symbols};
use crate::pass::PARALLEL_NODES;
use crate::types::{Atom, FnType, Type};

#[derive(Default)]
pub(super) struct Failure {
    pub(super) errors: Vec<Diagnostic>,
    /// Whether a scope or a shape is wrong, and not only a qualifier or an effect.
    pub(super) structural: bool,
    pub(super) functions: Vec<FuncId>,
    /// Allocations that would mend an error by living in `@heap`.
    pub(super) heap_candidates: Vec<(FuncId, Node)>,
}

pub(super) fn check(module: &mut Module) -> Result<(), Failure> {
    if module.checked {
        return Ok(());
    }
    let mut failure = Failure::default();
    if !declarations_are_well_formed(module, &mut failure) {
        return Err(failure);
    }
    let calls = CallGraph::new(module);
    for layer in calls.layers() {
        let mut stale = Vec::new();
        for group in layer {
            if !reuse_summaries(module, &calls, group) {
                stale.push(group);
            }
        }
        let nodes: usize =
            stale.iter().copied().flatten().filter_map(|&id| module.graph(id)).map(Graph::node_count).sum();
        let check = |group: &&[FuncId]| check_group(module, &calls, group);
        let outcomes: Vec<_> = if stale.len() > 1 && nodes >= PARALLEL_NODES / 10 {
            stale.par_iter().map(check).collect()
        } else {
            stale.iter().map(check).collect()
        };
        outcomes.into_iter().for_each(|group| record(module, &calls, group, &mut failure));
    }
    module.checked = failure.errors.is_empty();
    if module.checked { Ok(()) } else { Err(failure) }
}

fn declarations_are_well_formed(module: &Module, failure: &mut Failure) -> bool {
    for id in module.functions() {
        let (function, graph) = (module.function(id), module.graph(id));
        if graph.and_then(|graph| graph.facts.as_ref()).is_some_and(|facts| facts.declaration == *function) {
            continue;
        }
        let signature = Type::Fn(function.signature.clone());
        let mut names_values = false;
        signature.visit(0, &mut |atom, _| names_values |= atom.node().is_some());
        let params = graph.map(|graph| graph.params(graph.body()).len());
        if names_values
            || !written::is_well_formed(&signature.into(), module.symbols.caps.len(), false)
            || params.is_some_and(|count| count != function.signature.params.len())
        {
            let message = format!("the signature of {} is malformed", module.symbols.describe_function(id));
            failure.errors.push(Diagnostic::error(function.span, message).with_help(written::WELL_FORMED));
            failure.structural = true;
        }
    }
    failure.errors.is_empty()
}

/// Sets the summaries of a group that needs no checking, and says whether it is one.
fn reuse_summaries(module: &mut Module, calls: &CallGraph, group: &[FuncId]) -> bool {
    for &id in group {
        module.symbols.summaries[id.index()] = match module.graph(id) {
            None => Some(Arc::new(extern_summary(module, id))),
            Some(graph) => graph.facts.as_ref().map(|facts| facts.summary.clone()),
        };
    }
    let is_current = |id: FuncId, facts: &Facts| {
        facts.declaration == *module.function(id)
            && facts.cap_count == module.symbols.caps.len()
            && facts.recursive == calls.is_recursive(id)
            && facts
                .callees
                .iter()
                .all(|(callee, seen)| as_seen(&module.symbols, calls, id, *callee).as_ref() == Some(seen))
    };
    group.iter().all(|&id| {
        module.graph(id).is_none_or(|graph| graph.facts.as_deref().is_some_and(|f| is_current(id, f)))
    })
}

fn as_seen(symbols: &Symbols, calls: &CallGraph, caller: FuncId, callee: FuncId) -> Option<Arc<Summary>> {
    let summary = symbols.summaries[callee.index()].as_ref()?;
    Some(if calls.in_same_group(caller, callee) { within_group(summary) } else { summary.clone() })
}

fn extern_summary(module: &Module, id: FuncId) -> Summary {
    let ty = Arc::new(module.symbols.defaults().complete_fn(&module.function(id).signature));
    let mut reaches_heap = Type::Fn(ty.clone()).any(&|ty| ty.element().is_some_and(Type::is_tracked));
    ty.visit(0, &mut |atom, _| reaches_heap |= atom == Atom::Heap);
    Summary { ty, reaches_heap }
}

/// How a function looks to the others of its recursive group, and to itself. `total` vouches for the
/// recursion with its guards, so a recursive call must not look as if it could leave them.
fn within_group(summary: &Arc<Summary>) -> Arc<Summary> {
    if summary.ty.effects.as_ref().is_none_or(|effects| effects.diverge) {
        return summary.clone();
    }
    let mut ty = FnType::clone(&summary.ty);
    ty.effects.iter_mut().for_each(|effects| effects.diverge = true);
    Arc::new(Summary { ty: Arc::new(ty), reaches_heap: summary.reaches_heap })
}

/// A recursive group starts from functions that do nothing but diverge. Each is checked again when one
/// that it refers to turns out to do more.
fn check_group(module: &Module, calls: &CallGraph, group: &[FuncId]) -> Vec<(FuncId, Outcome)> {
    let check = |id, assumed: &FxHashMap<FuncId, Arc<Summary>>| {
        let summary_of = |id: FuncId| match assumed.get(&id) {
            Some(summary) => Some(within_group(summary)),
            None => module.symbols.summaries.get(id.index())?.clone(),
        };
        let graph = module.graph(id).expect("an extern is never stale");
        function::check(&module.symbols, id, graph, calls.is_recursive(id), &summary_of)
    };
    if !calls.is_recursive(group[0]) {
        return vec![(group[0], check(group[0], &FxHashMap::default()))];
    }
    let least = |&id: &FuncId| {
        let ty = definition::least_type(module.symbols.defaults(), &module.function(id).signature);
        (id, Arc::new(Summary { ty: Arc::new(ty), reaches_heap: false }))
    };
    let mut assumed: FxHashMap<_, _> = group.iter().map(least).collect();
    let mut callers: FxHashMap<FuncId, Vec<FuncId>> = FxHashMap::default();
    for &id in group {
        calls.callees(id).iter().for_each(|&callee| callers.entry(callee).or_default().push(id));
    }
    let mut outcomes: FxHashMap<FuncId, Outcome> = FxHashMap::default();
    let mut rounds: FxHashMap<FuncId, usize> = FxHashMap::default();
    let mut pending: BTreeSet<FuncId> = group.iter().copied().collect();
    // Going round the group, and not back to its start, checks a function with many callees once a lap.
    let mut previous = group[group.len() - 1];
    while let Some(&id) = pending.range((Excluded(previous), Unbounded)).next().or(pending.first()) {
        pending.remove(&id);
        previous = id;
        let mut outcome = check(id, &assumed);
        if outcome.summary != assumed[&id] && !outcome.structural {
            let rounds = rounds.entry(id).or_default();
            *rounds += 1;
            if *rounds > function::MAX_ROUNDS {
                outcome.errors.push(function::unsettled(module.function(id).span));
            } else {
                assumed.insert(id, outcome.summary.clone());
                pending.extend(&callers[&id]);
            }
        }
        outcomes.insert(id, outcome);
    }
    group.iter().filter_map(|id| outcomes.remove_entry(id)).collect()
}

fn record(module: &mut Module, calls: &CallGraph, group: Vec<(FuncId, Outcome)>, failure: &mut Failure) {
    for (id, outcome) in &group {
        module.symbols.summaries[id.index()] = Some(outcome.summary.clone());
    }
    for (id, outcome) in group {
        let Some(graph) = module.graphs[id.index()].as_mut().map(Arc::make_mut) else { continue };
        if !outcome.errors.is_empty() {
            graph.facts = None;
            failure.errors.extend(outcome.errors);
            failure.structural |= outcome.structural;
            failure.functions.push(id);
            failure.heap_candidates.extend(outcome.heap_candidates.into_iter().map(|node| (id, node)));
            continue;
        }
        if graph.facts.is_some() {
            (graph.rechecks, graph.settled) = (graph.rechecks + 1, false);
        }
        outcome.settled.apply(graph);
        let symbols = &module.symbols;
        let seen = |&callee: &FuncId| Some((callee, as_seen(symbols, calls, id, callee)?));
        graph.facts = Some(Arc::new(Facts {
            typing: outcome.typing,
            summary: outcome.summary,
            declaration: symbols.function(id).clone(),
            callees: calls.callees(id).iter().filter_map(seen).collect(),
            cap_count: symbols.caps.len(),
            recursive: calls.is_recursive(id),
            higher_order: outcome.higher_order,
            last_writes: Default::default(),
            deps: Default::default(),
        }));
    }
}
