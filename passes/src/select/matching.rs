//! Matching one pattern at one node.

use lstar_core::pattern::{Pattern, Term};
use lstar_core::prelude::*;

/// The operation at the top of a term; `None` for a variable, or a call of what the module lacks.
pub(super) fn head(term: &Term, cx: &FunctionContext<'_>) -> Option<Op> {
    match term {
        Term::Constant(value) => Some(Op::Const(*value)),
        Term::Op(op, _) => Some(*op),
        Term::Call(name, _) => cx.find_function(name).map(Op::Call),
        _ => None,
    }
}

#[derive(Clone, Default)]
pub(super) struct Match {
    /// The value of each variable. Terms are matched in the order in which variables are numbered.
    pub(super) values: Vec<Node>,
    /// The operations that the replacement stands for, the root first.
    pub(super) covered: Vec<Node>,
}

/// What decides whether a node can move to the root of its tree. Selection only ever moves work later, so
/// what was allowed before the first edit stays allowed.
pub(super) struct Trees {
    positions: NodeMap<usize>,
    /// The nodes with an edge to each node, in written order.
    followers: NodeMap<Vec<Node>>,
}

impl Trees {
    pub(super) fn new(graph: &Graph, nodes: &[Node], cx: &FunctionContext<'_>) -> Self {
        let mut trees =
            Self { positions: NodeMap::new(graph, 0), followers: NodeMap::new(graph, Vec::new()) };
        let deps = cx.deps(graph);
        for (position, &node) in nodes.iter().enumerate() {
            trees.positions[node] = position;
            for target in deps.edges(node).iter().filter_map(|edge| edge.target.node()) {
                trees.followers[target].push(node);
            }
        }
        trees
    }

    pub(super) fn find(
        &self,
        graph: &Graph,
        cx: &FunctionContext<'_>,
        pattern: &Pattern,
        root: Node,
    ) -> Option<Match> {
        let search = Search { trees: self, graph, cx, pattern, root };
        let possible = head(pattern.left(), cx) == Some(graph.op(root)) && !cx.typing().ty(root).is_tracked();
        possible.then(|| search.solve(vec![(pattern.left(), root)], Match::default())).flatten()
    }
}

struct Search<'a> {
    trees: &'a Trees,
    graph: &'a Graph,
    cx: &'a FunctionContext<'a>,
    pattern: &'a Pattern,
    root: Node,
}

impl Search<'_> {
    /// Matches each term of `goals`, the last first. It recurses once for each commutative operation.
    fn solve(&self, mut goals: Vec<(&Term, Node)>, mut found: Match) -> Option<Match> {
        let graph = self.graph;
        while let Some((term, node)) = goals.pop() {
            if let Term::Variable(index, ty) = term {
                if *index == found.values.len() {
                    found.values.push(node);
                }
                if found.values[*index] != node
                    || ty.as_ref().is_some_and(|ty| ty != self.cx.typing().ty(node))
                {
                    return None;
                }
                continue;
            }
            let (op, operands) = (graph.op(node), graph.operands(node));
            if head(term, self.cx) != Some(op) || operands.len() != term.operands().len() {
                return None;
            } else if matches!(op, Op::Const(_)) {
                continue;
            } else if node != self.root && !self.is_in_tree(node) {
                return None;
            }
            found.covered.push(node);
            let terms = term.operands().iter().rev();
            if is_commutative(op) {
                let straight = goals.iter().copied().chain(terms.clone().zip(operands.iter().rev().copied()));
                if let Some(found) = self.solve(straight.collect(), found.clone()) {
                    return Some(found);
                }
                goals.extend(terms.zip(operands.iter().copied()));
            } else {
                goals.extend(terms.zip(operands.iter().rev().copied()));
            }
        }
        (self.can_move(&found) && self.is_well_typed(&found)).then_some(found)
    }

    fn is_in_tree(&self, node: Node) -> bool {
        let graph = self.graph;
        graph.parent(node) == graph.parent(self.root)
            && graph.users(node).nth(1).is_none()
            && !graph.is_mentioned(node)
    }

    /// Whether all that must follow a covered node is covered too, or stands after the root.
    fn can_move(&self, found: &Match) -> bool {
        let Trees { positions, followers } = self.trees;
        found.covered.iter().all(|&node| {
            let only_traps =
                self.cx.typing().accesses(node).iter().all(|access| access.key == Key::CTL && !access.write);
            let mut passed =
                followers[node].iter().take_while(|&&next| positions[next] < positions[self.root]);
            only_traps || passed.all(|next| found.covered.contains(next))
        })
    }

    fn is_well_typed(&self, found: &Match) -> bool {
        let (cx, typing) = (self.cx, self.cx.typing());
        let variables: Vec<&Type> = found.values.iter().map(|&value| typing.ty(value)).collect();
        // The function that implements a pattern must not come to call itself.
        let signature = |name: &str| {
            cx.find_function(name).filter(|&id| id != cx.id()).map(|id| &*cx.function(id).signature)
        };
        self.pattern.right().ty(&variables, &signature).as_ref() == Some(typing.ty(self.root))
    }
}

fn is_commutative(op: Op) -> bool {
    matches!(op, Op::Arith(op) if op.is_commutative()) || op == Op::Tensor(TensorOp::Add)
}
