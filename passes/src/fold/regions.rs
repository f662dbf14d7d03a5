//! Branches and loops whose course is known.

use lstar_core::ir::Constant::{Bool, I64};
use lstar_core::prelude::*;

use crate::flatten::{replace_or_unit, splice};

/// Before the node's regions are folded: puts the one region that runs once, if any, in the node's place.
/// Returns the first node that then stands there. `known` is the value of an `if`'s condition, if the
/// branches around it tell.
pub(super) fn resolve(graph: &mut Graph, node: Node, known: Option<bool>) -> Option<Node> {
    let (region, arguments) = match (graph.op(node), graph.operands(node)) {
        (Op::If, &[condition]) => {
            let holds = known.or(graph.constant(condition).map(|value| value == Bool(true)))?;
            (Some(graph.region(node, usize::from(!holds))), None)
        }
        (Op::For, &[low, high]) => match (graph.constant(low), graph.constant(high)) {
            (Some(I64(first)), Some(I64(end))) if first < end => {
                (Some(graph.region(node, 0)), Some((first + 1 == end).then_some(low)?))
            }
            (Some(_), Some(_)) => (None, None),
            _ if low == high => (None, None),
            _ => return None,
        },
        _ => return None,
    };
    let (parent, previous) = (graph.parent(node), graph.previous(node));
    match region {
        Some(region) => splice(graph, region, arguments.as_slice(), node),
        None => replace_or_unit(graph, node, None),
    }
    Some(previous.and_then(|previous| graph.next(previous)).unwrap_or(graph.first(parent)))
}

/// After the node's regions are folded: replaces a node whose regions have come to nothing.
pub(super) fn simplify(graph: &mut Graph, node: Node) -> bool {
    let first = graph.region(node, 0);
    match graph.op(node) {
        Op::While
            if graph.result(first).and_then(|condition| graph.constant(condition)) == Some(Bool(false)) =>
        {
            graph.set_result(first, None);
            splice(graph, first, &[], node);
            true
        }
        Op::If => select(graph, node) || nest_in_guard(graph, node),
        _ => false,
    }
}

/// An `if` that only chooses between two values.
fn select(graph: &mut Graph, node: Node) -> bool {
    let (condition, branches) = (graph.operands(node)[0], [0, 1].map(|index| graph.region(node, index)));
    if !branches.iter().all(|&branch| graph.nodes(branch).all(|inner| graph.constant(inner).is_some())) {
        return false;
    }
    let (Some(then), Some(otherwise)) = (graph.result(branches[0]), graph.result(branches[1])) else {
        return false;
    };
    let constants = (graph.constant(then), graph.constant(otherwise));
    let mut builder = Builder::before(graph, node);
    let value = match constants {
        _ if then == otherwise => then,
        (Some(a), Some(b)) if a == b => builder.constant(a),
        (Some(Bool(true)), Some(Bool(false))) => condition,
        (Some(Bool(false)), Some(Bool(true))) => builder.arith(Arith::Not, &[condition]),
        (None, Some(Bool(false))) => builder.arith(Arith::And, &[condition, then]),
        (Some(Bool(true)), None) => builder.arith(Arith::Or, &[condition, otherwise]),
        _ => return false,
    };
    graph.replace(node, value);
    true
}

/// `if a && b { … }` is an `if` that gives the condition, and then one that tests it. If the second has no
/// `else`, it can stand in the one branch of the first that may give `true`.
fn nest_in_guard(graph: &mut Graph, node: Node) -> bool {
    let (guard, otherwise) = (graph.operands(node)[0], graph.region(node, 1));
    let follows_guard = graph.op(guard) == Op::If
        && graph.previous(node) == Some(guard)
        && graph.users(guard).nth(1).is_none();
    if !follows_guard
        || !graph.is_empty(otherwise)
        || graph.result(otherwise).is_some()
        || graph.is_used(node)
    {
        return false;
    }
    let may_hold = |&branch: &Region| {
        graph.result(branch).and_then(|result| graph.constant(result)) != Some(Bool(false))
    };
    let [branch] = graph.regions(guard).filter(may_hold).collect::<Vec<_>>()[..] else { return false };
    let Some(condition) = graph.result(branch) else { return false };
    graph.set_operand(node, 0, condition);
    graph.move_to(node, Place::End(branch));
    true
}
