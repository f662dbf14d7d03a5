//! Dead-code elimination.
//!
//! Sound because [`Liveness`] keeps all that the result and the outliving effects hard-depend on, and all
//! that may diverge. A dead node that may trap goes, which the promise of passes allows.

use lstar_core::check::CallGraph;
use lstar_core::deps::Liveness;
use lstar_core::prelude::*;

pass! {
    /// Removes nodes and writes that nothing can observe, and unused private functions.
    "dce" => struct Dce {}
}

impl Pass for Dce {
    fn run(&self, module: &mut Module, cx: &mut Context) -> PassResult {
        Pass::run(&DeadNodes, module, cx)?;
        remove_unused_functions(module, cx);
        Ok(())
    }

    /// A closure reaches less once its dead nodes are gone.
    fn refines_types(&self) -> bool {
        true
    }
}

/// The part of `dce` within functions, which `schedule` begins with.
pub(crate) struct DeadNodes;

impl FunctionPass for DeadNodes {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let live = Liveness::compute(graph, cx.typing(), cx.last_writes(graph), cx.deps_mode());
        let before = graph.node_count();
        // Scanning by id is quicker, but remarks should come in written order.
        let needs_a_look = |&(node, op): &(Node, Op)| {
            !matches!(op, Op::Param | Op::Yield) && (!live.is_live(node) || op.region_count() > 0)
        };
        let nodes = match cx.wants_remarks() {
            true => graph.all_nodes(),
            false => graph.ops().filter(needs_a_look).map(|(node, _)| node).collect(),
        };
        for node in nodes {
            if !graph.contains(node) {
                continue;
            }
            if cx.wants_remarks() {
                explain(graph, cx, &live, node);
            }
            if !live.is_live(node) {
                graph.remove(node);
            } else if let Some(last) = graph.regions(node).next_back() {
                match graph.op(node) {
                    Op::For | Op::While => drop_result(graph, last),
                    Op::If | Op::Block if !live.is_value_used(node) => {
                        graph.regions(node).for_each(|region| drop_result(graph, region));
                        if graph.written_type(node).is_some_and(|written| written.ty != Type::Unit) {
                            graph.set_written_type(node, None);
                        }
                    }
                    _ => {}
                }
            }
        }
        cx.count("dead nodes removed", (before - graph.node_count()) as u64);
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}

fn drop_result(graph: &mut Graph, region: Region) {
    if graph.result(region).is_some() {
        graph.set_result(region, None);
    }
}

fn explain(graph: &Graph, cx: &mut FunctionContext<'_>, live: &Liveness, node: Node) {
    let written = cx.typing().accesses(node).iter().find(|access| access.write).map(|access| access.key);
    let looks_unused =
        matches!(graph.op(node), Op::Call(_) | Op::Apply | Op::While) && !live.is_value_used(node);
    let message = match (live.is_live(node), written) {
        (false, Some(key)) => {
            format!("removed: nothing reads what it writes to {}", cx.describe_key(graph, key))
        }
        (false, None) if graph.constant(node).is_none() => {
            format!("removed: nothing needs {}", cx.describe(graph, node))
        }
        (true, Some(Key::CTL)) if looks_unused => "not removed: it may diverge".into(),
        (true, Some(key)) if looks_unused => format!("not removed: writes {}", cx.describe_key(graph, key)),
        _ => return,
    };
    cx.remark(graph.span(node), || message);
}

fn remove_unused_functions(module: &mut Module, cx: &mut Context) {
    let (mut unused, mut pending): (Vec<FuncId>, Vec<FuncId>) =
        module.functions().partition(|&id| module.function(id).private);
    if unused.is_empty() {
        return;
    }
    let calls = CallGraph::new(module);
    let mut used = vec![false; module.function_bound()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut used[id.index()], true) {
            pending.extend(calls.callees(id));
        }
    }
    unused.retain(|id| !used[id.index()]);
    for id in unused {
        let function = module.function(id);
        cx.remark(function.span, || {
            format!("removed: nothing uses the private function `{}`", function.name())
        });
        cx.count("unused functions removed", 1);
        module.remove_function(id);
    }
}
