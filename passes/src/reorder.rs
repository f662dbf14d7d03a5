//! Putting the nodes of each region in another order that their dependencies allow.
//!
//! Regions are filled from the end: a node is ready once all that depends on it, by data, hard or soft
//! edges, is placed. No node is dropped, so order through dead nodes holds.

use std::collections::BinaryHeap;

use lstar_core::prelude::*;

/// Chooses among the nodes that are ready.
pub(crate) trait Priority {
    type Rank: Ord;

    /// The rank of a node that has just become ready. The highest is placed next, and so stands last.
    fn rank(&mut self, node: Node, values: &[Node]) -> Self::Rank;

    /// Called as each node is placed.
    fn placed(&mut self, _values: &[Node]) {}
}

/// For each node, the values of its own region that it or its regions use.
pub(crate) struct LocalUses {
    ranges: NodeMap<(u32, u32)>,
    values: Vec<Node>,
}

impl LocalUses {
    pub(crate) fn compute(graph: &Graph) -> Self {
        // For each open region, the node of it that is being visited.
        let mut current: RegionMap<Option<Node>> = RegionMap::new(graph, None);
        let mut pairs = Vec::new();
        for step in graph.walk(graph.body()) {
            let Step::Node(node) = step else { continue };
            current[graph.parent(node)] = Some(node);
            for value in graph.inputs(node) {
                let user = current[graph.parent(value)]
                    .filter(|&user| user != value && graph.op(value) != Op::Param);
                pairs.extend(user.map(|user| (user, value)));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        let (mut ranges, mut start) = (NodeMap::new(graph, (0, 0)), 0);
        for group in pairs.chunk_by(|a, b| a.0 == b.0) {
            ranges[group[0].0] = (start, start + group.len() as u32);
            start += group.len() as u32;
        }
        Self { ranges, values: pairs.into_iter().map(|(_, value)| value).collect() }
    }

    pub(crate) fn of(&self, node: Node) -> &[Node] {
        let (start, end) = self.ranges[node];
        &self.values[start as usize..end as usize]
    }

    /// All that must come before the node in its region.
    pub(crate) fn predecessors<'a>(&'a self, deps: &'a Deps, node: Node) -> impl Iterator<Item = Node> + 'a {
        self.of(node).iter().copied().chain(deps.edges(node).iter().filter_map(|edge| edge.target.node()))
    }
}

/// Reorders every region, and returns how many nodes are in another place of theirs. Equal ranks keep the
/// written order.
pub(crate) fn reorder(graph: &mut Graph, deps: &Deps, uses: &LocalUses, priority: &mut impl Priority) -> u64 {
    let entered = |step| if let Step::Enter(region) = step { Some(region) } else { None };
    let regions: Vec<Region> = graph.walk(graph.body()).filter_map(entered).collect();
    // Each node's place in its region, and how many nodes wait for it.
    let mut states = NodeMap::new(graph, (0u32, 0u32));
    let mut moved = 0;
    for region in regions {
        let written: Vec<Node> = graph.nodes(region).collect();
        for (position, &node) in (0..).zip(&written) {
            states[node].0 = position;
            uses.predecessors(deps, node).for_each(|earlier| states[earlier].1 += 1);
        }
        priority.placed(uses.of(graph.terminator(region)));
        let unblocked = written.iter().filter(|&&node| states[node].1 == 0);
        let mut ready: BinaryHeap<_> =
            unblocked.map(|&node| (priority.rank(node, uses.of(node)), states[node].0)).collect();
        let mut order = Vec::with_capacity(written.len());
        while let Some((_, position)) = ready.pop() {
            let node = written[position as usize];
            order.push(node);
            priority.placed(uses.of(node));
            for earlier in uses.predecessors(deps, node) {
                states[earlier].1 -= 1;
                if states[earlier].1 == 0 {
                    ready.push((priority.rank(earlier, uses.of(earlier)), states[earlier].0));
                }
            }
        }
        order.reverse();
        let displaced = order.iter().zip(&written).filter(|(new, old)| new != old).count();
        if displaced > 0 {
            order.into_iter().for_each(|node| graph.move_to(node, Place::End(region)));
        }
        moved += displaced as u64;
    }
    moved
}
