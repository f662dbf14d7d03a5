//! Removing the cells that only ever get their own array back.
//!
//! `next = ptradd p one; p = id next` assigns to the array of `p` without changing it. Left in a cell, that
//! array would have to live in `@heap`.

use lstar_core::ir::{Graph, Node, Op, Step};

pub(crate) fn remove_cells(graph: &mut Graph) {
    let nodes = graph
        .walk(graph.body())
        .filter_map(|step| if let Step::Node(node) = step { Some(node) } else { None });
    let cells: Vec<Node> = nodes.filter(|&node| graph.op(node) == Op::RefNew).collect();
    // Last first: the cell of an inner loop starts from that of an outer one, and hands its value back.
    for cell in cells.into_iter().rev() {
        let first = graph.operands(cell)[0];
        let reads_cell = |node: Node| graph.op(node) == Op::RefGet && graph.operands(node)[0] == cell;
        let keeps_value = |user: Node| match (graph.op(user), graph.operands(user)) {
            (Op::RefSet, &[_, value]) => value == first || reads_cell(value),
            _ => reads_cell(user),
        };
        if !graph.users(cell).all(keeps_value) {
            continue;
        }
        for user in graph.users(cell).collect::<Vec<_>>() {
            graph.replace_uses(user, first);
            graph.remove(user);
        }
        graph.remove(cell);
    }
}
