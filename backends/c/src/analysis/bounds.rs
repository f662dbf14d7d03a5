//! Array accesses that need no check of their own.
//!
//! Some are in range by construction. Others stand in a small innermost loop and have an index that is
//! linear in the loop's: one test before the loop then chooses between a copy without their checks and
//! one with them, so a trap still comes in the round where it belongs.

use lstar_core::prelude::*;

/// The most steps in a loop body that is written twice.
const MAX_BODY_STEPS: usize = 400;
/// The most nodes in an index that the test before a loop repeats.
const MAX_INDEX_NODES: usize = 16;

/// Whether the index is that of a loop from a constant of 0 or more up to the array's length.
pub(crate) fn is_in_range(graph: &Graph, access: Node) -> bool {
    let (array, index) = (graph.operands(access)[0], graph.operands(access)[1]);
    let owner = graph.owner(graph.parent(index)).filter(|_| graph.op(index) == Op::Param);
    let Some(&[low, high]) =
        owner.filter(|&owner| graph.op(owner) == Op::For).map(|owner| graph.operands(owner))
    else {
        return false;
    };
    let has_first = |node, op, first| graph.op(node) == op && graph.operands(node)[0] == first;
    matches!(graph.constant(low), Some(Constant::I64(0..)))
        && (has_first(high, Op::ArrayLen, array) || has_first(array, Op::ArrayNew, high))
}

/// The accesses that every round of the loop makes, to an array from outside it, at a linear index.
pub(crate) fn linear_accesses(graph: &Graph, for_loop: Node) -> Vec<Node> {
    let body = graph.region(for_loop, 0);
    let prevents_copy = |(count, step)| match step {
        Step::Node(node) => {
            count > MAX_BODY_STEPS || graph.op(node).is_loop() || graph.op(node) == Op::Lambda
        }
        _ => false,
    };
    if graph.walk(body).enumerate().any(prevents_copy) {
        return Vec::new();
    }
    let is_linear_access = |&node: &Node| {
        matches!(graph.op(node), Op::ArrayGet | Op::ArraySet)
            && graph.parent(graph.operands(node)[0]) != body
            && !is_in_range(graph, node)
            && degree(graph, body, graph.operands(node)[1], &mut { MAX_INDEX_NODES })
                .is_some_and(|degree| degree <= 1)
    };
    graph.nodes(body).filter(is_linear_access).collect()
}

/// The degree of an integer as a polynomial in the index of the loop with this body, modulo 2^64.
fn degree(graph: &Graph, body: Region, node: Node, budget: &mut usize) -> Option<usize> {
    *budget = budget.checked_sub(1)?;
    if graph.parent(node) != body {
        return Some(0);
    }
    let mut operand = |index: usize| degree(graph, body, graph.operands(node)[index], budget);
    match graph.op(node) {
        Op::Const(_) => Some(0),
        Op::Param => Some(1),
        Op::Arith(Arith::Neg) => operand(0),
        Op::Arith(Arith::Add | Arith::Sub) => Some(operand(0)?.max(operand(1)?)),
        Op::Arith(Arith::Mul) => Some(operand(0)? + operand(1)?),
        Op::Arith(Arith::Shl) if operand(1)? == 0 => operand(0),
        _ => None,
    }
}
