//! What is decided about a function before any of it is written.

pub(crate) mod bounds;
mod captures;
mod ownership;
mod storage;

use lstar_core::compact::Compact;
use lstar_core::prelude::*;

pub(crate) use captures::Captures;
pub(crate) use ownership::Ownership;
pub(crate) use storage::Storage;

pub(crate) struct Analysis<'m> {
    pub(crate) graph: &'m Graph,
    pub(crate) typing: &'m Typing,
    pub(crate) trees: Compact,
    pub(crate) captures: Captures,
    /// Where each cell and closure lives.
    pub(crate) storage: NodeMap<Storage>,
    pub(crate) ownership: Ownership,
}

impl<'m> Analysis<'m> {
    pub(crate) fn new(module: Checked<'m>, id: FuncId) -> Result<Self, Diagnostic> {
        let (graph, typing) =
            (module.module().graph(id).expect("the function has a body"), module.typing(id));
        let folds = |node, _| is_quiet_scalar(graph, typing, node);
        let trees = Compact::folding_if(graph, typing, module.deps(id), folds);
        let captures = Captures::new(graph, typing)?;
        let storage = storage::decide(module, graph, typing, &captures);
        let ownership = Ownership::new(graph, typing, &trees, &captures, &storage);
        Ok(Self { graph, typing, trees, captures, storage, ownership })
    }

    /// Whether the node is the `gemm` of `c := gemm(a, b, !c)`, and can take over the cell's reference.
    /// The loaded tensor is borrowed, so the cell still holds it; and whatever borrows from a cell is no
    /// longer used once that is written, which happens next.
    pub(crate) fn accumulates(&self, node: Node) -> bool {
        let graph = self.graph;
        let (Op::Tensor(TensorOp::Gemm), Some(store)) = (graph.op(node), graph.next(node)) else {
            return false;
        };
        let addend = graph.operands(node)[2];
        graph.op(addend) == Op::RefGet
            && !self.ownership.is_owned(addend)
            && graph.op(store) == Op::RefSet
            && graph.operands(store) == [graph.operands(addend)[0], node]
    }
}

/// Whether the node gives a scalar, and at most reads. C evaluates operands in no set order, so only
/// such nodes become operands: no order among them can be told from another.
pub(crate) fn is_quiet_scalar(graph: &Graph, typing: &Typing, node: Node) -> bool {
    matches!(graph.op(node), Op::Arith(_) | Op::RefGet | Op::ArrayLen | Op::Tensor(_))
        && matches!(typing.ty(node), Type::Bool | Type::I64 | Type::F64)
        && !typing.may_trap(node)
}

/// Every node and terminator of the function, each before the contents of its regions.
fn written_order(graph: &Graph) -> Vec<Node> {
    let node = |step| if let Step::Node(node) = step { Some(node) } else { None };
    graph.walk(graph.body()).filter_map(node).collect()
}

/// The value that a region of an `if` or a `block` yields, if it was defined before that region.
fn outer_result(graph: &Graph, region: Region) -> Option<Node> {
    graph.result(region).filter(|&result| graph.parent(result) != region)
}
