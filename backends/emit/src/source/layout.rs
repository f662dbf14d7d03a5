//! What is written where: which nodes fold, which get a `let`, and which regions fit on one line.

use lstar_core::check::Typing;
use lstar_core::compact::Compact;
use lstar_core::deps::Deps;
use lstar_core::ir::{Constant, Graph, Node, NodeMap, Op, Region, Step};
use lstar_core::types::{QualifiedType, Type};

use super::names::hint;

/// A tree with more nodes than this gets a name, to keep lines readable.
const MAX_TREE_SIZE: u32 = 24;
/// A region with more nodes than this does not fold into the middle of an expression.
const MAX_INNER_NODES: usize = 4;

/// The type that the node's `let` must state: one that says more than the reader would infer.
pub(super) fn annotation(graph: &Graph, node: Node) -> Option<&QualifiedType> {
    graph.written_type(node).filter(|written| {
        let mut types = std::iter::successors(Some(&written.ty), |ty| ty.element());
        written.qualifier.is_some() || types.any(|ty| matches!(ty, Type::Fn(_)))
    })
}

/// For an `if` with a constant branch: whether it is `||` and not `&&`, and the other branch.
fn short_circuit_shape(graph: &Graph, node: Node) -> Option<(bool, Region)> {
    let decides = |&by: &bool| {
        let region = graph.region(node, usize::from(!by));
        let is_constant = |&result: &Node| graph.constant(result) == Some(Constant::Bool(by));
        graph
            .result(region)
            .filter(is_constant)
            .is_some_and(|result| graph.nodes(region).all(|only| only == result))
    };
    let is_or = [false, true].into_iter().filter(|_| graph.op(node) == Op::If).find(decides)?;
    Some((is_or, graph.region(node, usize::from(is_or))))
}

pub(super) struct Layout<'a> {
    graph: &'a Graph,
    trees: Compact,
    recursive: NodeMap<bool>,
    /// Whether the node's expression has braces in it.
    has_braces: NodeMap<bool>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(graph: &'a Graph, typing: &Typing, deps: &Deps) -> Self {
        let (mut sizes, mut open, mut recursive) =
            (NodeMap::new(graph, 0), NodeMap::new(graph, false), NodeMap::new(graph, false));
        for step in graph.walk(graph.body()) {
            match step {
                Step::Node(node) => {
                    let operands = graph.operands(node).iter().copied();
                    let may_fold =
                        |&value: &Node| sizes[value] <= MAX_TREE_SIZE && graph.users(value).nth(1).is_none();
                    sizes[node] = 1 + operands.filter(may_fold).map(|value| sizes[value]).sum::<u32>();
                    graph.inputs(node).for_each(|value| recursive[value] |= open[value]);
                    open[node] = graph.op(node) == Op::Lambda;
                }
                Step::Done(node) => {
                    open[node] = false;
                    // What spans lines may still fold into its user, but that then gets a name.
                    if !is_small(graph, node) && short_circuit_shape(graph, node).is_none() {
                        sizes[node] = sizes[node].max(MAX_TREE_SIZE);
                    }
                }
                _ => {}
            }
        }
        let trees = Compact::folding_if(graph, typing, deps, |node, user| {
            annotation(graph, node).is_none()
                && !recursive[node]
                && (graph.op(user) == Op::Yield
                    || sizes[node] <= MAX_TREE_SIZE && reads_well_in(graph, node, user))
        });
        let mut layout = Self { graph, trees, recursive, has_braces: NodeMap::new(graph, false) };
        for step in graph.walk(graph.body()) {
            // A node with regions comes twice, and the second time settles it.
            let (Step::Node(node) | Step::Done(node)) = step else { continue };
            let own = graph.op(node).region_count() > 0
                && (step == Step::Node(node) || layout.short_circuit(node).is_none());
            layout.has_braces[node] =
                own || graph.operands(node).iter().any(|&value| layout.brings_braces(value));
        }
        layout
    }

    /// Whether the value is written out where it is used, and so has no name.
    pub(super) fn is_inline(&self, value: Node) -> bool {
        let graph = self.graph;
        self.trees.is_folded(value)
            || matches!(graph.op(value), Op::Const(_) | Op::FuncRef(_))
                && hint(graph, value).is_none()
                && annotation(graph, value).is_none()
                && !graph.is_mentioned(value)
    }

    fn brings_braces(&self, value: Node) -> bool {
        self.is_inline(value) && self.has_braces[value]
    }

    pub(super) fn statements(&self, region: Region) -> impl Iterator<Item = Node> {
        self.graph.nodes(region).filter(|&node| !self.is_inline(node))
    }

    /// Whether the lambda uses its own name.
    pub(super) fn is_recursive(&self, node: Node) -> bool {
        self.recursive[node]
    }

    /// Whether the region is at most one expression, without braces.
    pub(super) fn fits_one_line(&self, region: Region) -> bool {
        self.statements(region).next().is_none()
            && !self.graph.result(region).is_some_and(|value| self.brings_braces(value))
    }

    /// For an `if` that is written `&&` or `||`: whether it is `||`, and the right operand.
    pub(super) fn short_circuit(&self, node: Node) -> Option<(bool, Node)> {
        let (is_or, other) = short_circuit_shape(self.graph, node)?;
        self.graph.result(other).filter(|_| self.fits_one_line(other)).map(|right| (is_or, right))
    }

    /// The `if` that is all of an `else`, and so can follow it without braces.
    pub(super) fn else_if(&self, region: Region, typing: &Typing) -> Option<Node> {
        let mut statements = self.statements(region);
        let only = match (statements.next(), statements.next(), self.graph.result(region)) {
            (None, _, Some(result)) if self.is_inline(result) => result,
            (Some(only), None, None) if *typing.ty(only) == Type::Unit => only,
            _ => return None,
        };
        Some(only).filter(|&only| self.graph.op(only) == Op::If && self.short_circuit(only).is_none())
    }
}

fn is_small(graph: &Graph, node: Node) -> bool {
    graph.regions(node).all(|region| {
        let mut nodes = graph.nodes(region);
        nodes.by_ref().take(MAX_INNER_NODES).all(|inner| graph.op(inner).region_count() == 0)
            && nodes.next().is_none()
    })
}

/// Whether a reader would rather see the node inside its user than under a name.
fn reads_well_in(graph: &Graph, node: Node, user: Node) -> bool {
    let is_first = graph.operands(user)[0] == node;
    let is_stored =
        matches!(graph.op(user), Op::RefSet | Op::ArraySet) && graph.operands(user).last() == Some(&node);
    match graph.op(node) {
        Op::Lambda if graph.op(user) == Op::Apply && is_first => false,
        Op::Lambda => is_small(graph, node) || hint(graph, node).is_none(),
        Op::If | Op::Block => {
            is_stored || is_small(graph, node) || short_circuit_shape(graph, node).is_some()
        }
        op if op.is_allocation() => hint(graph, node).is_none(),
        op => !op.is_loop(),
    }
}
