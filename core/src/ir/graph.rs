//! The storage of one function body, and the queries on it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::names::{NameId, Names};
use super::{Constant, Node, Op, PrintItem, Region};
use crate::check::Facts;
use crate::diagnostic::Span;
use crate::types::{FnType, QualifiedType};

/// No node, region or operand.
pub(super) const NONE: u32 = u32::MAX;

/// The part of a node that every walk reads.
#[derive(Clone, Debug)]
pub(super) struct NodeData {
    pub(super) op: Op,
    pub(super) first_operand: u32,
    pub(super) operand_count: u32,
    /// `NONE` once the node is removed.
    pub(super) parent: u32,
    pub(super) next: u32,
}

/// The rest of a node.
#[derive(Clone, Debug)]
pub(super) struct NodeDetails {
    pub(super) previous: u32,
    pub(super) first_use: u32,
    /// A node's regions have consecutive ids.
    pub(super) first_region: u32,
    pub(super) name: NameId,
    pub(super) written: u32,
    pub(super) span: Span,
}

/// One operand's place in the doubly linked list of its value's uses.
#[derive(Clone, Debug)]
pub(super) struct Use {
    pub(super) user: Node,
    pub(super) previous: u32,
    pub(super) next: u32,
}

#[derive(Clone, Debug)]
pub(super) struct RegionData {
    pub(super) owner: Option<Node>,
    pub(super) first: Node,
    /// The parameters have the ids just below that of the terminator.
    pub(super) terminator: Node,
    pub(super) param_count: u32,
}

/// The body of one function: nodes in nested regions.
///
/// Ids index dense vectors, operands share one pool, and each value has a list of its uses, so every
/// edit takes time in proportion to what it changes. Edits do not check scopes or types;
/// [`Module::check`](super::Module::check) does. Using an id with another graph than its own may panic.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(super) nodes: Vec<NodeData>,
    pub(super) details: Vec<NodeDetails>,
    pub(super) operands: Vec<Node>,
    /// In step with `operands`.
    pub(super) uses: Vec<Use>,
    pub(super) regions: Vec<RegionData>,
    /// Shared between clones, since most passes add no name.
    pub(crate) names: Arc<Names>,
    pub(super) written: Vec<QualifiedType>,
    pub(super) signatures: FxHashMap<Node, Arc<FnType>>,
    pub(super) print_items: FxHashMap<Node, Arc<[PrintItem]>>,
    /// For a node, the values that its written types name, sorted.
    pub(super) mentions: FxHashMap<Node, Vec<Node>>,
    /// For a value, the nodes whose written types name it or once did.
    pub(super) mentioned_by: FxHashMap<Node, SmallVec<[Node; 2]>>,
    pub(super) live_count: usize,
    pub(crate) edits: u64,
    /// How often it was checked again only because a callee changed.
    pub(crate) rechecks: u32,
    /// Whether the `repeat` that is running has nothing more to do here.
    pub(crate) settled: bool,
    /// What the checker found; every edit that could outdate it drops it.
    pub(crate) facts: Option<Arc<Facts>>,
}

impl Graph {
    /// The outermost region, whose parameters are those of the function.
    #[inline]
    pub fn body(&self) -> Region {
        Region(0)
    }

    /// The number of nodes in the graph, without parameters and terminators.
    pub fn node_count(&self) -> usize {
        self.live_count
    }

    /// One more than the largest [`Node::index`] so far.
    pub fn node_bound(&self) -> usize {
        self.nodes.len()
    }

    /// One more than the largest [`Region::index`] so far.
    pub fn region_bound(&self) -> usize {
        self.regions.len()
    }

