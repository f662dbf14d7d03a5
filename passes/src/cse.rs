//! Common-subexpression elimination.
//!
//! A node is replaced by an earlier one in scope that has the same operation and operands, if it neither
//! allocates nor writes, and each key that it reads has the same last write at both. `@ctl` is ignored: had
//! the earlier node trapped or diverged, the later one would not run. Nodes with regions are left alone.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use lstar_core::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};

use crate::blame;

pass! {
    /// Replaces a node by an earlier one that must give the same value.
    "cse" => struct Cse {}
}

/// Compares nodes by what they compute.
#[derive(Clone, Copy)]
struct Expressions<'a> {
    graph: &'a Graph,
    typing: &'a Typing,
    writes: &'a LastWrites,
}

impl<'a> Expressions<'a> {
    #[inline]
    fn can_merge(self, node: Node) -> bool {
        let is_effect = |access: &Access| access.key == Key::ALLOC || access.write && access.key != Key::CTL;
        self.graph.op(node).region_count() == 0
            && !self.typing.accesses(node).iter().any(is_effect)
            && self
                .graph
                .written_type(node)
                .is_none_or(|written| !self.typing.ty(node).is_tracked() && written.qualifier.is_none())
    }

    #[inline]
    fn reads(self, node: Node) -> impl Iterator<Item = (Key, LastWrite)> + 'a {
        let keys = self.typing.accesses(node).iter().map(|access| access.key);
        keys.zip(self.writes.of(self.typing, node).iter().copied()).filter(|(key, _)| *key != Key::CTL)
    }

    #[inline]
    fn newest_input(self, node: Node) -> Option<Node> {
        let written = |(_, write)| if let LastWrite::Node(write) = write { Some(write) } else { None };
        self.graph.operands(node).iter().copied().chain(self.reads(node).filter_map(written)).max()
    }

    fn hash(self, node: Node) -> u32 {
        let (op, mut hasher) = (self.graph.op(node), FxHasher::default());
        op.hash(&mut hasher);
        match (op, self.graph.operands(node)) {
            (Op::Arith(op), &[a, b]) if op.is_commutative() => (a.min(b), a.max(b)).hash(&mut hasher),
            (_, operands) => operands.iter().for_each(|operand| operand.hash(&mut hasher)),
        }
        self.reads(node).for_each(|(_, write)| write.hash(&mut hasher));
        hasher.finish() as u32
    }

    #[inline]
    fn same(self, a: Node, b: Node) -> bool {
        let (op, ours, theirs) = (self.graph.op(a), self.graph.operands(a), self.graph.operands(b));
        let swapped =
            || matches!(op, Op::Arith(op) if op.is_commutative()) && ours.iter().eq(theirs.iter().rev());
        op == self.graph.op(b) && (ours == theirs || swapped()) && self.reads(a).eq(self.reads(b))
    }
}

/// The nodes seen so far, by what they compute. An entry whose region has ended is overwritten by the next
/// equal node, so leaving a region costs nothing.
struct Available {
    /// Equal nodes have the same newest input, and most values are that for one or two nodes. Those stand
    /// here, next to what the walk has just touched; only the others need the hash table.
    by_input: NodeMap<[Option<Node>; 2]>,
    others: HashTable<(Node, u32)>,
    open: RegionMap<bool>,
}

impl Available {
    /// An equal node that is in scope. If there is none, `node` becomes available.
    #[inline]
    fn find_or_add(&mut self, expressions: Expressions<'_>, node: Node) -> Option<Node> {
        let in_scope = |other: Node| self.open[expressions.graph.parent(other)];
        let is_ours = |slot: &&mut Option<Node>| slot.is_none_or(|other| expressions.same(node, other));
        let slots = expressions.newest_input(node).map(|input| &mut self.by_input[input]);
        let entry = match slots.and_then(|slots| slots.iter_mut().find(is_ours)) {
            Some(slot) => slot.get_or_insert(node),
            None => {
                let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
                let hash = expressions.hash(node);
                let same = |entry: &(Node, u32)| entry.1 == hash && expressions.same(node, entry.0);
                &mut self
                    .others
                    .entry(spread(hash), same, |entry| spread(entry.1))
                    .or_insert((node, hash))
                    .into_mut()
                    .0
            }
        };
        if *entry != node && !in_scope(*entry) {
            *entry = node;
        }
        Some(*entry).filter(|&earlier| earlier != node)
    }
}

impl FunctionPass for Cse {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let (typing, writes) = (cx.typing(), cx.last_writes(graph));
        let mut available = Available {
            by_input: NodeMap::new(graph, [None; 2]),
            others: HashTable::new(),
            open: RegionMap::new(graph, false),
        };
        let mut lookalikes: FxHashMap<_, Vec<Node>> = FxHashMap::default();
        let mut walk = graph.cursor();
        while let Some(step) = walk.next(graph) {
            let expressions = Expressions { graph, typing, writes };
            let node = match step {
                Step::Enter(region) | Step::Exit(region) => {
                    available.open[region] = step == Step::Enter(region);
                    continue;
                }
                Step::Node(node) if graph.op(node) != Op::Yield => node,
                _ => continue,
            };
            if expressions.can_merge(node)
                && let Some(earlier) = available.find_or_add(expressions, node)
            {
                cx.count("nodes merged", 1);
                if graph.constant(node).is_none() {
                    cx.remark_because(graph.span(node), graph.span(earlier), || {
                        "merged: line {line} computes the same".into()
                    });
                }
                graph.replace(node, earlier);
            } else if cx.wants_remarks() && !typing.is_pure(node) {
                let alike = lookalikes.entry((graph.op(node), graph.operands(node).to_vec())).or_default();
                while alike.pop_if(|earlier| !available.open[graph.parent(*earlier)]).is_some() {}
                alike.last().into_iter().for_each(|&earlier| explain(expressions, cx, node, earlier));
                alike.push(node);
            }
        }
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}

/// Says why `node` stays beside an earlier one that looks the same.
fn explain(expressions: Expressions<'_>, cx: &mut FunctionContext<'_>, node: Node, earlier: Node) {
    let Expressions { graph, typing, writes } = expressions;
    if expressions.can_merge(node) {
        if let Some((read, _)) =
            expressions.reads(node).zip(expressions.reads(earlier)).find(|(ours, theirs)| ours != theirs)
        {
            blame::remark_on_read(cx, graph, writes, "not merged", node, read);
        }
    } else if matches!(graph.op(node), Op::Call(_) | Op::Apply) {
        let written = typing.accesses(node).iter().find(|access| access.write && access.key != Key::CTL);
        let effect = written
            .map_or("allocates".into(), |access| format!("writes {}", cx.describe_key(graph, access.key)));
        cx.remark(graph.span(node), || format!("not merged: the call {effect}"));
    }
}
