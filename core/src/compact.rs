//! Compact traversal: from nodes back to expression trees.
//!
//! A node *folds* into its user if it has one use, in its own region, no written type names it, and no
//! dependency forbids it. The other nodes are *statements*, and keep their written order.
//!
//! Each region is placed backwards: a statement, then its operands from right to left, which is the
//! reverse of evaluation. An operand folds only if all that must follow it has been placed, so running
//! the statements in order, each with its operands from left to right, respects every edge. Dead nodes
//! are placed like any other, and so pass their order on. Beyond the edges, a node that may trap stays on
//! its side of one that writes a capability, so that a trapping run prints what it did before.

use crate::check::{Key, Typing};
use crate::deps::Deps;
use crate::ir::{Graph, Node, NodeMap, Region, Step};

/// The most nodes on a path from a statement to a leaf of its tree. Code may recurse over operands on the
/// machine stack; a folded node may have regions, though, and their nesting is not bounded.
pub const MAX_DEPTH: usize = 16;

/// The expression trees of one function.
///
/// ```
/// # use lstar_core::compact::Compact;
/// let mut module = lstar_core::text::parse(
///     "func @f(%x: i64) -> i64 {\n %y = arith.mul %x, %x\n %z = arith.add %y, %x\n return %z\n}",
/// )?;
/// let checked = module.check()?;
/// let (id, graph, typing) = checked.bodies().next().unwrap();
/// let trees = Compact::new(graph, typing, checked.deps(id));
/// assert_eq!(trees.statements(graph, graph.body()).count(), 0); // All is in the `return`.
/// # Ok::<(), lstar_core::diagnostic::Diagnostics>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compact {
    folded: NodeMap<bool>,
}

impl Compact {
    /// Folds every node that can be.
    pub fn new(graph: &Graph, typing: &Typing, deps: &Deps) -> Self {
        Self::folding_if(graph, typing, deps, |_, _| true)
    }

    /// Folds a node into its user only where `wanted(node, user)` also holds.
    pub fn folding_if(
        graph: &Graph,
        typing: &Typing,
        deps: &Deps,
        wanted: impl FnMut(Node, Node) -> bool,
    ) -> Self {
        let mut placer = Placer {
            graph,
            deps,
            wanted,
            folded: NodeMap::new(graph, false),
            unplaced_followers: NodeMap::new(graph, 0),
            trap_order: Vec::new(),
            trap_ranges: NodeMap::new(graph, (0, 0)),
        };
        for step in graph.walk(graph.body()) {
            if let Step::Enter(region) = step {
                placer.count_followers(typing, region);
                placer.place_statements(region);
            }
        }
        Self { folded: placer.folded }
    }

    /// Whether the node is evaluated as part of its one user, which may be a terminator.
    #[inline]
    pub fn is_folded(&self, node: Node) -> bool {
        self.folded[node]
    }

    /// The roots of the region's trees, in order, without the terminator, which is the last root.
    pub fn statements<'a>(&'a self, graph: &'a Graph, region: Region) -> impl Iterator<Item = Node> + 'a {
        graph.nodes(region).filter(|&node| !self.folded[node])
    }
}

struct Placer<'a, F> {
    graph: &'a Graph,
    deps: &'a Deps,
    wanted: F,
    folded: NodeMap<bool>,
    /// The number of edges to the node from nodes that are not placed yet.
    unplaced_followers: NodeMap<u32>,
    /// The targets of the extra edges between traps and output, and each node's range of them.
    trap_order: Vec<Node>,
    trap_ranges: NodeMap<(u32, u32)>,
}

