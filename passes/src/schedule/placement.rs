//! Choosing each node's region.
//!
//! Nodes are placed last to first, so a node's users, and the node around it, are placed before it. From
//! its floor it descends towards the innermost region around all its uses, and stops before the first loop
//! or lambda. So it leaves a branch in a loop together with the loop, and enters a branch around a loop,
//! but not that loop.

use lstar_core::prelude::*;
use rustc_hash::FxHashMap;

use super::tree::Tree;
use crate::earliest::Earliest;

/// A node, in an order in which it follows its regions.
struct Written {
    node: Node,
    floor: Region,
    /// The position of the first node of its regions.
    start: u32,
}

/// For each key, the position of its next write.
struct NextWrites {
    values: NodeMap<u32>,
    shared: FxHashMap<Key, u32>,
}

impl NextWrites {
    #[inline]
    fn at(&mut self, key: Key) -> &mut u32 {
        match key.node() {
            Some(node) => &mut self.values[node],
            None => self.shared.entry(key).or_insert(u32::MAX),
        }
    }
}

/// Every node but the terminators, in written order with a node after its regions, and its new region.
pub(super) fn place(
    graph: &Graph,
    typing: &Typing,
    earliest: &Earliest,
    frequency: bool,
) -> Vec<(Node, Region)> {
    let written = list(graph, earliest);
    let mut tree = Tree::new(graph);
    let mut around_uses: NodeMap<Option<Region>> = NodeMap::new(graph, None);
    let mut next_writes = NextWrites { values: NodeMap::new(graph, u32::MAX), shared: FxHashMap::default() };
    let mut placed = Vec::with_capacity(written.len());
    for (position, &Written { node, floor, start }) in written.iter().enumerate().rev() {
        let (op, accesses) = (graph.op(node), typing.accesses(node));
        let region = match around_uses[node] {
            Some(latest) if frequency && latest != floor && !typing.writes(node) => {
                let next_write =
                    accesses.iter().map(|access| *next_writes.at(access.key)).min().unwrap_or(u32::MAX);
                descend(&tree, floor, latest, next_write)
            }
            _ => floor,
        };
        // The writes of other nodes with regions are those of the nodes inside, which come next.
        let is_own = |access: &&Access| {
            access.write && (op.region_count() == 0 || op == Op::While && access.key == Key::CTL)
        };
        accesses.iter().filter(is_own).for_each(|access| *next_writes.at(access.key) = position as u32);
        for value in graph.inputs(node) {
            around_uses[value] = Some(around_uses[value].map_or(region, |other| tree.common(other, region)));
        }
        if op.region_count() > 0 {
            tree.attach(graph, node, region, start);
        }
        if op != Op::Yield {
            placed.push((node, region));
        }
    }
    placed.reverse();
    placed
}

/// The innermost branch between `floor` and `latest` that lies in no further loop or lambda, and begins
/// before `next_write`.
fn descend(tree: &Tree, floor: Region, latest: Region, next_write: u32) -> Region {
    let top = tree[floor];
    // If the floor has itself sunk past the write, the starts that it hands down say nothing.
    let has_sunk = top.start > next_write;
    let mut cold = tree.climb(latest, |entry| {
        entry.depth <= top.depth || entry.heat == top.heat && (has_sunk || entry.start <= next_write)
    });
    let mut inner = cold;
    while has_sunk && tree[inner].depth > top.depth {
        if tree[inner].own_start > next_write {
            cold = tree[inner].parent;
        }
        inner = tree[inner].parent;
    }
    let region = tree[cold].outside_blocks;
    if tree[region].depth > top.depth { region } else { floor }
}

fn list(graph: &Graph, earliest: &Earliest) -> Vec<Written> {
    let mut written = Vec::with_capacity(graph.node_count() + graph.region_bound());
    let (mut open, mut starts) = (Vec::new(), Vec::new());
    for step in graph.walk(graph.body()) {
        let position = written.len() as u32;
        let (node, start) = match step {
            Step::Enter(region) => {
                open.push(region);
                continue;
            }
            Step::Exit(_) => {
                open.pop();
                continue;
            }
            Step::Node(node) if graph.op(node).region_count() > 0 => {
                starts.push(position);
                continue;
            }
            Step::Node(node) => (node, position),
            Step::Done(node) => (node, starts.pop().unwrap_or(position)),
        };
        written.push(Written { node, floor: open[earliest.floors[node] as usize], start });
    }
    written
}
