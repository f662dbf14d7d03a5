//! Which nodes a function's result and effects depend on.
//!
//! This follows data and hard edges backwards from the terminator, one key at a time: a loop or a branch
//! that is needed for one key does not keep its writes of another. What only soft edges reach is dead. A
//! node that may diverge writes `@ctl`, which outlives every function, so it is always live; one that may
//! only trap is not.

use rustc_hash::FxHashMap;

use super::synthesize::overwrites;
use super::{DepsMode, LastWrite, LastWrites};
use crate::check::{Key, Typing};
use crate::ir::{Graph, Node, Op, Region};

const RUNS: u8 = 1;
const VALUE_USED: u8 = 2;

/// The live nodes of one function.
#[derive(Debug)]
pub struct Liveness(Vec<u8>);

enum Need {
    Runs(Node),
    Value(Node),
    /// What this node leaves in the key.
    State(Node, Key),
}

struct Marker<'a> {
    graph: &'a Graph,
    typing: &'a Typing,
    writes: &'a LastWrites,
    marks: Vec<u8>,
    /// For each access of the typing, whether the state after it is needed.
    state_needed: Vec<bool>,
    only_stored_to: FxHashMap<Node, bool>,
    pending: Vec<Need>,
}

impl Liveness {
    /// Finds the live nodes. In [`DepsMode::Hard`], no write is dead.
    pub fn compute(graph: &Graph, typing: &Typing, writes: &LastWrites, mode: DepsMode) -> Self {
        let (marks, state_needed) = (vec![0; graph.node_bound()], vec![false; typing.access_count()]);
        let mut marker = Marker {
            graph,
            typing,
            writes,
            marks,
            state_needed,
            only_stored_to: FxHashMap::default(),
            pending: Vec::new(),
        };
        marker.need_all_of(graph.body());
        if mode == DepsMode::Hard {
            let writers = graph.ops().map(|(node, _)| node).filter(|&node| typing.writes(node));
            marker.pending.extend(writers.map(Need::Runs));
        }
        while let Some(need) = marker.pending.pop() {
            match need {
                Need::Runs(node) => marker.runs(node),
                Need::Value(node) => marker.value(node),
                Need::State(node, key) => marker.state(node, key),
            }
        }
        Self(marker.marks)
    }

    /// Whether the node must run.
    #[inline]
    pub fn is_live(&self, node: Node) -> bool {
        self.0[node.index()] & RUNS != 0
    }

    /// Whether a live node uses the node's value. A live `if` or `block` may yield a dead value otherwise.
    #[inline]
    pub fn is_value_used(&self, node: Node) -> bool {
        self.0[node.index()] & VALUE_USED != 0
    }
}

impl Marker<'_> {
    #[inline]
    fn mark(&mut self, node: Node, mark: u8) -> bool {
        let is_new = self.marks[node.index()] & mark == 0;
        self.marks[node.index()] |= mark;
        is_new
    }

    #[inline]
    fn need_value(&mut self, node: Node) {
        if self.mark(node, VALUE_USED) {
            self.pending.push(Need::Value(node));
        }
    }

    fn need_all_of(&mut self, body: Region) {
        self.graph.result(body).into_iter().for_each(|result| self.need_value(result));
        self.pending.extend(self.writes.at_exit(body).iter().map(|&(key, node)| Need::State(node, key)));
    }

    #[inline]
    fn need_state(&mut self, write: LastWrite, key: Key) {
        match write {
            LastWrite::Node(node) => self.pending.push(Need::State(node, key)),
            // An earlier iteration may have written it, or what came before the loop.
            LastWrite::Entry(region) => {
                let owner = self.graph.owner(region).filter(|&owner| self.graph.op(owner).is_loop());
                self.pending.extend(owner.map(|owner| Need::State(owner, key)));
            }
        }
    }

    #[inline]
    fn value(&mut self, node: Node) {
        let graph = self.graph;
        self.runs(node);
        if matches!(graph.op(node), Op::If | Op::Block) {
            for region in graph.regions(node) {
                graph.result(region).into_iter().for_each(|result| self.need_value(result));
                let is_local = |key: Key| key.node().is_some_and(|binding| graph.parent(binding) == region);
                let escaping = self.writes.at_exit(region).iter().filter(|(key, _)| is_local(*key));
                self.pending.extend(escaping.map(|&(key, node)| Need::State(node, key)));
            }
        }
    }

    #[inline]
    fn runs(&mut self, node: Node) {
        if !self.mark(node, RUNS) {
            return;
        }
        let (graph, op) = (self.graph, self.graph.op(node));
        graph
            .operands(node)
            .iter()
            .copied()
            .chain(graph.mentions(node))
            .for_each(|value| self.need_value(value));
        if let Some(owner) =
            graph.owner(graph.parent(node)).filter(|owner| self.marks[owner.index()] & RUNS == 0)
        {
            self.pending.push(Need::Runs(owner));
        }
        match op {
            Op::Lambda => self.need_all_of(graph.region(node, 0)),
            Op::While => graph
                .result(graph.region(node, 0))
                .into_iter()
                .for_each(|condition| self.need_value(condition)),
            Op::If | Op::Block | Op::For => {}
            _ => {
                // A call's write may depend on what was there, whether or not its type says `read`.
                let is_call = matches!(op, Op::Call(_) | Op::Apply);
                for (access, &write) in
                    self.typing.accesses(node).iter().zip(self.writes.of(self.typing, node))
                {
                    if access.read || is_call {
                        self.need_state(write, access.key);
                    }
                }
            }
        }
    }

    fn state(&mut self, node: Node, key: Key) {
        let (graph, typing) = (self.graph, self.typing);
        let Some(index) = typing.access_index(node, key) else { return self.need_value(node) };
        if std::mem::replace(&mut self.state_needed[index], true) {
            return;
        }
        if !self.is_unread_heap_store(node) {
            self.runs(node);
        }
        for region in graph.regions(node) {
            let exits = self.writes.at_exit(region);
            if let Ok(found) = exits.binary_search_by_key(&key, |exit| exit.0) {
                self.pending.push(Need::State(exits[found].1, key));
            }
        }
        if !overwrites(graph, typing, node, key) {
            self.need_state(self.writes.of(typing, node)[index - typing.access_range(node).start], key);
        }
    }

    /// A store to an allocation in `@heap` looks as if anything could read it. Nothing can if the
    /// allocation is only ever the target of stores.
    fn is_unread_heap_store(&mut self, node: Node) -> bool {
        let graph = self.graph;
        let is_store = |node| matches!(graph.op(node), Op::RefSet | Op::ArraySet);
        is_store(node) && self.typing.accesses(node).iter().any(|access| access.key == Key::HEAP) && {
            let target = graph.operands(node)[0];
            let only_stores_to = |user| is_store(user) && !graph.operands(user)[1..].contains(&target);
            graph.op(target).is_allocation()
                && *self
                    .only_stored_to
                    .entry(target)
                    .or_insert_with(|| graph.users(target).all(only_stores_to))
        }
    }
}
