//! The reachability relation of one function: qualifiers, saturation and covering.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Key;
use crate::ir::{Node, Region};
use crate::types::{Atom, Qualifier};

/// A value's index among the tracked ones, and in its low bits what every access asks about it. With many
/// cells each further table would be one more cache miss.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Slot(u32);

impl Slot {
    const UNTRACKED: Slot = Slot(u32::MAX);
    /// It reaches no other key.
    const LEAF: u32 = 1;
    const CAN_OVERWRITE: u32 = 2;

    #[inline]
    fn index(self) -> usize {
        (self.0 >> 2) as usize
    }
}

/// The qualifier of each tracked value. Values that reach nothing are not in it.
#[derive(Debug, Default)]
pub(super) struct Reach {
    slots: Vec<Slot>,
    qualifiers: Vec<Qualifier>,
    /// In step with `qualifiers`: the region with which each name ends.
    homes: Vec<Option<Region>>,
    /// For a parameter that may overlap others of its function: all of them. Its own qualifier has all
    /// that those reach in one step, so they need not be followed.
    siblings: FxHashMap<Key, RangeInclusive<Key>>,
}

impl Reach {
    pub(super) fn new(node_bound: usize) -> Self {
        Self { slots: vec![Slot::UNTRACKED; node_bound], ..Self::default() }
    }

    /// A name that is in no graph, for the parameters and `self` of types that are being compared.
    pub(super) fn placeholder(&mut self) -> Node {
        self.slots.push(Slot::UNTRACKED);
        Node(self.slots.len() as u32 - 1)
    }

    pub(super) fn drop_placeholders(&mut self, node_bound: usize) {
        self.slots.truncate(node_bound);
    }

    /// Every value in the qualifier must be tracked, or be about to be.
    pub(super) fn declare(&mut self, node: Node, qualifier: Qualifier, home: Option<Region>) {
        if qualifier.is_empty() {
            self.slots[node.index()] = Slot::UNTRACKED;
            return;
        }
        let leaf = if *qualifier == [Atom::New] { Slot::LEAF } else { 0 };
        self.slots[node.index()] = Slot((self.homes.len() as u32) << 2 | Slot::CAN_OVERWRITE | leaf);
        self.qualifiers.push(qualifier);
        self.homes.push(home);
    }

    /// `params` have consecutive ids.
    pub(super) fn declare_siblings(&mut self, param: Node, params: &[Node]) {
        self.siblings.insert(param.into(), params[0].into()..=params[params.len() - 1].into());
    }

