//! Synthesis of the dependency edges.
//!
//! The report copies a map of last uses at each binding. Here each key has one state, stamped with the
//! region that set it: a state from another region means "entry", so entering a region costs nothing, and
//! leaving it undoes only what it changed.

use super::{Deps, DepsMode, Edge, Target};
use crate::check::{Key, Typing};
use crate::ir::{Graph, Node, NodeMap, Op, Region, Step};

const NO_READ: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct KeyState {
    region: Option<Region>,
    last_write: Target,
    /// Whether `last_write` is an effect, and not the key's binding.
    written: bool,
    /// The latest read since `last_write`, as an index into `Synthesis::reads`.
    last_read: u32,
}

struct Synthesis<'a> {
    graph: &'a Graph,
    typing: &'a Typing,
    mode: DepsMode,
    deps: Deps,
    states: Vec<KeyState>,
    /// Each read, and the one before it of the same key.
    reads: Vec<(Node, u32)>,
    /// The states that open regions have hidden, and where each region's part starts.
    hidden: Vec<(Key, KeyState)>,
    marks: Vec<usize>,
}

impl Deps {
    pub(crate) fn synthesize(graph: &Graph, typing: &Typing, mode: DepsMode) -> Self {
        let unset = KeyState { region: None, last_write: Target::Entry, written: false, last_read: NO_READ };
        let mut synthesis = Synthesis {
            graph,
            typing,
            mode,
            deps: Deps { ranges: NodeMap::new(graph, (0, 0)), edges: Vec::new() },
            states: vec![unset; typing.key_slot_count()],
            reads: Vec::new(),
            hidden: Vec::new(),
            marks: Vec::new(),
        };
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(_) => synthesis.marks.push(synthesis.hidden.len()),
                Step::Node(node) if graph.op(node) != Op::Yield => synthesis.node(node),
                Step::Exit(region) => synthesis.exit(region),
                _ => {}
            }
        }
        synthesis.deps
    }
}

/// Whether the node hides all earlier writes of the key. Only `ref.set %x` does, and only for `%x`.
pub(super) fn overwrites(graph: &Graph, typing: &Typing, node: Node, key: Key) -> bool {
    graph.op(node) == Op::RefSet && {
        let cell = graph.operands(node)[0];
        key == cell.into() && typing.can_overwrite(cell)
    }
}

/// The keys whose writes in `region` can be seen after it, out of those that it writes.
pub(super) fn outliving<'a>(
    graph: &'a Graph,
    typing: &'a Typing,
    region: Region,
) -> impl Fn(Key) -> bool + 'a {
    let reached = graph
        .result(region)
        .filter(|&result| typing.is_tracked(result))
        .map(|result| typing.reaches(result))
        .unwrap_or_default();
    move |key| {
        let is_local = key.node().is_some_and(|node| typing.home(node) == Some(region));
        !is_local || reached.binary_search(&key).is_ok()
    }
}

impl Synthesis<'_> {
    fn state(&mut self, key: Key, region: Region) -> &mut KeyState {
        let state = &mut self.states[self.typing.key_slot(key)];
        if state.region != Some(region) {
            self.hidden.push((key, *state));
            let binding = key.node().filter(|&node| self.typing.home(node) == Some(region));
            let last_write = binding.map_or(Target::Entry, Target::Node);
            *state = KeyState { region: Some(region), last_write, written: false, last_read: NO_READ };
        }
        state
    }

    fn node(&mut self, node: Node) {
        let (region, start) = (self.graph.parent(node), self.deps.edges.len());
        for access in self.typing.accesses(node) {
            let (key, is_write) = (access.key, access.write || self.mode == DepsMode::Hard);
            let this_read = self.reads.len() as u32;
            let state = self.state(key, region);
            let before = *state;
            if is_write {
                *state =
                    KeyState { last_write: Target::Node(node), written: true, last_read: NO_READ, ..before };
            } else {
                state.last_read = this_read;
                self.reads.push((node, before.last_read));
            }
            let hard = self.mode == DepsMode::Hard || !overwrites(self.graph, self.typing, node, key);
            self.deps.edges.push(Edge { key, target: before.last_write, hard });
            if is_write {
                let (first_read, mut next) = (self.deps.edges.len(), before.last_read);
                while let Some(&(read, earlier)) = self.reads.get(next as usize) {
                    self.deps.edges.push(Edge { key, target: Target::Node(read), hard: false });
                    next = earlier;
                }
                self.deps.edges[first_read..].reverse();
            }
        }
        self.deps.ranges[node] = (start as u32, self.deps.edges.len() as u32);
    }

    fn exit(&mut self, region: Region) {
        let (start, outlives) = (self.deps.edges.len(), outliving(self.graph, self.typing, region));
        for (key, outer) in self.hidden.drain(self.marks.pop().unwrap_or(0)..) {
            let state = std::mem::replace(&mut self.states[self.typing.key_slot(key)], outer);
            if state.written && outlives(key) {
                self.deps.edges.push(Edge { key, target: state.last_write, hard: true });
            }
        }
        self.deps.ranges[self.graph.terminator(region)] = (start as u32, self.deps.edges.len() as u32);
    }
}
