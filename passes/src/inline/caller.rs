//! Inlining the calls in one function, and those that come to light as closures are resolved.

use lstar_core::limits::MAX_REGION_DEPTH;
use lstar_core::prelude::*;

use super::{Inliner, specialize};
use crate::flatten::{replace_or_unit, splice};

/// A lambda with more nodes than this is moved only by `move_lambdas`, or a growing body would move many times.
const LONG_BODY: usize = 200;

/// Why a call stays.
enum Refusal {
    UnknownCallee,
    Attribute(&'static str),
    Recursive,
    TooLarge { limit: usize },
    OverBudget,
    TooDeep,
}

fn is_call(op: Op) -> bool {
    matches!(op, Op::Call(_) | Op::Apply)
}

fn calls_in(graph: &Graph) -> Vec<Node> {
    graph.all_nodes().into_iter().filter(|&node| is_call(graph.op(node))).collect()
}

fn is_known_function(graph: &Graph, node: Node) -> bool {
    matches!(graph.op(node), Op::Lambda | Op::FuncRef(_))
}

/// The regions around a node, from the innermost outwards.
fn enclosing(graph: &Graph, node: Node) -> impl Iterator<Item = Region> + '_ {
    std::iter::successors(Some(graph.parent(node)), |&region| Some(graph.parent(graph.owner(region)?)))
}

/// The way out from a node inside is shorter than the walk through the body, so the shorter of the two decides.
fn is_inside(graph: &Graph, node: Node, lambda: Node) -> bool {
    let body = graph.region(lambda, 0);
    let outwards = enclosing(graph, node).take_while(|&region| region != graph.parent(lambda));
    outwards.zip(graph.walk(body)).any(|(region, _)| region == body)
}

/// The lambda that the call calls, if this is its only use.
fn only_call_of_lambda(graph: &Graph, call: Node) -> Option<Node> {
    let callee = *graph.operands(call).first().filter(|_| graph.op(call) == Op::Apply)?;
    let is_only_use =
        graph.op(callee) == Op::Lambda && graph.users(callee).nth(1).is_none() && !graph.is_mentioned(callee);
    (is_only_use && !is_inside(graph, call, callee)).then_some(callee)
}

/// Whether `regions` more levels at the call could pass the limit on nesting.
fn could_nest_too_deep(graph: &Graph, call: Node, regions: impl FnOnce() -> usize, bound: usize) -> bool {
    graph.region_bound() + bound > MAX_REGION_DEPTH
        && enclosing(graph, call).count() + regions() > MAX_REGION_DEPTH
}

fn depth_of(graph: &Graph, region: Region) -> usize {
    let (mut depth, mut deepest) = (0, 0);
    for step in graph.walk(region) {
        depth =
            depth + usize::from(matches!(step, Step::Enter(_))) - usize::from(matches!(step, Step::Exit(_)));
        deepest = deepest.max(depth);
    }
    deepest
}

