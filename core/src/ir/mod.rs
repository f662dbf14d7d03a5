//! Storage and editing of programs.
//!
//! Every node is a value, and stands in a region, in an order in which it can run. Dependencies are
//! derived from that order (see [`crate::deps`]), so no edit can leave them stale.

mod arith;
mod builder;
mod copy;
mod edit;
mod graph;
mod module;
mod names;
mod op;
mod tensor;
mod walk;
mod written;

pub use arith::{Arith, Constant, EvalError};
pub use builder::Builder;
pub use edit::Place;
pub use graph::Graph;
pub(crate) use module::Symbols;
pub use module::{Function, Module, Syntax};
pub(crate) use names::NameId;
pub use op::{Op, PrintItem};
pub use tensor::TensorOp;
pub use walk::{Cursor, Step};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// A small number that is unique within its owner, for indexing side tables.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// An operation in a [`Graph`], and the value that it yields. Ids are not reused.
    Node
}
id! {
    /// A list of nodes in a [`Graph`], with parameters, and a terminator at its end.
    Region
}
id! {
    /// A function or an extern of a [`Module`]. Ids are not reused.
    FuncId
}
id! {
    /// A capability of a [`Module`]: an effect key that is in scope everywhere.
    Cap
}

impl Cap {
    /// `@io`, which printing writes.
    pub const IO: Cap = Cap(0);
    /// `@alloc`, which allocation reads.
    pub const ALLOC: Cap = Cap(1);
    /// `@ctl`, which divergence writes, and traps and output read.
    pub const CTL: Cap = Cap(2);

    /// Whether every module has this capability without declaring it.
    pub fn is_builtin(self) -> bool {
        self <= Self::CTL
    }
}

macro_rules! side_table {
    ($(#[$doc:meta])* $name:ident, $key:ident, $count:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        pub struct $name<T> {
            entries: Vec<T>,
            default: T,
        }

        impl<T: Clone> $name<T> {
            /// A table in which every entry starts as `default`, also for ids made later.
            pub fn new(graph: &Graph, default: T) -> Self {
                Self { entries: vec![default.clone(); graph.$count()], default }
            }

            #[cold]
            fn grow(&mut self, key: $key) {
                self.entries.resize(key.index() + 1, self.default.clone());
            }
        }

        impl<T> std::ops::Index<$key> for $name<T> {
            type Output = T;

            #[inline]
            fn index(&self, key: $key) -> &T {
                self.entries.get(key.index()).unwrap_or(&self.default)
            }
        }

        impl<T: Clone> std::ops::IndexMut<$key> for $name<T> {
            #[inline]
            fn index_mut(&mut self, key: $key) -> &mut T {
                if key.index() >= self.entries.len() {
                    self.grow(key);
                }
                &mut self.entries[key.index()]
            }
        }
    };
}

side_table! {
    /// A dense side table with one entry for each node of a graph.
    NodeMap, Node, node_bound
}
side_table! {
    /// A dense side table with one entry for each region of a graph.
    RegionMap, Region, region_bound
}
