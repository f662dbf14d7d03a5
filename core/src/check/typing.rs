//! What the checker found out about one function.

use std::sync::Arc;

use super::reach::Reach;
use super::type_table::TypeTable;
use crate::ir::{Cap, Node, Region};
use crate::types::{Atom, FnType, Type};

/// Something that effects are on: a tracked value, `@heap`, or a capability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(u32);

impl Key {
    const SHARED: u32 = 1 << 31;
    /// `@heap`
    pub const HEAP: Key = Key(Self::SHARED);
    /// `@io`
    pub const IO: Key = Key::of_cap(Cap::IO);
    /// `@alloc`
    pub const ALLOC: Key = Key::of_cap(Cap::ALLOC);
    /// `@ctl`
    pub const CTL: Key = Key::of_cap(Cap::CTL);

    const fn of_cap(cap: Cap) -> Key {
        Key(Self::SHARED + 1 + cap.0)
    }

    /// The value, if the key is one.
    #[inline]
    pub fn node(self) -> Option<Node> {
        (self.0 < Self::SHARED).then_some(Node(self.0))
    }

    /// The capability, if the key is one.
    #[inline]
    pub fn cap(self) -> Option<Cap> {
        self.0.checked_sub(Self::SHARED + 1).map(Cap)
    }

    pub(crate) fn of_atom(atom: Atom) -> Option<Key> {
        match atom {
            Atom::Node(node) => Some(node.into()),
            Atom::Heap => Some(Self::HEAP),
            Atom::Cap(cap) => Some(cap.into()),
            _ => None,
        }
    }

    pub(crate) fn atom(self) -> Atom {
        self.node().map(Atom::Node).or(self.cap().map(Atom::Cap)).unwrap_or(Atom::Heap)
    }
}

impl From<Node> for Key {
    #[inline]
    fn from(node: Node) -> Self {
        Self(node.0)
    }
}

impl From<Cap> for Key {
    fn from(cap: Cap) -> Self {
        Self::of_cap(cap)
    }
}

/// What a node does to one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// The key.
    pub key: Key,
    /// Whether the node may read it.
    pub read: bool,
    /// Whether the node may write it.
    pub write: bool,
}

/// The effects that have no key of their own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flags {
    pub(super) alloc: bool,
    pub(super) trap: bool,
    pub(super) diverge: bool,
}

impl std::ops::BitOrAssign for Flags {
    fn bitor_assign(&mut self, other: Self) {
        self.alloc |= other.alloc;
        self.trap |= other.trap;
        self.diverge |= other.diverge;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NodeEffect {
    pub(super) first_access: u32,
    pub(super) access_count: u32,
    pub(super) flags: Flags,
}

/// The inferred type of a function or an extern, as its callers see it.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Summary {
    pub(crate) ty: Arc<FnType>,
    pub(crate) reaches_heap: bool,
}

/// The type, the reach and the effect of every node of one function, as they were when it was checked.
/// A node added since then has an unknown type and reaches nothing, and asking for its effect panics.
#[derive(Debug)]
pub struct Typing {
    pub(super) types: TypeTable,
    pub(super) effects: Vec<NodeEffect>,
    pub(super) accesses: Vec<Access>,
    pub(super) reach: Reach,
}

impl Typing {
    /// The node's type, with the qualifiers and effects inside it filled in.
    #[inline]
    pub fn ty(&self, node: Node) -> &Type {
        self.types.get(node)
    }

    /// What the value reaches directly: values, [`Atom::Heap`], and [`Atom::New`] if it is fresh.
    pub fn qualifier(&self, node: Node) -> &[Atom] {
        self.reach.qualifier(node)
    }

    /// Whether the value reaches anything mutable. Only such values are keys.
    #[inline]
    pub fn is_tracked(&self, node: Node) -> bool {
        self.reach.is_tracked(node)
    }

    /// Whether the value may be something that no other name covers.
    pub fn is_fresh(&self, node: Node) -> bool {
        self.reach.is_fresh(node)
    }

    /// All that the value reaches, itself included, sorted: the report's saturation.
    pub fn reaches(&self, node: Node) -> Vec<Key> {
        self.reach.saturate([node.into()])
    }

    /// Whether the two values may share mutable state. Both must be in scope at one place.
    pub fn may_alias(&self, a: Node, b: Node) -> bool {
        let reached = self.reaches(a);
        self.reaches(b).iter().any(|key| reached.binary_search(key).is_ok())
    }

    /// The node's saturated effect, sorted by key. That of a loop or a branch covers its regions; a
    /// lambda has none, since its calls do. Allocating reads `@alloc`; diverging writes `@ctl`; and
    /// trapping, or writing a capability, reads `@ctl`.
    #[inline]
    pub fn accesses(&self, node: Node) -> &[Access] {
        &self.accesses[self.access_range(node)]
    }

    /// What the node does to one key.
    pub fn access(&self, node: Node, key: Key) -> Option<Access> {
        self.access_index(node, key).map(|index| self.accesses[index])
    }

    /// Whether the node has no effect at all.
    #[inline]
    pub fn is_pure(&self, node: Node) -> bool {
        self.effect(node).access_count == 0
    }

    /// Whether the node may write a key, which includes printing and diverging.
    #[inline]
    pub fn writes(&self, node: Node) -> bool {
        self.accesses(node).iter().any(|access| access.write)
    }

    /// Whether the node may allocate.
    #[inline]
    pub fn allocates(&self, node: Node) -> bool {
        self.effect(node).flags.alloc
    }

    /// Whether the node may trap.
    #[inline]
    pub fn may_trap(&self, node: Node) -> bool {
        self.effect(node).flags.trap
    }

    /// Whether the node may run for ever.
    #[inline]
    pub fn may_diverge(&self, node: Node) -> bool {
        self.effect(node).flags.diverge
    }

    #[inline]
    fn effect(&self, node: Node) -> &NodeEffect {
        self.effects.get(node.index()).expect("the effect of a node that this pass added is not known yet")
    }

    /// Where the node's accesses stand among those of the whole function, for side tables.
    #[inline]
    pub(crate) fn access_range(&self, node: Node) -> std::ops::Range<usize> {
        let effect = self.effect(node);
        effect.first_access as usize..(effect.first_access + effect.access_count) as usize
    }

    #[inline]
    pub(crate) fn access_index(&self, node: Node, key: Key) -> Option<usize> {
        let found = self.accesses(node).binary_search_by_key(&key, |access| access.key).ok()?;
        Some(self.effect(node).first_access as usize + found)
    }

    pub(crate) fn access_count(&self) -> usize {
        self.accesses.len()
    }

    /// The region with which a tracked value's name ends; `None` for a parameter.
    #[inline]
    pub(crate) fn home(&self, node: Node) -> Option<Region> {
        self.reach.home(node)
    }

    /// Whether `ref.set` on this name hides all earlier writes of its key.
    pub(crate) fn can_overwrite(&self, cell: Node) -> bool {
        self.reach.can_overwrite(cell)
    }

    /// The keys that have state of their own, numbered from 0, for side tables.
    #[inline]
    pub(crate) fn key_slot(&self, key: Key) -> usize {
        match key.node() {
            Some(node) => self.reach.slot(node),
            None => self.reach.slot_count() + (key.0 - Key::SHARED) as usize,
        }
    }

    pub(crate) fn key_slot_count(&self) -> usize {
        let shared = self.accesses.iter().map(|access| access.key.0.saturating_sub(Key::SHARED)).max();
        self.reach.slot_count() + shared.unwrap_or(0) as usize + 1
    }
}