impl Inliner<'_> {
    pub(super) fn inline_into(&mut self, id: FuncId) {
        if !self.module.graph(id).is_some_and(|graph| graph.ops().any(|(_, op)| is_call(op))) {
            return;
        }
        let calls = calls_in(self.graph(id));
        self.move_lambdas(id, &calls);
        let mut put_off = false;
        for call in calls {
            let mut pending = vec![call];
            while let Some(next) = pending.pop() {
                let graph = self.graph(id);
                let is_long = |lambda| graph.nodes(graph.region(lambda, 0)).nth(LONG_BODY).is_some();
                if !graph.contains(next) {
                    continue;
                } else if only_call_of_lambda(graph, next).is_some_and(is_long) {
                    put_off = true;
                } else if let (Err(refusal), true) = (self.inline_call(id, next, &mut pending), next == call)
                {
                    self.explain(id, call, refusal);
                }
            }
        }
        if put_off {
            self.move_lambdas(id, &calls_in(self.graph(id)));
        }
    }

    /// Last first, so that a chain of lambdas, each called by the next, moves each node once.
    fn move_lambdas(&mut self, id: FuncId, calls: &[Node]) {
        for &call in calls.iter().rev() {
            if self.graph(id).contains(call) && only_call_of_lambda(self.graph(id), call).is_some() {
                self.inline_call(id, call, &mut Vec::new()).ok();
            }
        }
    }

    fn graph(&self, id: FuncId) -> &Graph {
        self.module.graph(id).expect("only functions with bodies have calls")
    }

    fn graph_mut(&mut self, id: FuncId) -> &mut Graph {
        self.module.graph_mut(id).expect("only functions with bodies have calls")
    }

    /// Inlines one call, and adds the calls that deserve another look to `pending`, the first last.
    fn inline_call(&mut self, id: FuncId, call: Node, pending: &mut Vec<Node>) -> Result<(), Refusal> {
        let graph = self.graph(id);
        let (span, operands) = (graph.span(call), graph.operands(call).to_vec());
        let (region, previous) = (graph.parent(call), graph.previous(call));
        let users: Vec<Node> = graph.users(call).filter(|&user| is_call(graph.op(user))).collect();
        let result = match (graph.op(call), operands.first().map(|&callee| graph.op(callee))) {
            (Op::Call(callee), _) => self.copy_function(id, call, callee, &operands)?,
            (_, Some(Op::FuncRef(callee))) => self.copy_function(id, call, callee, &operands[1..])?,
            (_, Some(Op::Lambda)) if only_call_of_lambda(graph, call).is_some() => {
                let body = graph.region(operands[0], 0);
                if could_nest_too_deep(graph, call, || depth_of(graph, body), 0) {
                    return Err(Refusal::TooDeep);
                }
                let resolved = graph
                    .params(body)
                    .zip(&operands[1..])
                    .filter(|&(_, &argument)| is_known_function(graph, argument));
                pending.extend(users);
                pending.extend(
                    resolved
                        .flat_map(|(param, _)| graph.users(param))
                        .filter(|&user| is_call(graph.op(user))),
                );
                splice(self.graph_mut(id), body, &operands[1..], call);
                self.graph_mut(id).remove(operands[0]);
                self.note_inlined(span);
                return Ok(());
            }
            (_, Some(Op::Lambda)) => self.copy_lambda(id, call, operands[0], &operands[1..])?,
            _ => return Err(Refusal::UnknownCallee),
        };
        self.note_inlined(span);
        let graph = self.graph_mut(id);
        if result.is_some_and(|result| is_known_function(graph, result)) {
            pending.extend(users);
        }
        let first = previous.and_then(|previous| graph.next(previous)).unwrap_or(graph.first(region));
        let copies =
            std::iter::successors(Some(first), |&node| graph.next(node)).take_while(|&node| node != call);
        let with_inner = copies
            .flat_map(|node| graph.regions(node).flat_map(|inner| graph.nodes_within(inner)).chain([node]));
        let copied_calls: Vec<Node> = with_inner.filter(|&node| is_call(graph.op(node))).collect();
        pending.extend(copied_calls.into_iter().rev());
        replace_or_unit(graph, call, result);
        Ok(())
    }

    fn copy_function(
        &mut self,
        id: FuncId,
        call: Node,
        callee: FuncId,
        arguments: &[Node],
    ) -> Result<Option<Node>, Refusal> {
        let (function, graph) = (self.module.function(callee), self.graph(id));
        let body = self.module.graph(callee).ok_or(Refusal::UnknownCallee)?;
        if function.noinline || function.total {
            return Err(Refusal::Attribute(if function.total { "total" } else { "noinline" }));
        }
        if could_nest_too_deep(graph, call, || depth_of(body, body.body()) + 1, body.region_bound() + 1) {
            return Err(Refusal::TooDeep);
        }
        let limit = self.size_limit(graph, arguments, function.signature.result.ty.as_fn().is_some());
        let size = body.node_count();
        if self.calls.is_recursive(callee) {
            let fixed = specialize::fixed_closures(self.module, &self.calls, graph, callee, arguments);
            let fixed = fixed.filter(|_| callee != id && size <= limit).ok_or(Refusal::Recursive)?;
            self.charge(size, limit)?;
            return Ok(Some(specialize::as_local_lambda(self.module, id, call, callee, arguments, &fixed)));
        }
        let is_last_use = self.used_once.get(callee.index()) == Some(&true);
        if !is_last_use {
            self.charge(size, limit)?;
        }
        let (graph, body) = self.module.graph_pair(id, callee).ok_or(Refusal::Recursive)?;
        let result = graph.copy_region(Some(body), body.body(), arguments, Place::Before(call));
        if is_last_use {
            self.module.remove_function(callee);
        }
        Ok(result)
    }

    fn copy_lambda(
        &mut self,
        id: FuncId,
        call: Node,
        lambda: Node,
        arguments: &[Node],
    ) -> Result<Option<Node>, Refusal> {
        let graph = self.graph(id);
        let body = graph.region(lambda, 0);
        let returns_closure = graph.result(body).is_some_and(|result| is_known_function(graph, result));
        let limit = self.size_limit(graph, arguments, returns_closure);
        let mut size = 0;
        for step in graph.walk(body) {
            let Step::Node(node) = step else { continue };
            size += usize::from(graph.op(node) != Op::Yield);
            if size > limit {
                return Err(Refusal::TooLarge { limit });
            } else if graph.inputs(node).any(|value| value == lambda) {
                return Err(Refusal::Recursive);
            }
        }
        if could_nest_too_deep(graph, call, || size, 0) {
            return Err(Refusal::TooDeep);
        }
        self.charge(size, limit)?;
        Ok(self.graph_mut(id).copy_region(None, body, arguments, Place::Before(call)))
    }

    fn size_limit(&self, graph: &Graph, arguments: &[Node], returns_closure: bool) -> usize {
        let may_resolve =
            returns_closure || arguments.iter().any(|&argument| is_known_function(graph, argument));
        self.options.threshold.max(if may_resolve { self.options.closure_threshold } else { 0 })
    }

    /// Nothing is copied while functions with one use are moved: a copy of such a call would be a second use.
    fn charge(&mut self, size: usize, limit: usize) -> Result<(), Refusal> {
        if size > limit || !self.used_once.is_empty() {
            return Err(Refusal::TooLarge { limit });
        }
        self.budget = self.budget.checked_sub(size).ok_or(Refusal::OverBudget)?;
        Ok(())
    }

    fn note_inlined(&mut self, span: Span) {
        self.cx.count("calls inlined", 1);
        self.cx.remark(span, || "inlined".into());
    }

    fn explain(&mut self, id: FuncId, call: Node, refusal: Refusal) {
        if !self.cx.wants_remarks() || !self.used_once.is_empty() {
            return;
        }
        let reason = match refusal {
            Refusal::UnknownCallee => "the callee's body is not known".into(),
            Refusal::Attribute(attribute) => format!("the callee is `{attribute}`"),
            Refusal::Recursive => "the callee is recursive".into(),
            Refusal::TooLarge { limit } => format!("the callee has more than {limit} nodes"),
            Refusal::OverBudget => "the module has grown as far as option `growth` allows".into(),
            Refusal::TooDeep => "regions would nest too deeply".into(),
        };
        self.cx.remark(self.graph(id).span(call), || format!("not inlined: {reason}"));
    }
}
