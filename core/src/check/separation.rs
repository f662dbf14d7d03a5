//! Separation: what an argument may overlap, and on which grounds two values count as separate.
//!
//! Two things keep these judgements true in every call of the function that makes them:
//! - A parameter's qualifier is only an upper bound. A permission that names the parameter does not extend
//!   to what it *may* overlap.
//! - Callers keep a parameter separate only from what its function reaches. So a function counts as reaching
//!   every outer name that its body takes a parameter to be separate from; see [`Checker::observe`].

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Key;
use super::call::Call;
use super::function::Checker;
use crate::ir::{Node, Op};
use crate::types::{Atom, Param};

/// What one parameter may overlap, with the permissions of the parameters that it names.
#[derive(Default)]
pub(super) struct Permission {
    pub(super) siblings: Vec<usize>,
    /// Values from outside the function type, and `@heap`.
    pub(super) names: Vec<Atom>,
    /// Whether it may overlap all that the function reaches.
    pub(super) any: bool,
    pub(super) demands_heap: bool,
}

impl Permission {
    pub(super) fn of(params: &[Param], index: usize) -> Self {
        let mut permission = Self { demands_heap: demands_heap(&params[index]), ..Self::default() };
        if params[index].ty.atoms().is_empty() {
            return permission;
        }
        let mut seen: Vec<bool> = params.iter().map(|param| !param.ty.ty.is_tracked()).collect();
        seen[index] = true;
        let mut pending = vec![index];
        while let Some(current) = pending.pop() {
            for &atom in params[current].ty.atoms() {
                let siblings = match (atom, atom.own_param()) {
                    (Atom::Any, _) if std::mem::replace(&mut permission.any, true) => 0..0,
                    (Atom::Any, _) => 0..params.len(),
                    (_, Some(sibling)) => sibling..sibling + 1,
                    _ => {
                        permission.names.push(atom);
                        0..0
                    }
                };
                for sibling in siblings.filter(|&sibling| !std::mem::replace(&mut seen[sibling], true)) {
                    permission.siblings.push(sibling);
                    pending.push(sibling);
                }
            }
        }
        permission.siblings.sort_unstable();
        permission
    }

    pub(super) fn all(params: &[Param]) -> Vec<Self> {
        (0..params.len()).map(|index| Self::of(params, index)).collect()
    }

    /// Whether the arguments of parameters `a` and `b` may overlap.
    pub(super) fn between(all: &[Self], a: usize, b: usize) -> bool {
        let names = |a: usize, b| all[a].siblings.binary_search(&b).is_ok();
        all[a].demands_heap && all[b].demands_heap || names(a, b) || names(b, a)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = Key> + '_ {
        self.names.iter().filter_map(|&atom| Key::of_atom(atom))
    }
}

pub(super) fn demands_heap(param: &Param) -> bool {
    param.ty.atoms().contains(&Atom::Heap)
}

/// A key that an argument shares, without permission, with another argument or else with the function.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    pub(super) key: Key,
    pub(super) other: Option<usize>,
}

impl Checker<'_> {
    pub(super) fn check_separation(&mut self, call: &Call<'_>) {
        let tracked = call.arguments.iter().enumerate().filter(|(_, value)| self.typing.is_tracked(**value));
        let tracked: smallvec::SmallVec<[_; 4]> = tracked.collect();
        if call.callee.is_none() && tracked.len() < 2 {
            return;
        }
        let callee = self.roots.of_all(&self.typing.reach, call.callee);
        let permissions = Permission::all(&call.ty.params);
        let mut overlaps: BTreeMap<usize, Vec<Overlap>> = BTreeMap::new();
        let mut earlier: Vec<(usize, Arc<[Key]>)> = Vec::new();
        for (index, &argument) in tracked {
            let (roots, permission) =
                (self.roots.of(&self.typing.reach, argument.into()), &permissions[index]);
            if !permission.any && shared(&roots, &callee).next().is_some() {
                let permitted = self.surely_reached(permission.keys());
                if shared(&roots, &callee).any(|key| !permitted.contains(&key)) {
                    let reach = &self.typing.reach;
                    let ours = reach.roots_besides([argument.into()], &permitted);
                    let theirs = reach.roots_besides(call.callee, &permitted);
                    for key in shared(&ours, &theirs) {
                        overlaps.entry(index).or_default().push(Overlap { key, other: None });
                    }
                }
            }
            for &(other, ref other_roots) in
                earlier.iter().filter(|(other, _)| !Permission::between(&permissions, index, *other))
            {
                if let Some(key) = shared(&roots, other_roots).next() {
                    // The annotation goes on a parameter that is no demand, where there is one.
                    let (blamed, other) =
                        if permission.demands_heap { (other, index) } else { (index, other) };
                    overlaps.entry(blamed).or_default().push(Overlap { key, other: Some(other) });
                }
            }
            earlier.push((index, roots));
        }
        for (index, overlaps) in overlaps {
            self.separation_error(call, index, &overlaps);
        }
    }

    /// The keys, and what they reach whatever the arguments of the functions around are.
    pub(super) fn surely_reached(&self, keys: impl IntoIterator<Item = Key>) -> FxHashSet<Key> {
        let reach = &self.typing.reach;
        let mut pending: Vec<Key> = keys.into_iter().filter(|key| reach.counts(key.atom())).collect();
        let mut found = FxHashSet::default();
        while let Some(key) = pending.pop() {
            match key.node() {
                _ if !found.insert(key) => {}
                // A closure that meets a demand for `@heap` may reach nothing, but a container is in it.
                Some(node) if self.is_placeholder(node) || self.graph.op(node) == Op::Param => {
                    let in_heap = !reach.is_fresh(node) && self.typing.ty(node).element().is_some();
                    pending.extend(in_heap.then_some(Key::HEAP));
                }
                _ => pending.extend(reach.children(key)),
            }
        }
        found
    }

    /// Makes the functions around this place reach the atoms, as far as those are from outside them.
    pub(super) fn observe(&mut self, atoms: &[Atom]) {
        for &atom in atoms {
            match atom {
                Atom::Heap => self.reach_heap(),
                Atom::Node(node) if self.typing.is_tracked(node) => self.capture(node),
                _ => {}
            }
        }
    }

    pub(super) fn is_placeholder(&self, node: Node) -> bool {
        node.index() >= self.graph.node_bound()
    }
}

/// The keys in both sorted sets.
pub(super) fn shared<'a>(a: &'a [Key], b: &'a [Key]) -> impl Iterator<Item = Key> + 'a {
    let (small, large) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    small.iter().copied().filter(|key| large.binary_search(key).is_ok())
}
