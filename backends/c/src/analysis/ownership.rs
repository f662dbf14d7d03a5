//! Which values hold a reference of their own, and after which statement they drop it.
//!
//! Allocations and the results of calls are *owned*. Parameters, captured values, slices, a choice among
//! older values, and what a closure on the stack holds are *borrowed*: they cost no count, and instead
//! keep what they borrow from alive for as long as they are used. So is a value loaded from a container,
//! unless something that might replace it there runs before its last use.
//!
//! A value lives to the end of the last statement of its own region in which it, or a borrower, is used.
//! Borrowers come later than what they borrow from, so one backward sweep settles everything.

use lstar_core::compact::Compact;
use lstar_core::prelude::*;
use rustc_hash::FxHashMap;

use super::{Captures, Storage, outer_result, written_order};
use crate::types::is_counted;

pub(crate) struct Ownership {
    is_owned: NodeMap<bool>,
    dying: FxHashMap<Node, Vec<Node>>,
}

/// The nodes of a function, numbered in written order.
struct Positions {
    order: Vec<Node>,
    /// For each region, the positions of its nodes and its terminator.
    by_region: RegionMap<Vec<usize>>,
    /// For each position, and one past the last, how many nodes before it may drop a stored reference.
    drops_before: Vec<u32>,
}

impl Positions {
    fn new(graph: &Graph, typing: &Typing) -> Self {
        let order = written_order(graph);
        let (mut by_region, mut drops_before) = (RegionMap::new(graph, Vec::new()), vec![0]);
        for (position, &node) in order.iter().enumerate() {
            by_region[graph.parent(node)].push(position);
            drops_before.push(drops_before[position] + u32::from(may_drop_stored(graph, typing, node)));
        }
        Self { order, by_region, drops_before }
    }

    /// The node of `region` that holds the position, and the position after all that it holds.
    fn statement_around(&self, region: Region, position: usize) -> (Node, usize) {
        let starts = &self.by_region[region];
        let next = starts.partition_point(|&start| start <= position);
        (self.order[starts[next - 1]], starts.get(next).copied().unwrap_or(position + 1))
    }
}

fn may_drop_stored(graph: &Graph, typing: &Typing, node: Node) -> bool {
    match graph.op(node) {
        Op::RefSet | Op::ArraySet => {
            graph.operands(node).last().is_some_and(|&new| is_counted(typing.ty(new)))
        }
        Op::Call(_) | Op::Apply => {
            typing.accesses(node).iter().any(|access| access.write && access.key.cap().is_none())
        }
        _ => false,
    }
}

impl Ownership {
    pub(super) fn new(
        graph: &Graph,
        typing: &Typing,
        trees: &Compact,
        captures: &Captures,
        storage: &NodeMap<Storage>,
    ) -> Self {
        let positions = Positions::new(graph, typing);
        let mut ownership = Self { is_owned: NodeMap::new(graph, false), dying: FxHashMap::default() };
        let mut last_use = NodeMap::new(graph, 0);
        for (position, &node) in positions.order.iter().enumerate().rev() {
            let (op, operands) = (graph.op(node), graph.operands(node));
            let last = last_use[node].max(position);
            let mut keep_alive = |value: Node, until: usize| last_use[value] = last_use[value].max(until);
            // A folded node is evaluated with its user.
            let evaluated = if trees.is_folded(node) { last } else { position };
            operands.iter().for_each(|&operand| keep_alive(operand, evaluated));
            if op == Op::Yield || !is_counted(typing.ty(node)) {
                continue;
            }
            let (last_statement, end) = positions.statement_around(graph.parent(node), last);
            let is_owned = match op {
                Op::FuncRef(_) => false,
                Op::RefGet | Op::ArrayGet
                    if positions.drops_before[end] > positions.drops_before[position] =>
                {
                    true
                }
                Op::RefGet | Op::ArrayGet | Op::ArraySlice => {
                    keep_alive(operands[0], last);
                    false
                }
                Op::Lambda if storage[node] != Storage::Heap => {
                    captures.of(node).iter().for_each(|&value| keep_alive(value, last));
                    false
                }
                // A cell off the heap owns only what it holds.
                Op::RefNew if storage[node] != Storage::Heap => is_counted(typing.ty(operands[0])),
                Op::If | Op::Block => {
                    // Even for an owned result: a count does not keep the contents of a frame alive.
                    let older = graph.regions(node).filter_map(|region| outer_result(graph, region));
                    older.map(|value| keep_alive(value, last)).count() < op.region_count()
                }
                _ => true,
            };
            if is_owned {
                ownership.is_owned[node] = true;
                ownership.dying.entry(last_statement).or_default().push(node);
            }
        }
        ownership
    }

    pub(crate) fn is_owned(&self, value: Node) -> bool {
        self.is_owned[value]
    }

    /// The owned values that end with this statement or terminator.
    pub(crate) fn dying_at(&self, statement: Node) -> &[Node] {
        self.dying.get(&statement).map_or(&[], Vec::as_slice)
    }
}
