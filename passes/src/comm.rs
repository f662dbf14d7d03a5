//! Commuting independent nodes.
//!
//! The canonical order sorts by the length of a node's longest chain of dependencies, then by what it
//! computes. Neither depends on the written order, so programs that differ only in the order of
//! independent nodes come out the same. Nodes that compute the same go by name.

use std::hash::BuildHasher;

use lstar_core::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::reorder::{LocalUses, Priority, reorder};

pass! {
    /// Reorders independent nodes, into a canonical order or a random one.
    "comm" => struct Comm {
        /// Picks a random order by this number; `none` gives the canonical one.
        seed: Seed = Seed(None),
    }
}

struct Seed(Option<u64>);

impl std::str::FromStr for Seed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = || text.parse().map_err(|_| "expected a whole number that is not negative, or `none`");
        Ok(Self(if text == "none" { None } else { Some(number()?) }))
    }
}

impl std::fmt::Display for Seed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            Some(seed) => write!(f, "{seed}"),
            None => f.write_str("none"),
        }
    }
}

impl FunctionPass for Comm {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let (deps, uses) = (cx.deps(graph), LocalUses::compute(graph));
        let moved = match self.seed.0 {
            Some(seed) => reorder(graph, deps, &uses, &mut Random(seed)),
            None => {
                let mut canonical = Canonical::compute(graph, cx, deps, &uses);
                reorder(graph, deps, &uses, &mut canonical)
            }
        };
        if moved > 0 {
            cx.count("nodes moved", moved);
            cx.remark(cx.function(cx.id()).span, || format!("reordered {moved} nodes"));
        }
        Ok(())
    }
}

/// The finaliser of SplitMix64.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

struct Random(u64);

impl Priority for Random {
    type Rank = u64;

    fn rank(&mut self, _: Node, _: &[Node]) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.0)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    level: u32,
    op: &'static str,
    integer: i64,
    structure: u64,
    name: u64,
}

struct Canonical(NodeMap<Rank>);

impl Canonical {
    fn compute(graph: &Graph, cx: &FunctionContext<'_>, deps: &Deps, uses: &LocalUses) -> Self {
        let mut ranks = NodeMap::new(graph, Rank::default());
        // Sums, since the order of a region's nodes, and of a node's edges, must not count.
        let mut contents = RegionMap::new(graph, 0u64);
        let mut depth = 0u64;
        for step in graph.walk(graph.body()) {
            let node = match step {
                Step::Enter(region) => {
                    depth += 1;
                    graph
                        .params(region)
                        .zip(0..)
                        .for_each(|(param, index)| ranks[param].structure = mix(depth << 32 | index));
                    continue;
                }
                Step::Exit(_) => {
                    depth -= 1;
                    continue;
                }
                Step::Node(node) if graph.op(node).region_count() > 0 => continue,
                Step::Node(node) | Step::Done(node) => node,
            };
            let op = graph.op(node);
            let payload = match op {
                Op::Call(id) | Op::FuncRef(id) => FxBuildHasher.hash_one(cx.function(id).name()),
                Op::Print => FxBuildHasher.hash_one(graph.print_items(node)),
                _ => FxBuildHasher.hash_one((op.name(), graph.constant(node))),
            };
            let targets = deps.edges(node).iter().filter_map(|edge| edge.target.node());
            let edges = targets.fold(0u64, |sum, target| sum.wrapping_add(ranks[target].structure));
            let operands = graph.operands(node).iter().map(|&operand| ranks[operand].structure);
            let parts = operands.chain(graph.regions(node).map(|region| contents[region])).chain([edges]);
            let structure = parts.fold(payload, |hash, part| mix(hash.rotate_left(1) ^ part));
            ranks[node] = Rank {
                level: uses
                    .predecessors(deps, node)
                    .map(|earlier| ranks[earlier].level + 1)
                    .max()
                    .unwrap_or(0),
                op: if graph.constant(node).is_some() { "" } else { op.name() },
                integer: if let Some(Constant::I64(value)) = graph.constant(node) { value } else { 0 },
                structure,
                name: graph.name(node).map_or(0, sortable_prefix),
            };
            contents[graph.parent(node)] = contents[graph.parent(node)].wrapping_add(structure);
        }
        Self(ranks)
    }
}

/// Orders names by their first four bytes, and then by a hash.
fn sortable_prefix(name: &str) -> u64 {
    let prefix = name.bytes().chain([0; 4]).take(4).fold(0, |prefix, byte| prefix << 8 | u64::from(byte));
    prefix << 32 | FxBuildHasher.hash_one(name) >> 32
}

impl Priority for Canonical {
    type Rank = Rank;

    fn rank(&mut self, node: Node, _: &[Node]) -> Rank {
        self.0[node]
    }
}
