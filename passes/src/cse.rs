//! Common-subexpression elimination.
//!
//! A node is replaced by an earlier one in scope that has the same operation and operands, if it neither
//! allocates nor writes, and each key that it reads has the same last write at both. `@ctl` is ignored: had
//! the earlier node trapped or diverged, the later one would not run. Nodes with regions are left alone.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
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

    fn same(self, a: Node, b: Node) -> bool {
        let (op, ours, theirs) = (self.graph.op(a), self.graph.operands(a), self.graph.operands(b));
        let swapped =
            || matches!(op, Op::Arith(op) if op.is_commutative()) && ours.iter().eq(theirs.iter().rev());
        op == self.graph.op(b) && (ours == theirs || swapped()) && self.reads(a).eq(self.reads(b))
    }
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl FunctionPass for Cse {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let (typing, writes) = (cx.typing(), cx.last_writes(graph));
        // An entry whose region has ended is overwritten by the next equal node, so leaving costs nothing.
        let mut available: HashTable<(Node, u32)> = HashTable::with_capacity(graph.node_count());
        let mut open = RegionMap::new(graph, false);
        let mut lookalikes = FxHashMap::default();
        let mut walk = graph.cursor();
        while let Some(step) = walk.next(graph) {
            let expressions = Expressions { graph, typing, writes };
            let node = match step {
                Step::Enter(region) | Step::Exit(region) => {
                    open[region] = step == Step::Enter(region);
                    continue;
                }
                Step::Node(node) if graph.op(node) != Op::Yield => node,
                _ => continue,
            };
            let earlier = expressions.can_merge(node).then(|| {
                let hash = expressions.hash(node);
                let same =
                    |&(other, other_hash): &(Node, u32)| other_hash == hash && expressions.same(node, other);
                match available.entry(spread(hash), same, |entry| spread(entry.1)) {
                    Entry::Occupied(entry) if open[graph.parent(entry.get().0)] => {
                        return Some(entry.get().0);
                    }
                    entry => entry.insert((node, hash)),
                };
                None
            });
            if let Some(earlier) = earlier.flatten() {
                cx.count("nodes merged", 1);
                if graph.constant(node).is_none() {
                    cx.remark_because(graph.span(node), graph.span(earlier), || {
                        "merged: line {line} computes the same".into()
                    });
                }
                graph.replace(node, earlier);
            } else if cx.wants_remarks() && !typing.is_pure(node) {
                let earlier = lookalikes.insert((graph.op(node), graph.operands(node).to_vec()), node);
                if let Some(earlier) = earlier.filter(|&earlier| open[graph.parent(earlier)]) {
                    explain(expressions, cx, node, earlier);
                }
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
