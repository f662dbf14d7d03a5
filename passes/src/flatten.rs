//! Dissolving nested blocks. A block runs once, in place, so its nodes can stand in its stead.

use lstar_core::prelude::*;

pass! {
    /// Dissolves `block` regions into the region around them.
    "flatten" => struct Flatten {}
}

impl FunctionPass for Flatten {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        if graph.ops().all(|(_, op)| op != Op::Block) {
            return Ok(());
        }
        // Outer blocks come first, so that each node moves once.
        for node in graph.all_nodes() {
            if graph.op(node) == Op::Block {
                cx.count("blocks dissolved", 1);
                cx.remark(graph.span(node), || "dissolved the block".into());
                splice(graph, graph.region(node, 0), &[], node);
            }
        }
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}

/// Moves the nodes of `region` to where `node` stands, with `arguments` for its parameters, and puts its
/// result in the place of `node`.
pub(crate) fn splice(graph: &mut Graph, region: Region, arguments: &[Node], node: Node) {
    graph.params(region).zip(arguments).for_each(|(param, &argument)| graph.replace_uses(param, argument));
    while !graph.is_empty(region) {
        graph.move_to(graph.first(region), Place::Before(node));
    }
    replace_or_unit(graph, node, graph.result(region));
}

/// Replaces `node` by `value`, where `None` is unit.
pub(crate) fn replace_or_unit(graph: &mut Graph, node: Node, value: Option<Node>) {
    match value.or_else(|| graph.is_used(node).then(|| Builder::before(graph, node).constant(Constant::Unit)))
    {
        Some(value) => graph.replace(node, value),
        None => graph.remove(node),
    }
}
