//! The new nesting of regions, which grows from the root as their nodes are placed.
//!
//! Each region has a parent and one longer jump, as in Myers's random-access stacks, so every search
//! towards the root takes logarithmic time.

use lstar_core::prelude::*;

/// Whether the region may run many times for one run of the region around it.
pub(super) fn is_hot(graph: &Graph, region: Region) -> bool {
    graph.owner(region).is_some_and(|owner| matches!(graph.op(owner), Op::For | Op::While | Op::Lambda))
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) parent: Region,
    jump: Region,
    pub(super) depth: u32,
    /// How many hot regions lie between it and the root, itself included.
    pub(super) heat: u32,
    /// The written position at which the region's node begins.
    pub(super) own_start: u32,
    /// The latest such position from here out to the nearest hot region, which nothing sinks into.
    pub(super) start: u32,
    /// The region, or for a `block` the nearest around it that is none.
    pub(super) outside_blocks: Region,
}

pub(super) struct Tree(RegionMap<Entry>);

impl std::ops::Index<Region> for Tree {
    type Output = Entry;

    #[inline]
    fn index(&self, region: Region) -> &Entry {
        &self.0[region]
    }
}

impl Tree {
    pub(super) fn new(graph: &Graph) -> Self {
        let root = graph.body();
        Self(RegionMap::new(
            graph,
            Entry {
                parent: root,
                jump: root,
                depth: 0,
                heat: 0,
                own_start: 0,
                start: 0,
                outside_blocks: root,
            },
        ))
    }

    /// Hangs the regions of `node`, which begins at position `start`, under `parent`.
    pub(super) fn attach(&mut self, graph: &Graph, node: Node, parent: Region, start: u32) {
        let (above, far) = (self[parent], self[self[parent].jump]);
        let evenly_spaced = above.depth - far.depth == far.depth - self[far.jump].depth;
        for region in graph.regions(node) {
            self.0[region] = Entry {
                parent,
                jump: if evenly_spaced { far.jump } else { parent },
                depth: above.depth + 1,
                heat: above.heat + u32::from(is_hot(graph, region)),
                own_start: start,
                start: if is_hot(graph, region) { start } else { start.max(above.start) },
                outside_blocks: if graph.op(node) == Op::Block { above.outside_blocks } else { region },
            };
        }
    }

    /// The innermost region, from `region` outwards, that passes `test`. All further out must pass too.
    #[inline]
    pub(super) fn climb(&self, mut region: Region, test: impl Fn(&Entry) -> bool) -> Region {
        while !test(&self[region]) {
            let Entry { parent, jump, .. } = self[region];
            region = if test(&self[jump]) { parent } else { jump };
        }
        region
    }

    /// The innermost region around both.
    #[inline]
    pub(super) fn common(&self, a: Region, b: Region) -> Region {
        if a == b {
            return a;
        }
        let depth = self[a].depth.min(self[b].depth);
        let [mut a, mut b] = [a, b].map(|region| self.climb(region, |entry| entry.depth <= depth));
        while a != b {
            let (ours, theirs) = (self[a], self[b]);
            (a, b) = if ours.jump == theirs.jump {
                (ours.parent, theirs.parent)
            } else {
                (ours.jump, theirs.jump)
            };
        }
        a
    }
}
