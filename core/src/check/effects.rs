//! Gathering the effects of nodes and regions.
//!
//! Effects travel unsaturated, as the names that the program used, so that a function type says
//! `write(r)` and not all that `r` may overlap. Each node's own effect is saturated when it is recorded.

use rustc_hash::FxHashSet;

use super::function::Checker;
use super::typing::{Flags, NodeEffect};
use super::{Access, Key, Typing};
use crate::ir::{Graph, Node, Op, Region};
use crate::types::Atom;

/// A key that was read or written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct KeyUse {
    pub(super) key: Key,
    pub(super) write: bool,
}

/// The effect so far of an open region, or of an open node with regions.
pub(super) struct Frame {
    /// Where its part of [`Checker::uses`] begins.
    pub(super) first_use: usize,
    pub(super) flags: Flags,
}

/// Whether the name ends with the region. A function's parameters live on in its type.
pub(super) fn is_local(graph: &Graph, node: Node, region: Region) -> bool {
    graph.contains(node) && graph.parent(node) == region && graph.op(node) != Op::Param
}

impl Checker<'_> {
    pub(super) fn open_frame(&mut self) {
        self.frames.push(Frame { first_use: self.uses.len(), flags: Flags::default() });
    }

    pub(super) fn close_frame(&mut self) -> Frame {
        self.frames.pop().expect("frames are balanced")
    }

    #[inline]
    pub(super) fn add_flags(&mut self, flags: Flags) {
        if let Some(frame) = self.frames.last_mut() {
            frame.flags |= flags;
        }
    }

    /// Notes a read or a write of what the atom stands for.
    #[inline]
    pub(super) fn touch(&mut self, atom: Atom, write: bool) {
        if let Some(key) = Key::of_atom(atom).filter(|_| self.typing.reach.counts(atom)) {
            if key == Key::HEAP {
                self.reach_heap();
            }
            self.uses.push(KeyUse { key, write });
        }
    }

    /// Replaces each local name in the region's effect by what it reaches.
    pub(super) fn drop_local_uses(&mut self, region: Region, first_use: usize) {
        let reach = &self.typing.reach;
        let mut expanded = FxHashSet::default();
        let (mut kept, mut next) = (first_use, first_use);
        while let Some(&used) = self.uses.get(next) {
            next += 1;
            if used.key.node().is_none_or(|node| reach.home(node) != Some(region)) {
                self.uses[kept] = used;
                kept += 1;
            } else if !reach.is_leaf(used.key) && expanded.insert(used) {
                self.uses.extend(reach.children(used.key).map(|key| KeyUse { key, ..used }));
            }
        }
        self.uses.truncate(kept);
    }

    /// Records the uses since `first_use` as the node's effect, saturated.
    #[inline]
    pub(super) fn record_effect(&mut self, node: Node, first_use: usize, flags: Flags) {
        let Typing { accesses, reach, effects, .. } = &mut self.typing;
        match self.uses[first_use..] {
            [] if flags == Flags::default() => {}
            [KeyUse { key, write }]
                if flags == Flags::default() && key.node().is_some() && reach.is_leaf(key) =>
            {
                effects[node.index()] =
                    NodeEffect { first_access: accesses.len() as u32, access_count: 1, flags };
                accesses.push(Access { key, read: !write, write });
            }
            _ => self.record_many(node, first_use, flags),
        }
    }

    fn record_many(&mut self, node: Node, first_use: usize, flags: Flags) {
        self.add_flags(flags);
        sort_and_merge(&mut self.uses, first_use, |used| *used, |_, _| {});
        let Typing { accesses, reach, effects, .. } = &mut self.typing;
        let (uses, first_access) = (&self.uses[first_use..], accesses.len());
        let mut add = |key, write: bool| accesses.push(Access { key, read: !write, write });
        if uses.iter().all(|used| reach.is_leaf(used.key)) {
            uses.iter().for_each(|used| add(used.key, used.write));
        } else {
            for write in [false, true] {
                let keys = uses.iter().filter(|used| used.write == write).map(|used| used.key);
                reach.saturate(keys).into_iter().for_each(|key| add(key, write));
            }
        }
        if flags.alloc {
            add(Key::ALLOC, false);
        }
        if flags.trap || uses.iter().any(|used| used.write && used.key.cap().is_some()) {
            add(Key::CTL, false);
        }
        if flags.diverge {
            add(Key::CTL, true);
        }
        let merge = |kept: &mut Access, other: Access| {
            kept.read |= other.read;
            kept.write |= other.write;
        };
        sort_and_merge(accesses, first_access, |access| access.key, merge);
        let access_count = (accesses.len() - first_access) as u32;
        effects[node.index()] = NodeEffect { first_access: first_access as u32, access_count, flags };
    }
}

/// Sorts the items from `start` on, and merges those with equal keys.
#[inline]
fn sort_and_merge<T: Copy, K: Ord>(
    items: &mut Vec<T>,
    start: usize,
    key: impl Fn(&T) -> K,
    merge: impl Fn(&mut T, T),
) {
    if items.len() <= start + 1 {
        return;
    }
    items[start..].sort_by_key(&key);
    let mut last = start;
    for next in start + 1..items.len() {
        let item = items[next];
        if key(&item) == key(&items[last]) {
            merge(&mut items[last], item);
        } else {
            last += 1;
            items[last] = item;
        }
    }
    items.truncate(last + 1);
}
