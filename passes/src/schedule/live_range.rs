//! The order that keeps values alive briefly.
//!
//! Filling a region from its end, a value is alive from when its last user is placed until it is placed
//! itself. The next node is the one that leaves the fewest alive; among equals, the one that was asked for
//! last, so that an expression is finished before the next is begun. It is a greedy choice, not an optimum.

use lstar_core::prelude::*;

use crate::reorder::Priority;

pub(super) struct ShortRanges {
    /// When a user of each value was last placed; 0 if none has been.
    last_wanted: NodeMap<u32>,
    clock: u32,
}

impl ShortRanges {
    pub(super) fn new(graph: &Graph) -> Self {
        Self { last_wanted: NodeMap::new(graph, 0), clock: 0 }
    }
}

impl Priority for ShortRanges {
    type Rank = (i64, u32);

    fn rank(&mut self, node: Node, values: &[Node]) -> Self::Rank {
        let begun = values.iter().filter(|&&value| self.last_wanted[value] == 0).count() as i64;
        (i64::from(self.last_wanted[node] != 0) - begun, self.last_wanted[node])
    }

    fn placed(&mut self, values: &[Node]) {
        self.clock += 1;
        values.iter().for_each(|&value| self.last_wanted[value] = self.clock);
    }
}
