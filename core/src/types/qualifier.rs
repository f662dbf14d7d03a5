//! Sets of names, as they stand in qualifiers and effects.

use smallvec::SmallVec;

use crate::ir::{Cap, Node};

/// One member of a qualifier or of an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Atom {
    /// `self`: all that the innermost enclosing function type's value reaches.
    SelfFn,
    /// A value of the function in which the type stands.
    Node(Node),
    /// A parameter of an enclosing function type.
    Param {
        /// How many function types lie between: 0 for the innermost.
        depth: u16,
        /// Which of its parameters.
        index: u16,
    },
    /// `@heap`
    Heap,
    /// A capability; only in effects.
    Cap(Cap),
    /// `new`: something that no name covers.
    New,
    /// `*`: every other parameter and all that the function reaches; only on a parameter.
    Any,
}

impl Atom {
    /// A parameter of the innermost enclosing function type.
    pub fn param(index: usize) -> Self {
        Self::Param { depth: 0, index: index as u16 }
    }

    /// The value that this names, if it names one.
    pub fn node(self) -> Option<Node> {
        match self {
            Self::Node(node) => Some(node),
            _ => None,
        }
    }

    /// The index, if this is a parameter of the innermost enclosing function type.
    pub(crate) fn own_param(self) -> Option<usize> {
        match self {
            Self::Param { depth: 0, index } => Some(index.into()),
            _ => None,
        }
    }
}

/// A sorted set of [`Atom`]s. Make one with `collect`, and read it as a slice.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifier(SmallVec<[Atom; 2]>);

impl Qualifier {
    /// Whether `atom` is a member.
    pub fn has(&self, atom: Atom) -> bool {
        self.0.binary_search(&atom).is_ok()
    }

    /// The values that are members.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + '_ {
        self.0.iter().filter_map(|atom| atom.node())
    }

    pub(crate) fn union(&self, other: &[Atom]) -> Self {
        self.iter().chain(other).copied().collect()
    }

    pub(crate) fn filter(&self, mut keep: impl FnMut(Atom) -> bool) -> Self {
        Self(self.iter().copied().filter(|&atom| keep(atom)).collect())
    }
}

impl std::ops::Deref for Qualifier {
    type Target = [Atom];

    fn deref(&self) -> &[Atom] {
        &self.0
    }
}

impl FromIterator<Atom> for Qualifier {
    fn from_iter<I: IntoIterator<Item = Atom>>(atoms: I) -> Self {
        let mut atoms: SmallVec<_> = atoms.into_iter().collect();
        atoms.sort_unstable();
        atoms.dedup();
        Self(atoms)
    }
}
