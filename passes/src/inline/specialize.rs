//! Specialising a recursive function to the closures that it is given.
//!
//! If every recursive call passes a function parameter on unchanged, the function can become a local
//! recursive lambda that captures the argument instead. Its calls of that closure are then known.

use lstar_core::check::CallGraph;
use lstar_core::prelude::*;
use lstar_core::types::FnType;

/// For each parameter, whether it gets a known function and is passed on unchanged; `None` if none is.
///
/// The callee must be recursive only through direct calls of itself, and its signature must name nothing,
/// so that parameters can be left out of it.
pub(super) fn fixed_closures(
    module: &Module,
    calls: &CallGraph,
    caller: &Graph,
    callee: FuncId,
    arguments: &[Node],
) -> Option<Vec<bool>> {
    let is_known = |&argument: &Node| matches!(caller.op(argument), Op::Lambda | Op::FuncRef(_));
    let mut fixed: Vec<bool> = arguments.iter().map(is_known).collect();
    let mut others = calls.callees(callee).iter().filter(|&&other| other != callee);
    if !fixed.contains(&true)
        || !module.function(callee).signature.is_shape_only()
        || others.any(|&other| calls.in_same_group(other, callee))
    {
        return None;
    }
    let body = module.graph(callee)?;
    for (node, op) in body.ops() {
        if op == Op::FuncRef(callee) {
            return None;
        } else if op == Op::Call(callee) {
            let passed_on = body
                .operands(node)
                .iter()
                .zip(body.params(body.body()))
                .map(|(&argument, param)| argument == param);
            fixed.iter_mut().zip(passed_on).for_each(|(fixed, passed_on)| *fixed &= passed_on);
        }
    }
    fixed.contains(&true).then_some(fixed)
}

/// Puts a copy of `callee` without its fixed parameters before `call`, and returns a new call of that.
pub(super) fn as_local_lambda(
    module: &mut Module,
    id: FuncId,
    call: Node,
    callee: FuncId,
    arguments: &[Node],
    fixed: &[bool],
) -> Node {
    fn varying<'a, T: Clone>(items: &'a [T], fixed: &'a [bool]) -> impl Iterator<Item = T> + 'a {
        items.iter().zip(fixed).filter(|(_, fixed)| !**fixed).map(|(item, _)| item.clone())
    }
    let function = module.function(callee).clone();
    let (graph, source) = module.graph_pair(id, callee).expect("both are functions with bodies");
    let signature =
        FnType::new(varying(&function.signature.params, fixed), function.signature.result.clone());
    let lambda = Builder::before(graph, call).lambda(signature);
    graph.set_name(lambda, function.name());

    let body = graph.region(lambda, 0);
    let mut params = graph.params(body);
    let bound = arguments
        .iter()
        .zip(fixed)
        .filter_map(|(&argument, &fixed)| if fixed { Some(argument) } else { params.next() });
    let result = graph.copy_region(Some(source), source.body(), &bound.collect::<Vec<_>>(), Place::End(body));
    graph.set_result(body, result);

    let operands =
        |arguments: &[Node]| [lambda].into_iter().chain(varying(arguments, fixed)).collect::<Vec<_>>();
    for node in graph.nodes_within(body) {
        if graph.op(node) == Op::Call(callee) {
            graph.rewrite(node, Op::Apply, &operands(graph.operands(node)));
        }
    }
    Builder::before(graph, call).op(Op::Apply, &operands(arguments))
}
