//! Which functions a `repeat` still has to visit.
//!
//! A function that a whole round left unchanged, and whose callees kept their types, would come out of the
//! next round the same. It is *settled*, and passes skip it until something edits it or changes a callee.

use std::sync::Arc;

use crate::ir::{Graph, Module};

/// Rounds are cheap on a smaller function, and one more change may be what resolves a closure.
const LARGE_FUNCTION: usize = 5000;

/// The state of a module at the start of a round.
pub(crate) struct Round {
    edits: u64,
    functions: Vec<Option<Snapshot>>,
}

struct Snapshot {
    edits: u64,
    rechecks: u32,
    node_count: usize,
    node_bound: usize,
}

impl Snapshot {
    fn of(graph: &Graph) -> Self {
        Self {
            edits: graph.edits,
            rechecks: graph.rechecks,
            node_count: graph.node_count(),
            node_bound: graph.node_bound(),
        }
    }

    fn settles(&self, graph: &Graph, min_change_percent: u64) -> bool {
        let added = graph.node_bound().saturating_sub(self.node_bound);
        let changed = (self.node_count + 2 * added).saturating_sub(graph.node_count()).max(1) as u64;
        let is_small = self.node_count >= LARGE_FUNCTION
            && changed * 100 < min_change_percent.saturating_mul(self.node_count as u64);
        graph.rechecks == self.rechecks && (graph.edits == self.edits || is_small)
    }
}

impl Round {
    pub(crate) fn begin(module: &Module) -> Self {
        Self {
            edits: module.edits,
            functions: module.graphs.iter().map(|graph| graph.as_deref().map(Snapshot::of)).collect(),
        }
    }

    /// Settles the functions that the round did not change, and the large ones in which it added and removed less than
    /// `min_change_percent` of the nodes, and says whether another round is called for. The module must
    /// be checked.
    pub(crate) fn end(self, module: &mut Module, min_change_percent: u64) -> bool {
        let mut again = module.edits != self.edits;
        for (graph, before) in module.graphs.iter_mut().zip(self.functions) {
            let (Some(graph), Some(before)) = (graph, before) else { continue };
            let settled = before.settles(graph, min_change_percent);
            again |= !settled;
            if graph.settled != settled {
                Arc::make_mut(graph).settled = settled;
            }
        }
        again
    }

    /// Makes passes visit every function again, as they must before and after each `repeat`.
    pub(crate) fn unsettle(module: &mut Module) {
        module
            .graphs
            .iter_mut()
            .flatten()
            .filter(|graph| graph.settled)
            .for_each(|graph| Arc::make_mut(graph).settled = false);
    }
}
