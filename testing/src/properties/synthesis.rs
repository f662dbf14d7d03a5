//! The report's synthesis with our corrections, as plainly as it can be written: a map for each region.

use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;
use lstar_core::prelude::*;

use super::{Case, Verdict, checked, in_mode};

type Edges = HashSet<(Key, Target, bool)>;

pub(super) fn edges_match_the_reference(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (module, stage) = case.either(rng)?;
    for mode in [DepsMode::Soft, DepsMode::Hard] {
        let module = in_mode(module, Some(mode));
        for (id, graph, typing) in checked(&module).bodies() {
            let synthesis = Synthesis { graph, typing, mode, actual: checked(&module).deps(id) };
            let name = module.function(id).name();
            synthesis.region(graph.body()).map_err(|why| format!("{stage}, {mode}, in `{name}`: {why}"))?;
        }
    }
    Ok(())
}

struct Synthesis<'a> {
    graph: &'a Graph,
    typing: &'a Typing,
    mode: DepsMode,
    actual: &'a Deps,
}

impl Synthesis<'_> {
    fn region(&self, region: Region) -> Verdict {
        let mut last_write: BTreeMap<Key, Node> = BTreeMap::new();
        let mut reads_since: BTreeMap<Key, Vec<Node>> = BTreeMap::new();
        for node in self.graph.nodes(region) {
            let mut edges = Edges::new();
            for &Access { key, write, .. } in self.typing.accesses(node) {
                let target = last_write.get(&key).map_or(Target::Entry, |&write| Target::Node(write));
                edges.insert((key, target, !self.overwrites(node, key)));
                let reads = reads_since.entry(key).or_default();
                if write || self.mode == DepsMode::Hard {
                    edges.extend(reads.drain(..).map(|read| (key, Target::Node(read), false)));
                    last_write.insert(key, node);
                } else {
                    reads.push(node);
                }
            }
            last_write.insert(node.into(), node);
            self.expect(node, &edges)?;
            self.graph.regions(node).try_for_each(|inner| self.region(inner))?;
        }
        let result_reaches =
            self.graph.result(region).map(|result| self.typing.reaches(result)).unwrap_or_default();
        let is_local = |key: Key| self.graph.nodes(region).any(|node| key == node.into());
        let seen_later = last_write
            .into_iter()
            .filter(|&(key, write)| key != write.into() && (!is_local(key) || result_reaches.contains(&key)));
        let edges = seen_later.map(|(key, write)| (key, Target::Node(write), true)).collect();
        self.expect(self.graph.terminator(region), &edges)
    }

    /// A parameter that a lambda's parameter may overlap can stand for several cells, and so is exempt.
    fn overwrites(&self, node: Node, key: Key) -> bool {
        let graph = self.graph;
        let is_permitted = |cell: Node| {
            let mut signatures = graph.all_nodes().into_iter().filter_map(|lambda| graph.signature(lambda));
            let names_cell = |param: &lstar_core::types::Param| {
                param.ty.atoms().iter().any(|atom| atom.node() == Some(cell))
            };
            graph.op(cell) == Op::Param && signatures.any(|signature| signature.params.iter().any(names_cell))
        };
        self.mode == DepsMode::Soft
            && graph.op(node) == Op::RefSet
            && key == graph.operands(node)[0].into()
            && !is_permitted(graph.operands(node)[0])
    }

    fn expect(&self, node: Node, expected: &Edges) -> Verdict {
        let found = self.actual.edges(node);
        if found.len() == expected.len()
            && found.iter().all(|edge| expected.contains(&(edge.key, edge.target, edge.hard)))
        {
            return Ok(());
        }
        Err(format!("{node:?}, a `{}`, has {found:?}\nand not {expected:?}", self.graph.op(node).name()))
    }
}
