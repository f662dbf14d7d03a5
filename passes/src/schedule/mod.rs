//! From the graph back to nested regions, with code motion.
//!
//! The report fills one region after another, and visits every inner node again at each level. Here each
//! node is placed once: [`Earliest`] gives the outermost region in which it is available, and
//! [`placement`] goes from there towards its uses for as long as the way leads into branches.
//!
//! The answers are the report's, with these differences:
//! - A node that writes stays in its region. One that may trap or allocate can sink, but is never hoisted.
//! - A read moves only between the writes of its keys before and after it.
//! - A node that both branches of an `if` use stays before it; the report would copy it into each.

mod live_range;
mod placement;
mod tree;

use lstar_core::prelude::*;

use crate::earliest::Earliest;
use crate::reorder::{LocalUses, reorder};
use crate::{blame, dce};

pass! {
    /// Places every node from the graph alone: drops dead code, hoists out of loops and lambdas, and sinks
    /// into branches.
    "schedule" => struct Schedule {
        /// Sink nodes into the branches that use them. Without it, each goes as far out as it can.
        frequency: bool = true,
        /// The order within a region: `source`, or `live-range` to keep values alive briefly.
        priority: Order = Order::Source,
    }
}

#[derive(PartialEq)]
enum Order {
    Source,
    LiveRange,
}

impl std::str::FromStr for Order {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "source" => Ok(Self::Source),
            "live-range" => Ok(Self::LiveRange),
            _ => Err("expected `source` or `live-range`"),
        }
    }
}

impl std::fmt::Display for Order {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::Source { "source" } else { "live-range" })
    }
}

impl Pass for Schedule {
    fn run(&self, module: &mut Module, cx: &mut Context) -> PassResult {
        // A run of its own puts back a function that stops checking, before placement asks for its types.
        cx.run(&dce::DeadNodes, module)?;
        cx.for_each_function(module, |graph, cx| self.place(graph, cx))?;
        if self.priority == Order::LiveRange && module.check().is_ok() {
            cx.for_each_function(module, |graph, cx| {
                let (deps, uses) = (cx.deps(graph), LocalUses::compute(graph));
                let mut priority = live_range::ShortRanges::new(graph);
                cx.count("nodes reordered", reorder(graph, deps, &uses, &mut priority));
                Ok(())
            })?;
        }
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}

impl Schedule {
    fn place(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        if graph.region_bound() == 1 {
            return Ok(());
        }
        let (typing, writes) = (cx.typing(), cx.last_writes(graph));
        let can_hoist = |node| !typing.writes(node) && !typing.allocates(node) && !typing.may_trap(node);
        let earliest = Earliest::compute(graph, typing, writes, can_hoist);
        if cx.wants_remarks() {
            explain_pinned(graph, cx, writes, &earliest);
        }
        let placed = placement::place(graph, typing, &earliest, self.frequency);

        let mut gains = RegionMap::new(graph, false);
        for &(node, region) in placed.iter().filter(|&&(node, region)| graph.parent(node) != region) {
            gains[region] = true;
            let sinks = earliest.depths[region] > earliest.depths[graph.parent(node)];
            cx.count(if sinks { "nodes sunk" } else { "nodes hoisted" }, 1);
            if graph.constant(node).is_none() {
                cx.remark(graph.span(node), || describe_move(graph, node, sinks));
            }
        }
        // The written order, in which a node follows its regions, suits any placement.
        for (node, region) in placed.into_iter().filter(|&(_, region)| gains[region]) {
            graph.move_to(node, Place::End(region));
        }
        Ok(())
    }
}

fn describe_move(graph: &Graph, node: Node, sinks: bool) -> String {
    match graph.owner(graph.parent(node)).map(|owner| graph.op(owner)) {
        _ if sinks => "sunk into the branch that uses it",
        Some(Op::Lambda) => "hoisted out of a lambda",
        Some(Op::For | Op::While) => "hoisted out of a loop",
        Some(Op::If) => "hoisted out of a branch",
        _ => "hoisted out of a block",
    }
    .into()
}

/// Remarks on the nodes in loops and lambdas whose operands would let them leave, but whose effects do not.
fn explain_pinned(graph: &Graph, cx: &mut FunctionContext<'_>, writes: &LastWrites, earliest: &Earliest) {
    let mut hot_depths = Vec::new();
    for step in graph.walk(graph.body()) {
        match step {
            Step::Enter(region) if tree::is_hot(graph, region) => hot_depths.push(earliest.depths[region]),
            Step::Exit(region) if tree::is_hot(graph, region) => drop(hot_depths.pop()),
            Step::Node(node) if graph.op(node).region_count() == 0 => {
                let Some(&depth) = hot_depths.last() else { continue };
                if earliest.floors[node] >= depth
                    && graph.operands(node).iter().all(|&value| earliest.floors[value] < depth)
                {
                    blame::remark_on_pinned(cx, graph, writes, node, |write| {
                        earliest.floor_of(write) >= depth
                    });
                }
            }
            _ => {}
        }
    }
}