    fn is_sibling(&self, param: Key) -> impl Fn(&Key) -> bool + '_ {
        let siblings = self.siblings.get(&param);
        move |key| siblings.is_some_and(|siblings| siblings.contains(key))
    }

    #[inline]
    fn slot_of(&self, node: Node) -> Slot {
        self.slots.get(node.index()).copied().unwrap_or(Slot::UNTRACKED)
    }

    #[inline]
    pub(super) fn slot(&self, node: Node) -> usize {
        self.slot_of(node).index()
    }

    pub(super) fn slot_count(&self) -> usize {
        self.homes.len()
    }

    #[inline]
    pub(super) fn is_tracked(&self, node: Node) -> bool {
        self.slot_of(node) != Slot::UNTRACKED
    }

    /// Whether the atom stands for anything: a name that reaches nothing does not.
    pub(super) fn counts(&self, atom: Atom) -> bool {
        atom.node().is_none_or(|node| self.is_tracked(node))
    }

    #[inline]
    pub(super) fn qualifier(&self, node: Node) -> &[Atom] {
        self.qualifiers.get(self.slot(node)).map_or(&[], |qualifier| qualifier)
    }

    #[inline]
    pub(super) fn home(&self, node: Node) -> Option<Region> {
        *self.homes.get(self.slot(node))?
    }

    pub(super) fn is_fresh(&self, node: Node) -> bool {
        self.qualifier(node).last() == Some(&Atom::New)
    }

    #[inline]
    pub(super) fn can_overwrite(&self, node: Node) -> bool {
        self.slot_of(node).0 & Slot::CAN_OVERWRITE != 0
    }

    pub(super) fn forbid_overwrite(&mut self, node: Node) {
        if self.is_tracked(node) {
            self.slots[node.index()].0 &= !Slot::CAN_OVERWRITE;
        }
    }

    /// The keys that `key` reaches in one step.
    #[inline]
    pub(super) fn children(&self, key: Key) -> impl Iterator<Item = Key> + '_ {
        key.node().map_or(&[][..], |node| self.qualifier(node)).iter().filter_map(|&atom| Key::of_atom(atom))
    }

    #[inline]
    pub(super) fn is_leaf(&self, key: Key) -> bool {
        key.node().is_none_or(|node| self.slot_of(node).0 & Slot::LEAF != 0)
    }

    /// All that the keys reach, themselves included, sorted.
    pub(super) fn saturate(&self, keys: impl IntoIterator<Item = Key>) -> Vec<Key> {
        let mut found: Vec<Key> = keys.into_iter().filter(|key| self.counts(key.atom())).collect();
        let mut expanded = FxHashSet::default();
        let mut next = 0;
        while let Some(&key) = found.get(next) {
            next += 1;
            if !self.is_leaf(key) && expanded.insert(key) {
                found.extend(self.children(key));
                if !self.siblings.is_empty() {
                    expanded.extend(self.children(key).filter(self.is_sibling(key)));
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The roots that the keys reach without passing through any of `barrier`, sorted.
    pub(super) fn roots_besides(
        &self,
        keys: impl IntoIterator<Item = Key>,
        barrier: &FxHashSet<Key>,
    ) -> Vec<Key> {
        let mut pending: Vec<Key> = keys.into_iter().filter(|key| self.counts(key.atom())).collect();
        let mut seen = FxHashSet::default();
        while let Some(key) = pending.pop() {
            if !barrier.contains(&key) && seen.insert(key) {
                pending.extend(self.children(key));
            }
        }
        let mut roots: Vec<Key> = seen.into_iter().filter(|&key| is_root(self, key)).collect();
        roots.sort_unstable();
        roots
    }

    /// The first thing that `atoms` stand for and `cover` does not. A name is covered if it is in `cover`,
    /// or is not fresh and all of its own qualifier is covered.
    pub(super) fn uncovered(&self, atoms: &[Atom], cover: &Qualifier) -> Option<Atom> {
        let mut pending: Vec<Atom> = atoms.iter().rev().copied().collect();
        let mut seen = FxHashSet::default();
        while let Some(atom) = pending.pop() {
            match atom {
                _ if cover.has(atom) => {}
                Atom::Node(node) if !self.is_fresh(node) => {
                    if seen.insert(node) {
                        pending.extend(self.qualifier(node));
                    }
                }
                _ => return Some(atom),
            }
        }
        None
    }

    /// A shortest chain of keys from one to another, by the steps that `allowed` holds for.
    pub(super) fn path(&self, from: Key, to: Key, allowed: impl Fn(Key, Key) -> bool) -> Option<Vec<Key>> {
        let mut reached_from = FxHashMap::from_iter([(from, None)]);
        let mut queue = std::collections::VecDeque::from([from]);
        while let Some(key) = queue.pop_front().filter(|&key| key != to) {
            for child in self.children(key).filter(|&child| allowed(key, child)) {
                reached_from.entry(child).or_insert_with(|| {
                    queue.push_back(child);
                    Some(key)
                });
            }
        }
        let mut path: Vec<Key> = std::iter::successors(Some(to), |key| *reached_from.get(key)?).collect();
        path.reverse();
        (path[0] == from).then_some(path)
    }
}

/// The fresh names, and `@heap`, that each value reaches: all that separation looks at. They are
/// remembered, so that a long chain of closures is followed once.
#[derive(Default)]
pub(super) struct Roots(FxHashMap<Key, Arc<[Key]>>);

impl Roots {
    /// Sorted. Parameters that reach one another must have been given to [`Self::settle`].
    pub(super) fn of(&mut self, reach: &Reach, key: Key) -> Arc<[Key]> {
        let mut stack = vec![key];
        while let Some(&top) = stack.last() {
            let height = stack.len();
            if !self.0.contains_key(&top) {
                stack.extend(reach.children(top).filter(|child| !self.0.contains_key(child)));
                if stack.len() > height {
                    continue;
                }
                let roots = self.unite_children(reach, top);
                self.0.insert(top, roots);
            }
            stack.pop();
        }
        self.0[&key].clone()
    }

    /// The roots of all the keys together, sorted.
    pub(super) fn of_all(&mut self, reach: &Reach, keys: impl IntoIterator<Item = Key>) -> Arc<[Key]> {
        let mut sets: Vec<_> = keys.into_iter().map(|key| self.of(reach, key)).collect();
        if sets.len() == 1 {
            return sets.swap_remove(0);
        }
        let mut all = sets.concat();
        all.sort_unstable();
        all.dedup();
        all.into()
    }

    /// Computes the roots of a parameter that may lie on a cycle with its siblings.
    pub(super) fn settle(&mut self, reach: &Reach, key: Key) {
        let (mut roots, outer): (Vec<Key>, Vec<Key>) =
            reach.children(key).chain([key]).partition(reach.is_sibling(key));
        roots.retain(|&key| is_root(reach, key));
        roots.extend_from_slice(&self.of_all(reach, outer));
        roots.sort_unstable();
        self.0.insert(key, roots.into());
    }

    pub(super) fn forget(&mut self, key: Key) {
        self.0.remove(&key);
    }

    fn unite_children(&self, reach: &Reach, key: Key) -> Arc<[Key]> {
        let sets = || reach.children(key).map(|child| &self.0[&child]);
        let own = is_root(reach, key).then_some(key);
        let mut all: Vec<Key> = sets().flat_map(|set| set.iter().copied()).chain(own).collect();
        all.sort();
        all.dedup();
        sets().find(|set| set.len() == all.len()).cloned().unwrap_or_else(|| all.into())
    }
}

fn is_root(reach: &Reach, key: Key) -> bool {
    key.node().is_none_or(|node| reach.is_fresh(node))
}
