//! Which nodes a function's result and effects depend on.
//!
//! This follows data and hard edges backwards from the terminator, one key at a time: a loop or a branch
//! that is needed for one key does not keep its writes of another. What only soft edges reach is dead. A
//! node that may diverge writes `@ctl`, which outlives every function, so it is always live; one that may
//! only trap is not.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::last_writes::NO_SOURCE;
use super::synthesize::overwrites;
use super::{DepsMode, LastWrite, LastWrites};
use crate::check::{Key, Typing};
use crate::ir::{Graph, Node, Op, Region};

const RUNS: u8 = 1;
const VALUE: u8 = 2;
/// Shifts a need to the mark that it has been followed.
const FOLLOWED: u8 = 4;

/// The live nodes of one function.
#[derive(Debug)]
pub struct Liveness(Vec<u8>);

/// Whether what an access leaves in its key is needed.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Unneeded,
    Needed,
    Followed,
}

/// Sweeps the nodes by falling id, which is nearly backwards through the program and kind to the cache.
struct Marker<'a> {
    graph: &'a Graph,
    typing: &'a Typing,
    writes: &'a LastWrites,
    marks: Vec<u8>,
    /// In step with the accesses of the typing.
    states: Vec<State>,
    only_stored_to: FxHashMap<Node, bool>,
    /// The sweep has reached this node. New needs of nodes from there on wait in the lists.
    swept: Node,
    late_nodes: Vec<Node>,
    /// A queue, so that all keys go through nested regions side by side, which is kinder to the cache.
    late_states: VecDeque<(Node, usize)>,
}

impl Liveness {
    /// Finds the live nodes. In [`DepsMode::Hard`], no write is dead.
    pub fn compute(graph: &Graph, typing: &Typing, writes: &LastWrites, mode: DepsMode) -> Self {
        let mut marker = Marker {
            graph,
            typing,
            writes,
            marks: vec![0; graph.node_bound()],
            states: vec![State::Unneeded; typing.access_count()],
            only_stored_to: FxHashMap::default(),
            swept: Node(u32::MAX),
            late_nodes: Vec::new(),
            late_states: VecDeque::new(),
        };
        marker.need_all_of(graph.body());
        for node in (0..graph.node_bound() as u32).rev().map(Node) {
            if mode == DepsMode::Hard && typing.writes(node) {
                marker.need(node, RUNS);
            }
            marker.sweep(node);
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
        self.0[node.index()] & VALUE != 0
    }
}

impl Marker<'_> {
    #[inline]
    fn sweep(&mut self, node: Node) {
        for access in self.typing.access_range(node) {
            self.follow_state(node, access);
        }
        self.swept = node;
        self.follow_node(node);
        loop {
            if let Some(node) = self.late_nodes.pop() {
                self.follow_node(node);
            } else if let Some((node, access)) = self.late_states.pop_front() {
                self.follow_state(node, access);
            } else {
                return;
            }
        }
    }

    #[inline]
    fn need(&mut self, node: Node, needs: u8) {
        let marks = &mut self.marks[node.index()];
        if node >= self.swept && *marks & needs != needs {
            self.late_nodes.push(node);
        }
        *marks |= needs;
    }

    #[inline]
    fn need_state(&mut self, node: Node, key: Key) {
        // A binding is the first write of its own name.
        let Some(access) = self.typing.access_index(node, key) else { return self.need(node, RUNS | VALUE) };
        self.need_access(node, access);
    }

    #[inline]
    fn need_access(&mut self, node: Node, access: usize) {
        if self.states[access] == State::Unneeded {
            self.states[access] = State::Needed;
            if node.0 + 1 >= self.swept.0 {
                self.late_states.push_back((node, access));
            }
        }
    }

    #[inline]
    fn need_write_before(&mut self, access: usize, key: Key) {
        match self.writes.writes[access] {
            LastWrite::Node(node) => match self.writes.sources[access] {
                NO_SOURCE => self.need(node, RUNS | VALUE),
                source => self.need_access(node, source as usize),
            },
            // An earlier iteration may have written it, or what came before the loop.
            LastWrite::Entry(region) => {
                if let Some(owner) = self.graph.owner(region).filter(|&owner| self.graph.op(owner).is_loop())
                {
                    self.need_state(owner, key);
                }
            }
        }
    }

