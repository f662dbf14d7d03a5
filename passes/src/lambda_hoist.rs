//! Moving pure nodes out of lambdas.
//!
//! A node without any effect gives the same value wherever its operands are known, and may run when it
//! otherwise would not, since it can neither trap nor diverge.

use lstar_core::prelude::*;

use crate::blame;
use crate::earliest::Earliest;

pass! {
    /// Moves pure nodes that do not depend on a lambda's parameters out of it.
    "lambda-hoist" => struct LambdaHoist {}
}

impl FunctionPass for LambdaHoist {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let (typing, writes) = (cx.typing(), cx.last_writes(graph));
        let Earliest { floors, depths } =
            Earliest::compute(graph, typing, writes, |node| typing.is_pure(node));
        // The open lambdas, outermost first, with the depths of their bodies.
        let mut lambdas: Vec<(Node, u32)> = Vec::new();
        let mut moves = Vec::new();
        for step in graph.walk(graph.body()) {
            let node = match step {
                Step::Node(node) if graph.op(node) == Op::Lambda => {
                    lambdas.push((node, depths[graph.region(node, 0)]));
                    continue;
                }
                Step::Node(node) if graph.op(node).region_count() == 0 && graph.op(node) != Op::Yield => node,
                Step::Done(node) => node,
                _ => continue,
            };
            lambdas.pop_if(|(lambda, _)| *lambda == node);
            let is_invariant =
                |&(_, depth): &(Node, u32)| graph.operands(node).iter().all(|&value| floors[value] < depth);
            if let Some(&(lambda, _)) =
                lambdas.get(lambdas.partition_point(|&(_, depth)| depth <= floors[node]))
            {
                moves.push((node, lambda));
            } else if cx.wants_remarks()
                && graph.op(node).region_count() == 0
                && lambdas.last().is_some_and(is_invariant)
            {
                blame::remark_on_pinned(cx, graph, writes, node, |_| true);
            }
        }
        for (node, lambda) in moves {
            cx.count("nodes hoisted", 1);
            cx.remark(graph.span(node), || "hoisted out of a lambda".into());
            graph.move_to(node, Place::Before(lambda));
        }
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}