    /// Whether the node is still in the graph.
    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.nodes.get(node.index()).is_some_and(|data| data.parent != NONE)
    }

    /// What the node does.
    #[inline]
    pub fn op(&self, node: Node) -> Op {
        self.nodes[node.index()].op
    }

    /// The node's value, if it is a scalar constant.
    #[inline]
    pub fn constant(&self, node: Node) -> Option<Constant> {
        match self.op(node) {
            Op::Const(value) => Some(value),
            _ => None,
        }
    }

    /// The values that the node itself uses, without those used inside its regions.
    #[inline]
    pub fn operands(&self, node: Node) -> &[Node] {
        let data = &self.nodes[node.index()];
        &self.operands[data.first_operand as usize..][..data.operand_count as usize]
    }

    /// The nodes that have `node` as an operand, once for each such operand, in no particular order.
    pub fn users(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        let mut next = self.details[node.index()].first_use;
        std::iter::from_fn(move || {
            let entry = self.uses.get(next as usize)?;
            next = entry.next;
            Some(entry.user)
        })
    }

    /// Whether the node is an operand of another, or is named in a written type.
    pub fn is_used(&self, node: Node) -> bool {
        self.users(node).next().is_some() || self.is_mentioned(node)
    }

    /// The region that the node stands in, or is a parameter of. The node must be in the graph.
    #[inline]
    pub fn parent(&self, node: Node) -> Region {
        Region(self.nodes[node.index()].parent)
    }

    /// The node after this one in its region; `None` after the terminator.
    #[inline]
    pub fn next(&self, node: Node) -> Option<Node> {
        Some(Node(self.nodes[node.index()].next)).filter(|next| next.0 != NONE)
    }

    /// The node before this one in its region.
    #[inline]
    pub fn previous(&self, node: Node) -> Option<Node> {
        Some(Node(self.details[node.index()].previous)).filter(|previous| previous.0 != NONE)
    }

    /// The node's regions, in order.
    #[inline]
    pub fn regions(&self, node: Node) -> impl DoubleEndedIterator<Item = Region> + ExactSizeIterator + use<> {
        let count = self.op(node).region_count() as u32;
        let first = if count == 0 { 0 } else { self.details[node.index()].first_region };
        (first..first + count).map(Region)
    }

    /// One of the node's regions. Panics if it has no such region.
    pub fn region(&self, node: Node, index: usize) -> Region {
        self.regions(node).nth(index).expect("the operation has no such region")
    }

    /// The node that the region belongs to; `None` for the function's body.
    #[inline]
    pub fn owner(&self, region: Region) -> Option<Node> {
        self.regions[region.index()].owner
    }

    /// Whether the region is the body of the function or of a lambda.
    pub fn is_function_body(&self, region: Region) -> bool {
        self.owner(region).is_none_or(|owner| self.op(owner) == Op::Lambda)
    }

    /// The region's parameters, in order.
    pub fn params(
        &self,
        region: Region,
    ) -> impl DoubleEndedIterator<Item = Node> + ExactSizeIterator + use<> {
        let data = &self.regions[region.index()];
        (data.terminator.0 - data.param_count..data.terminator.0).map(Node)
    }

    /// One of the region's parameters. Panics if it has no such parameter.
    pub fn param(&self, region: Region, index: usize) -> Node {
        self.params(region).nth(index).expect("the region has no such parameter")
    }

    /// Which parameter of `region` the node is.
    pub fn param_index(&self, region: Region, node: Node) -> Option<usize> {
        let data = &self.regions[region.index()];
        let index = node.0.checked_sub(data.terminator.0 - data.param_count)?;
        (index < data.param_count).then_some(index as usize)
    }

    /// The region's first node, which is the terminator if it has no other.
    #[inline]
    pub fn first(&self, region: Region) -> Node {
        self.regions[region.index()].first
    }

    /// The [`Op::Yield`] that ends the region.
    #[inline]
    pub fn terminator(&self, region: Region) -> Node {
        self.regions[region.index()].terminator
    }

    /// The value that the region yields; `None` for unit.
    pub fn result(&self, region: Region) -> Option<Node> {
        self.operands(self.terminator(region)).first().copied()
    }

    /// Whether the region holds only its terminator.
    pub fn is_empty(&self, region: Region) -> bool {
        self.first(region) == self.terminator(region)
    }

    /// The nodes that stand directly in the region, in order, without the terminator.
    pub fn nodes(&self, region: Region) -> impl Iterator<Item = Node> + '_ {
        let terminator = self.terminator(region);
        std::iter::successors(Some(self.first(region)), |&node| self.next(node))
            .take_while(move |&node| node != terminator)
    }

    /// The node's name hint, without `%`. Hints need not be unique.
    pub fn name(&self, node: Node) -> Option<&str> {
        Some(self.name_id(node)).filter(|&id| id != NameId::NONE).map(|id| self.names.get(id))
    }

    #[inline]
    pub(crate) fn name_id(&self, node: Node) -> NameId {
        self.details[node.index()].name
    }

    /// Where in the source the node came from.
    pub fn span(&self, node: Node) -> Span {
        self.details[node.index()].span
    }

    /// The parts of the line that an [`Op::Print`] writes; empty for other nodes.
    pub fn print_items(&self, node: Node) -> &[PrintItem] {
        self.print_items.get(&node).map_or(&[], |items| items)
    }

    /// Every node in the graph with its operation, parameters and terminators too, in the order of their ids.
    pub fn ops(&self) -> impl Iterator<Item = (Node, Op)> + '_ {
        let present = self.nodes.iter().zip(0..).filter(|(data, _)| data.parent != NONE);
        present.map(|(data, index)| (Node(index), data.op))
    }
}