impl<F: FnMut(Node, Node) -> bool> Placer<'_, F> {
    fn count_followers(&mut self, typing: &Typing, region: Region) {
        self.trap_order.clear();
        let (mut last_output, mut traps_since) = (None, Vec::new());
        for node in self.graph.nodes(region) {
            let start = self.trap_order.len();
            let is_visible = |key: Key| key.cap().is_some();
            if typing.accesses(node).iter().any(|access| access.write && is_visible(access.key)) {
                self.trap_order.append(&mut traps_since);
                self.trap_order.extend(last_output.replace(node));
            } else if typing.may_trap(node) {
                self.trap_order.extend(last_output);
                traps_since.push(node);
            }
            self.trap_ranges[node] = (start as u32, self.trap_order.len() as u32);
            self.update_predecessors(node, |count| count + 1);
        }
    }

    fn update_predecessors(&mut self, node: Node, update: impl Fn(u32) -> u32) {
        let (start, end) = self.trap_ranges[node];
        let edges = self.deps.edges(node).iter().filter_map(|edge| edge.target.node());
        for target in edges.chain(self.trap_order[start as usize..end as usize].iter().copied()) {
            self.unplaced_followers[target] = update(self.unplaced_followers[target]);
        }
    }

    fn place_statements(&mut self, region: Region) {
        // The terminator follows everything anyway, so its edges are not counted.
        let mut node = self.graph.terminator(region);
        self.place_operands(node, 1);
        while let Some(previous) = self.graph.previous(node) {
            node = previous;
            if !self.folded[node] {
                self.place(node, 1);
            }
        }
    }

    fn place(&mut self, node: Node, depth: usize) {
        self.update_predecessors(node, |count| count - 1);
        self.place_operands(node, depth);
    }

    fn place_operands(&mut self, user: Node, depth: usize) {
        let graph = self.graph;
        for &operand in graph.operands(user).iter().rev() {
            let folds = depth < MAX_DEPTH
                && self.unplaced_followers[operand] == 0
                && graph.parent(operand) == graph.parent(user)
                && graph.param_index(graph.parent(operand), operand).is_none()
                && graph.users(operand).nth(1).is_none()
                && !graph.is_mentioned(operand)
                && (self.wanted)(operand, user);
            if folds {
                self.folded[operand] = true;
                self.place(operand, depth + 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The names of the statements of a function with this body, at any depth.
    fn statements(body: &str) -> Vec<String> {
        let lines = body.replace("; ", "\n");
        let text = format!("func @f(%r: ref<i64>, %n: i64, %c: bool) -> i64 {{\n{lines}\n}}");
        let mut module = crate::text::parse(&text).unwrap();
        let checked = module.check().unwrap();
        let (id, graph, typing) = checked.bodies().next().unwrap();
        let trees = Compact::new(graph, typing, checked.deps(id));
        let kept = graph.all_nodes().into_iter().filter(|&node| !trees.is_folded(node));
        kept.map(|node| graph.name(node).unwrap_or("_").to_owned()).collect()
    }

    #[test]
    fn a_single_use_folds_and_a_double_one_does_not() {
        let body = "%a = ref.get %r; %b = arith.add %a, %n; %d = arith.mul %b, %b; return %d";
        assert_eq!(statements(body), ["b"]);
    }

    #[test]
    fn a_read_does_not_pass_a_write() {
        assert_eq!(statements("%y = ref.get %r; %w = ref.set %r, %n; return %y"), ["y", "w"]);
    }

    #[test]
    fn order_holds_through_a_dead_write() {
        let body = "%y = ref.get %r; %dead = ref.set %r, %n; %w = ref.set %r, %n; return %y";
        assert_eq!(statements(body), ["y", "dead", "w"]);
    }

    #[test]
    fn operands_fold_only_in_their_order_of_evaluation() {
        let start = "%a = ref.get %r; %b = block {; %w = ref.set %r, %n; yield %n; }";
        assert_eq!(statements(&format!("{start}; %s = arith.sub %a, %b; return %s")), ["w"]);
        assert_eq!(statements(&format!("{start}; %s = arith.sub %b, %a; return %s")), ["a", "w"]);
    }

    #[test]
    fn nothing_folds_into_another_region() {
        let body = "%a = arith.neg %n; %v = if %c {; yield %a; } else {; yield %n; }; return %v";
        assert_eq!(statements(body), ["a"]);
    }

    #[test]
    fn a_trap_stays_on_its_side_of_a_print() {
        assert_eq!(statements("%q = arith.div %n, %n; %p = io.print %n; return %q"), ["q", "p"]);
        let body = "%v = block {; %p = io.print %n; yield %n; }; %q = arith.div %n, %n; return %v";
        assert_eq!(statements(body), ["v", "p", "q"]);
        assert_eq!(statements("%q = arith.mul %n, %n; %p = io.print %n; return %q"), ["p"]);
    }

    #[test]
    fn a_value_named_in_a_type_keeps_its_name() {
        let body =
            "%x = ref.new %n; %v = ref.get %x; %f = lambda (%p: ref<i64>^{%x}) {; return; }; return %v";
        assert_eq!(statements(body), ["x", "f"]);
    }

    #[test]
    fn depth_is_capped() {
        let chain: String = (0..50_000).map(|i| format!("%v{} = arith.add %v{i}, %n; ", i + 1)).collect();
        let kept = statements(&format!("%v0 = arith.neg %n; {chain}return %v50000"));
        assert_eq!(kept.len(), 50_002 / MAX_DEPTH);
    }
}
