//! Forwarding stored values to loads.
//!
//! A load sees the latest of the last writes of its keys. If that is a store to, or the allocation of, the
//! very place that it loads, nothing can have changed the place since: every write that might is a write of
//! one of those keys. Stores that cannot be to the same place are looked past. The load of an element
//! may lose its trap.

use lstar_core::prelude::*;
use smallvec::SmallVec;

use crate::blame;

/// How many unrelated stores one load looks past, which keeps the pass linear.
const MAX_SKIPPED_STORES: usize = 32;

pass! {
    /// Replaces a load by the value that was last stored in its cell or array element.
    "forward" => struct Forward {}
}

impl FunctionPass for Forward {
    fn run(&self, graph: &mut Graph, cx: &mut FunctionContext<'_>) -> PassResult {
        let (typing, writes) = (cx.typing(), cx.last_writes(graph));
        let mut search = Search {
            typing,
            writes,
            positions: NodeMap::new(graph, 0),
            unchanging: NodeMap::new(graph, false),
        };
        let (mut walk, mut position) = (graph.cursor(), 0);
        while let Some(step) = walk.next(graph) {
            let Step::Node(node) = step else { continue };
            position += 1;
            search.positions[node] = position;
            match graph.op(node) {
                Op::RefNew => {
                    search.unchanging[node] = graph.users(node).all(|user| graph.op(user) == Op::RefGet)
                }
                Op::RefGet | Op::ArrayGet => match search.stored_value(graph, node) {
                    Ok((store, value)) => {
                        cx.count("loads forwarded", 1);
                        cx.remark_because(graph.span(node), graph.span(store), || {
                            "forwarded: line {line} stores the value".into()
                        });
                        graph.replace(node, value);
                    }
                    Err(Some(read)) => blame::remark_on_read(cx, graph, writes, "not forwarded", node, read),
                    Err(None) => {}
                },
                _ => {}
            }
        }
        Ok(())
    }

    fn refines_types(&self) -> bool {
        true
    }
}

struct Search<'a> {
    typing: &'a Typing,
    writes: &'a LastWrites,
    positions: NodeMap<u32>,
    /// The cells that are only ever read. Their first value holds even inside closures.
    unchanging: NodeMap<bool>,
}

enum Overlap {
    Same,
    Never,
    Unknown,
}

impl Search<'_> {
    /// The store that the load sees and its value, or else the write that is in the way.
    #[inline]
    fn stored_value(&self, graph: &Graph, load: Node) -> Result<(Node, Node), Option<(Key, LastWrite)>> {
        let container = graph.operands(load)[0];
        let value_of = |store| Ok((store, graph.operands(store)[graph.operands(store).len() - 1]));
        if self.unchanging[container] {
            return value_of(container);
        }
        let keys = self.typing.accesses(load).iter().map(|access| access.key);
        let mut reads: SmallVec<[(Key, LastWrite); 4]> = keys
            .zip(self.writes.of(self.typing, load).iter().copied())
            .filter(|(key, _)| *key != Key::CTL)
            .collect();
        for _ in 0..=MAX_SKIPPED_STORES {
            let later = |a: (Key, LastWrite), b: (Key, LastWrite)| {
                std::cmp::max_by_key(a, b, |read| self.position(graph, read.1))
            };
            let latest = reads.iter().copied().reduce(later).ok_or(None)?;
            let store = match latest.1 {
                LastWrite::Node(store) if graph.contains(store) => store,
                LastWrite::Node(_) => return Err(None),
                LastWrite::Entry(region) => return Err(graph.owner(region).map(|_| latest)),
            };
            match self.overlap(graph, store, load) {
                Overlap::Same => return value_of(store),
                Overlap::Unknown => return Err(Some(latest)),
                Overlap::Never => {}
            }
            for (key, write) in reads.iter_mut().filter(|(_, write)| *write == latest.1) {
                *write = self.writes.of_key(self.typing, store, *key).ok_or(None)?;
            }
        }
        Err(None)
    }

    /// A region begins just after its node does.
    #[inline]
    fn position(&self, graph: &Graph, write: LastWrite) -> u32 {
        match write {
            LastWrite::Node(node) => self.positions[node],
            LastWrite::Entry(region) => graph.owner(region).map_or(0, |owner| self.positions[owner]),
        }
    }

    #[inline]
    fn overlap(&self, graph: &Graph, store: Node, load: Node) -> Overlap {
        let (stored, loaded) = (graph.operands(store), graph.operands(load));
        match graph.op(store) {
            Op::RefNew | Op::ArrayNew if store == loaded[0] => Overlap::Same,
            Op::RefSet if stored[0] == loaded[0] => Overlap::Same,
            Op::ArraySet if stored[0] == loaded[0] => {
                match [stored[1], loaded[1]].map(|index| base_and_offset(graph, index)) {
                    [ours, theirs] if ours == theirs => Overlap::Same,
                    [ours, theirs] if ours.0 == theirs.0 => Overlap::Never,
                    _ => Overlap::Unknown,
                }
            }
            Op::RefSet | Op::ArraySet => {
                let both_allocations =
                    graph.op(stored[0]).is_allocation() && graph.op(loaded[0]).is_allocation();
                let same_type = self.typing.ty(stored[0]).same_shape(self.typing.ty(loaded[0]));
                if both_allocations || !same_type { Overlap::Never } else { Overlap::Unknown }
            }
            _ => Overlap::Unknown,
        }
    }
}

/// An index as a value, if it needs one, plus a constant.
fn base_and_offset(graph: &Graph, index: Node) -> (Option<Node>, i64) {
    let integer = |node| match graph.constant(node) {
        Some(Constant::I64(value)) => Some(value),
        _ => None,
    };
    let parts = match (graph.op(index), graph.operands(index)) {
        (Op::Arith(Arith::Add), &[base, offset]) => integer(offset).map(|offset| (Some(base), offset)),
        (Op::Arith(Arith::Sub), &[base, offset]) => {
            integer(offset).map(|offset| (Some(base), offset.wrapping_neg()))
        }
        _ => integer(index).map(|offset| (None, offset)),
    };
    parts.unwrap_or((Some(index), 0))
}
