//! How far out each node could stand: the report's availability, for all nesting levels in one walk.
//!
//! A node's floor is the innermost region that holds something it depends on: the floor of an operand or of
//! a value that its regions use, or the last write of a key that it reads. All of these enclose the node,
//! so floors compare by depth.

use std::collections::BinaryHeap;

use lstar_core::prelude::*;

pub(crate) struct Earliest {
    /// The depth of each node's floor. The function's body has depth 0.
    pub(crate) floors: NodeMap<u32>,
    /// The depth of each region as written.
    pub(crate) depths: RegionMap<u32>,
}

/// An open node with regions that may itself be hoisted.
struct Hoistable {
    node: Node,
    depth: u32,
    /// The floors of the outer values that its regions use.
    outer_floors: BinaryHeap<u32>,
}

impl Earliest {
    /// Nodes for which `can_hoist` fails have their own region as their floor.
    pub(crate) fn compute(
        graph: &Graph,
        typing: &Typing,
        writes: &LastWrites,
        can_hoist: impl Fn(Node) -> bool,
    ) -> Self {
        let mut this = Self { floors: NodeMap::new(graph, 0), depths: RegionMap::new(graph, 0) };
        let mut open: Vec<Hoistable> = Vec::new();
        let mut open_regions = 0;
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) => {
                    this.depths[region] = open_regions;
                    // Inside its own body, a lambda's name is like a parameter.
                    graph
                        .params(region)
                        .chain(graph.owner(region))
                        .for_each(|bound| this.floors[bound] = open_regions);
                    open_regions += 1;
                }
                Step::Exit(_) => open_regions -= 1,
                Step::Node(node) if graph.op(node).region_count() > 0 => {
                    if can_hoist(node) {
                        open.push(Hoistable {
                            node,
                            depth: open_regions - 1,
                            outer_floors: BinaryHeap::new(),
                        });
                    }
                }
                Step::Node(node) | Step::Done(node) => {
                    let inner = open
                        .pop_if(|hoistable| hoistable.node == node)
                        .map(|hoistable| hoistable.outer_floors);
                    let can_hoist = graph.op(node) != Op::Yield && can_hoist(node);
                    let mut floor = inner.as_ref().and_then(BinaryHeap::peek).copied().unwrap_or(0);
                    for value in graph.inputs(node) {
                        let needed = this.floors[value];
                        floor = floor.max(needed);
                        if let Some(outer) =
                            open.last_mut().filter(|outer| needed > 0 && needed <= outer.depth)
                        {
                            outer.outer_floors.push(needed);
                        }
                    }
                    if let (Some(outer), Some(mut inner)) = (open.last_mut(), inner) {
                        while inner.peek().is_some_and(|&needed| needed > outer.depth) {
                            inner.pop();
                        }
                        outer.outer_floors.append(&mut inner);
                    }
                    this.floors[node] = match can_hoist {
                        true => writes
                            .of(typing, node)
                            .iter()
                            .map(|&write| this.floor_of(write))
                            .fold(floor, u32::max),
                        false => open_regions - 1,
                    };
                }
            }
        }
        this
    }

    /// The depth above which a read with this last write cannot stand.
    #[inline]
    pub(crate) fn floor_of(&self, write: LastWrite) -> u32 {
        match write {
            LastWrite::Node(node) => self.floors[node],
            LastWrite::Entry(region) => self.depths[region],
        }
    }
}
