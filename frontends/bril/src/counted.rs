//! Turning a `while` that plainly counts into a `for`, which is known to end.
//!
//! The condition must be `i < hi`, where `i` is a cell and nothing that `hi` is computed from changes in the
//! loop. The only write of `i` must be `i := i + 1`, directly in the body, so that every turn runs it once.
//! `i` stays below `hi`, so it cannot wrap. Only the cells of variables are read in a condition that passes, and
//! these never leave their function, so all their writes are in plain sight.

use std::ops::Range;

use lstar_core::ir::{Arith, Builder, Constant, Graph, Node, NodeMap, Op, Place, Step};
use rustc_hash::FxHashMap;

/// Where things stood before any loop changed. Outer loops change first, and that only takes accesses out of
/// the inner ones.
struct Positions {
    /// From a node's own position to that of the last node in its regions.
    extent: NodeMap<Range<usize>>,
    /// The reads or the writes of each cell, in order.
    accesses: FxHashMap<(Node, Op), Vec<Node>>,
}

impl Positions {
    fn inside(&self, cell: Node, op: Op, outer: Node) -> &[Node] {
        let all = self.accesses.get(&(cell, op)).map_or(&[][..], Vec::as_slice);
        let before = |position| all.partition_point(|&node| self.extent[node].start < position);
        &all[before(self.extent[outer].start)..before(self.extent[outer].end)]
    }

    fn precedes(&self, first: Node, second: Node) -> bool {
        self.extent[first].start < self.extent[second].start
    }
}

struct Counted {
    cell: Node,
    /// The read of the cell in the condition.
    current: Node,
    test: Node,
    bound: Node,
    /// For `i <= bound`, the constant after the bound.
    past_bound: Option<i64>,
    write: Node,
}

pub(crate) fn recognise(graph: &mut Graph) {
    let mut positions = Positions { extent: NodeMap::new(graph, 0..0), accesses: FxHashMap::default() };
    let mut loops = Vec::new();
    for (position, step) in graph.walk(graph.body()).enumerate() {
        match step {
            Step::Node(node) => {
                positions.extent[node] = position..position;
                match graph.op(node) {
                    op @ (Op::RefGet | Op::RefSet) => {
                        positions.accesses.entry((graph.operands(node)[0], op)).or_default().push(node);
                    }
                    Op::While => loops.push(node),
                    _ => {}
                }
            }
            Step::Done(node) => positions.extent[node].end = position,
            _ => {}
        }
    }
    for node in loops {
        if let Some(counted) = examine(graph, &positions, node) {
            convert(graph, &positions, node, &counted);
        }
    }
}

fn examine(graph: &Graph, positions: &Positions, node: Node) -> Option<Counted> {
    let (condition, body) = (graph.region(node, 0), graph.region(node, 1));
    let test = graph.result(condition).filter(|&test| graph.parent(test) == condition)?;
    let (op, current, bound) = match (graph.op(test), graph.operands(test)) {
        (Op::Arith(op @ (Arith::Lt | Arith::Le)), &[current, bound])
        | (Op::Arith(op @ (Arith::Gt | Arith::Ge)), &[bound, current]) => (op, current, bound),
        _ => return None,
    };
    let past_bound = match (op, graph.constant(bound)) {
        (Arith::Lt | Arith::Gt, _) => None,
        (_, Some(Constant::I64(last))) => Some(last.checked_add(1)?),
        _ => return None,
    };
    let cell_of = |read: Node| (graph.op(read) == Op::RefGet).then(|| graph.operands(read)[0]);
    let cell = cell_of(current).filter(|_| graph.parent(current) == condition)?;
    let is_invariant = |other: Node| match cell_of(other) {
        Some(cell) => positions.inside(cell, Op::RefSet, node).is_empty(),
        None => matches!(graph.op(other), Op::Const(_) | Op::Arith(_)),
    };
    let only_tests = graph.nodes(condition).all(|other| other == current || is_invariant(other))
        && graph.users(current).count() == 1
        && graph.users(test).count() == 1;

    let &[write] = positions.inside(cell, Op::RefSet, node) else { return None };
    if !only_tests || graph.parent(write) != body {
        return None;
    }
    let next = graph.operands(write)[1];
    let is_step = |read: Node, one: Node| {
        cell_of(read) == Some(cell)
            && graph.parent(read) == body
            && graph.constant(one) == Some(Constant::I64(1))
    };
    let (Op::Arith(Arith::Add), &[a, b]) = (graph.op(next), graph.operands(next)) else { return None };
    (is_step(a, b) || is_step(b, a)).then_some(Counted { cell, current, test, bound, past_bound, write })
}

fn convert(graph: &mut Graph, positions: &Positions, node: Node, counted: &Counted) {
    let &Counted { cell, current, test, bound, past_bound, write } = counted;
    let move_nodes = |graph: &mut Graph, index: usize, place: Place| {
        let nodes: Vec<Node> =
            graph.nodes(graph.region(node, index)).filter(|&inner| inner != test).collect();
        nodes.into_iter().for_each(|inner| graph.move_to(inner, place));
    };
    move_nodes(graph, 0, Place::Before(node));
    let mut builder = Builder::before(graph, node);
    let high = past_bound.map_or(bound, |past| builder.constant(Constant::I64(past)));
    let counting = builder.op(Op::For, &[current, high]);
    let body = graph.region(counting, 0);
    let (index, next) = (graph.param(body, 0), graph.operands(write)[1]);
    move_nodes(graph, 1, Place::End(body));
    graph.remove(node);
    if let Some(name) = graph.name(cell).map(str::to_owned) {
        graph.set_name(index, &name);
    }
    for &read in positions.inside(cell, Op::RefGet, node).iter().filter(|&&read| read != current) {
        graph.replace(read, if positions.precedes(read, write) { index } else { next });
    }
    graph.remove(write);
    let step = graph.operands(next).iter().copied().find(|&operand| operand != index);
    for leftover in [next].into_iter().chain(step) {
        if !graph.is_used(leftover) {
            graph.remove(leftover);
        }
    }

    if graph.users(cell).nth(1).is_none() && graph.parent(cell) == graph.parent(counting) {
        graph.replace(current, graph.operands(cell)[0]);
        return graph.remove(cell);
    }
    let mut builder = Builder::before(graph, counting);
    builder.enter(counting, 0);
    builder.finish(None);
    let ran = builder.arith(Arith::Lt, &[current, high]);
    let update = builder.op(Op::If, &[ran]);
    builder.enter(update, 0);
    builder.op(Op::RefSet, &[cell, high]);
}
