//! The write that each access sees, through the entries of regions that cannot have changed it.

use super::synthesize::outliving;
use crate::check::{Key, Typing};
use crate::ir::{Graph, Node, Op, Region, RegionMap, Step};

/// The latest thing that may have changed a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LastWrite {
    /// An earlier node of the same region or of one around it. A binding is the first write of its name.
    Node(Node),
    /// Whatever came before this region began: the body of a function or lambda, or a region of a loop
    /// that writes the key.
    Entry(Region),
}

/// For each access of each node, its [`LastWrite`]. Two reads of a key with the same last write, of which
/// one comes before the other on every path, see the same state.
#[derive(Debug)]
pub struct LastWrites {
    /// In step with the accesses of the typing.
    pub(super) writes: Vec<LastWrite>,
    /// In step with `writes`: the access that made each, if it is a node's effect.
    pub(super) sources: Vec<u32>,
    exits: Vec<(Key, Node)>,
    exit_ranges: RegionMap<(u32, u32)>,
}

pub(super) const NO_SOURCE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct KeyState {
    write: LastWrite,
    source: u32,
    /// The depth of the region in which it was set; 0 if it never was.
    depth: u32,
}

impl LastWrites {
    /// The last writes of the node's accesses, in the order of [`Typing::accesses`].
    #[inline]
    pub fn of(&self, typing: &Typing, node: Node) -> &[LastWrite] {
        &self.writes[typing.access_range(node)]
    }

    /// The last write of one key before the node, if the node accesses that key.
    #[inline]
    pub fn of_key(&self, typing: &Typing, node: Node, key: Key) -> Option<LastWrite> {
        typing.access_index(node, key).map(|index| self.writes[index])
    }

    /// The last node of the region to write each key that can be seen after it, sorted by key: the
    /// terminator's edges.
    pub fn at_exit(&self, region: Region) -> &[(Key, Node)] {
        let (start, end) = self.exit_ranges[region];
        &self.exits[start as usize..end as usize]
    }

    pub(crate) fn compute(graph: &Graph, typing: &Typing) -> Self {
        let start = LastWrite::Entry(graph.body());
        let mut result = Self {
            writes: vec![start; typing.access_count()],
            sources: vec![NO_SOURCE; typing.access_count()],
            exits: Vec::new(),
            exit_ranges: RegionMap::new(graph, (0, 0)),
        };
        let mut states = States {
            typing,
            current: vec![KeyState { write: start, source: NO_SOURCE, depth: 0 }; typing.key_slot_count()],
            hidden: Vec::new(),
            marks: Vec::new(),
        };
        // The open function and lambda bodies, with their depths. No write from outside is known inside.
        let mut bodies: Vec<(Region, u32)> = Vec::new();
        let record_writes = |states: &mut States<'_>, node| {
            if typing.is_tracked(node) {
                states.set(node.into(), LastWrite::Node(node), NO_SOURCE);
            }
            for (access, index) in typing.accesses(node).iter().zip(typing.access_range(node)) {
                if access.write {
                    states.set(access.key, LastWrite::Node(node), index as u32);
                }
            }
        };
        for step in graph.walk(graph.body()) {
            match step {
                Step::Enter(region) => {
                    states.marks.push(states.hidden.len());
                    if graph.is_function_body(region) {
                        bodies.push((region, states.depth()));
                    } else if let Some(owner) = graph.owner(region).filter(|&owner| graph.op(owner).is_loop())
                    {
                        let written = typing.accesses(owner).iter().filter(|access| access.write);
                        written
                            .for_each(|access| states.set(access.key, LastWrite::Entry(region), NO_SOURCE));
                    }
                }
                Step::Node(node) => {
                    let (body, body_depth) = bodies[bodies.len() - 1];
                    for (access, index) in typing.accesses(node).iter().zip(typing.access_range(node)) {
                        let state = states.current[typing.key_slot(access.key)];
                        (result.writes[index], result.sources[index]) = match state.depth < body_depth {
                            true => (LastWrite::Entry(body), NO_SOURCE),
                            false => (state.write, state.source),
                        };
                    }
                    if graph.op(node).region_count() == 0 && graph.op(node) != Op::Yield {
                        record_writes(&mut states, node);
                    }
                }
                Step::Exit(region) => {
                    result.leave(graph, &mut states, region);
                    bodies.pop_if(|(body, _)| *body == region);
                }
                Step::Done(node) => record_writes(&mut states, node),
            }
        }
        result
    }

    fn leave(&mut self, graph: &Graph, states: &mut States<'_>, region: Region) {
        let (start, outlives) = (self.exits.len(), outliving(graph, states.typing, region));
        for (key, outer) in states.hidden.drain(states.marks.pop().unwrap_or(0)..) {
            let state = std::mem::replace(&mut states.current[states.typing.key_slot(key)], outer);
            match state.write {
                LastWrite::Node(node) if key != node.into() && outlives(key) => self.exits.push((key, node)),
                _ => {}
            }
        }
        self.exits[start..].sort_unstable();
        self.exit_ranges[region] = (start as u32, self.exits.len() as u32);
    }
}

/// The last write of every key, in a map that is cheap to take back to what it was outside a region.
struct States<'a> {
    typing: &'a Typing,
    current: Vec<KeyState>,
    hidden: Vec<(Key, KeyState)>,
    marks: Vec<usize>,
}

impl States<'_> {
    fn depth(&self) -> u32 {
        self.marks.len() as u32
    }

    #[inline]
    fn set(&mut self, key: Key, write: LastWrite, source: u32) {
        let depth = self.depth();
        let outer = std::mem::replace(
            &mut self.current[self.typing.key_slot(key)],
            KeyState { write, source, depth },
        );
        if outer.depth != depth {
            self.hidden.push((key, outer));
        }
    }
}
