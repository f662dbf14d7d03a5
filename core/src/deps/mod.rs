//! Dependency edges, derived from effects and written order.
//!
//! [`Deps`] is the report's graph, exactly as `.gir` shows it: every edge stays within one region.
//! [`LastWrites`] follows the hard edges on through region entries, which is what rewrites ask for, and
//! [`Liveness`] follows them backwards from a function's result.

mod last_writes;
mod liveness;
mod synthesize;

use std::fmt;
use std::str::FromStr;

pub use last_writes::{LastWrite, LastWrites};
pub use liveness::Liveness;

use crate::check::Key;
use crate::ir::{Node, NodeMap};

/// The report's two systems of dependencies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DepsMode {
    /// Reads and writes differ, and an overwritten write is only soft-depended on.
    #[default]
    Soft,
    /// Every use of a key hard-depends on the use before it.
    Hard,
}

impl fmt::Display for DepsMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Soft { "soft" } else { "hard" })
    }
}

impl FromStr for DepsMode {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "soft" => Ok(Self::Soft),
            "hard" => Ok(Self::Hard),
            _ => Err("expected `soft` or `hard`"),
        }
    }
}

/// What an edge points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// The start of the region that the edge is in.
    Entry,
    /// An earlier node of that region.
    Node(Node),
}

impl Target {
    /// The node, unless it is the entry.
    pub fn node(self) -> Option<Node> {
        match self {
            Self::Entry => None,
            Self::Node(node) => Some(node),
        }
    }
}

/// One effect dependency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Edge {
    /// The key that causes it.
    pub key: Key,
    /// What must come first.
    pub target: Target,
    /// Whether the target must run. A soft edge only orders the two if both run.
    pub hard: bool,
}

/// The effect dependencies of every node and terminator of one function.
///
/// A node also depends on its operands, and on the values from outside that its regions use.
#[derive(Debug)]
pub struct Deps {
    ranges: NodeMap<(u32, u32)>,
    edges: Vec<Edge>,
}

impl Deps {
    /// The node's edges, grouped by key; within a key, the earliest target first.
    pub fn edges(&self, node: Node) -> &[Edge] {
        let (start, end) = self.ranges[node];
        &self.edges[start as usize..end as usize]
    }
}