    fn need_result(&mut self, region: Region) {
        self.graph.result(region).into_iter().for_each(|result| self.need(result, RUNS | VALUE));
    }

    fn need_all_of(&mut self, body: Region) {
        self.need_result(body);
        self.writes.at_exit(body).iter().for_each(|&(key, node)| self.need_state(node, key));
    }

    #[inline]
    fn follow_node(&mut self, node: Node) {
        let marks = self.marks[node.index()];
        let new = marks & !(marks >> FOLLOWED) & (RUNS | VALUE);
        self.marks[node.index()] |= new << FOLLOWED;
        if new & RUNS != 0 {
            self.follow_operands(node);
        }
        if new & VALUE != 0 && matches!(self.graph.op(node), Op::If | Op::Block) {
            for region in self.graph.regions(node) {
                self.need_result(region);
                let escapes =
                    |key: Key| key.node().is_some_and(|binding| self.typing.home(binding) == Some(region));
                let escaping: Vec<_> =
                    self.writes.at_exit(region).iter().filter(|exit| escapes(exit.0)).collect();
                escaping.into_iter().for_each(|&(key, node)| self.need_state(node, key));
            }
        }
    }

    #[inline]
    fn follow_operands(&mut self, node: Node) {
        let (graph, op) = (self.graph, self.graph.op(node));
        graph.operands(node).iter().for_each(|&value| self.need(value, RUNS | VALUE));
        graph.mentions(node).iter().for_each(|&value| self.need(value, RUNS | VALUE));
        graph.owner(graph.parent(node)).into_iter().for_each(|owner| self.need(owner, RUNS));
        match op {
            Op::Lambda => self.need_all_of(graph.region(node, 0)),
            Op::While => self.need_result(graph.region(node, 0)),
            Op::If | Op::Block | Op::For | Op::Arith(_) | Op::Const(_) => {}
            _ => {
                // A call's write may depend on what was there, whether or not its type says `read`.
                let is_call = matches!(op, Op::Call(_) | Op::Apply);
                for (access, index) in self.typing.accesses(node).iter().zip(self.typing.access_range(node)) {
                    if access.read || is_call {
                        self.need_write_before(index, access.key);
                    }
                }
            }
        }
    }

    #[inline]
    fn follow_state(&mut self, node: Node, access: usize) {
        if self.states[access] != State::Needed {
            return;
        }
        self.states[access] = State::Followed;
        let (graph, typing) = (self.graph, self.typing);
        let index = access - typing.access_range(node).start;
        let key = typing.accesses(node)[index].key;
        if !self.is_unread_heap_store(node) {
            self.need(node, RUNS);
        }
        for region in graph.regions(node) {
            let exits = self.writes.at_exit(region);
            if let Ok(found) = exits.binary_search_by_key(&key, |exit| exit.0) {
                self.need_state(exits[found].1, key);
            }
        }
        if !overwrites(graph, typing, node, key) {
            self.need_write_before(access, key);
        }
    }

    /// A store to an allocation in `@heap` looks as if anything could read it. Nothing can if the
    /// allocation is only ever the target of stores.
    #[inline]
    fn is_unread_heap_store(&mut self, node: Node) -> bool {
        let graph = self.graph;
        let is_store = |node| matches!(graph.op(node), Op::RefSet | Op::ArraySet);
        if !is_store(node) || self.typing.accesses(node).iter().all(|access| access.key != Key::HEAP) {
            return false;
        }
        let target = graph.operands(node)[0];
        let only_stores_to = |user| is_store(user) && !graph.operands(user)[1..].contains(&target);
        graph.op(target).is_allocation()
            && *self.only_stored_to.entry(target).or_insert_with(|| graph.users(target).all(only_stores_to))
    }
}
