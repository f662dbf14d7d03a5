//! Where each block of a reducible graph stands: the dominator tree, with loops as nodes of their own.
//!
//! A loop has its header as a child, and also the blocks that follow it: those whose dominator is inside the
//! loop, though they are not. Back edges go to a leaf that ends the loop's body, so all edges run forward, and
//! the children of a node are in an order in which they can run.

use super::cfg::Block;
use super::loops::Loops;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Block(usize),
    /// `body` is the highest node that every turn passes and from which no edge leaves the loop. All before
    /// it is the condition.
    Loop {
        header: usize,
        body: usize,
    },
    /// The end of a turn.
    Again,
}

pub(super) struct Node {
    pub(super) kind: Kind,
    pub(super) parent: usize,
    /// Without a loop's header and body.
    pub(super) children: Vec<usize>,
    /// Where a block's edges go, in the order of its successors.
    pub(super) targets: Vec<usize>,
    pub(super) edges_in: usize,
    /// Whether the node stands in place of the only edge to it.
    pub(super) inline: bool,
    /// How many loops are around it.
    level: usize,
    depth: usize,
    /// An ancestor, at such distances that any other is a logarithmic number of steps away.
    skip: usize,
}

/// The root is the first node, and parents come before their children.
pub(super) struct Tree(pub(super) Vec<Node>);

impl Tree {
    pub(super) fn new(blocks: &[Block], loops: &Loops) -> Self {
        let mut tree = Self(Vec::new());
        // The edges that wait for each block, and for the end of each loop: a node, and one of its slots.
        let mut forward: Vec<Vec<(usize, usize)>> = vec![Vec::new(); blocks.len()];
        let mut backward = forward.clone();
        let mut node_of: Vec<Option<usize>> = vec![None; blocks.len()];
        for &block in &loops.order {
            let level =
                loops.parent[block].and_then(|header| node_of[header]).map_or(0, |node| tree.0[node].level);
            let mut node = tree.add_target(Kind::Block(block), level, &forward[block]);
            if loops.is_header[block] {
                node = tree.add(Kind::Block(block), node, level + 1);
            }
            node_of[block] = Some(node);
            for (slot, &target) in blocks[block].successors().iter().enumerate() {
                let waiting = if node_of[target].is_some() { &mut backward } else { &mut forward };
                waiting[target].push((node, slot));
                tree.0[node].targets.push(0);
            }
        }
        let headers = loops.order.iter().filter(|&&block| loops.is_header[block]);
        let ends: Vec<(usize, usize)> = headers
            .filter_map(|&block| {
                let header = node_of[block]?;
                Some((header, tree.add_target(Kind::Again, tree.0[header].level, &backward[block])))
            })
            .collect();
        tree.link(&ends);
        tree
    }

    /// Chooses the body of each loop, given its header and its end, and lists the children.
    fn link(&mut self, loops: &[(usize, usize)]) {
        let nodes = &mut self.0;
        let mut outermost_target = vec![usize::MAX; nodes.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            let levels = node.targets.iter().map(|&target| nodes[target].level);
            outermost_target[index] = levels.fold(outermost_target[index], usize::min);
            outermost_target[node.parent] = outermost_target[node.parent].min(outermost_target[index]);
        }
        let mut is_child = vec![true; nodes.len()];
        for &(header, mut body) in loops {
            while body != header && outermost_target[nodes[body].parent] >= nodes[header].level {
                body = nodes[body].parent;
            }
            let owner = nodes[header].parent;
            nodes[owner].kind = Kind::Loop { header, body };
            (is_child[header], is_child[body]) = (false, false);
        }
        for index in (1..nodes.len()).filter(|&index| is_child[index]) {
            let parent = nodes[index].parent;
            if nodes[index].edges_in == 1 && matches!(nodes[parent].kind, Kind::Block(_)) {
                nodes[index].inline = true;
            } else {
                nodes[parent].children.push(index);
            }
        }
    }

    fn add_target(&mut self, kind: Kind, level: usize, edges: &[(usize, usize)]) -> usize {
        let sources = edges.iter().map(|&(source, _)| self.climb(source, |node| node.level > level));
        let parent = sources.reduce(|a, b| self.common_ancestor(a, b)).unwrap_or(0);
        let node = self.add(kind, parent, level);
        self.0[node].edges_in = edges.len();
        edges.iter().for_each(|&(source, slot)| self.0[source].targets[slot] = node);
        node
    }

    fn add(&mut self, kind: Kind, parent: usize, level: usize) -> usize {
        let (depth, skip) = self.0.get(parent).map_or((0, 0), |above| {
            let far = &self.0[above.skip];
            let is_even = above.depth - far.depth == far.depth - self.0[far.skip].depth;
            (above.depth + 1, if is_even { far.skip } else { parent })
        });
        let (children, targets) = (Vec::new(), Vec::new());
        self.0.push(Node { kind, parent, children, targets, edges_in: 0, inline: false, level, depth, skip });
        self.0.len() - 1
    }

    /// The nearest ancestor that is not too deep. All below a node that is too deep must be so too.
    fn climb(&self, mut node: usize, too_deep: impl Fn(&Node) -> bool) -> usize {
        while too_deep(&self.0[node]) {
            let Node { skip, parent, .. } = self.0[node];
            node = if too_deep(&self.0[skip]) { skip } else { parent };
        }
        node
    }

    fn common_ancestor(&self, a: usize, b: usize) -> usize {
        let depth = self.0[a].depth.min(self.0[b].depth);
        let [mut a, mut b] = [a, b].map(|node| self.climb(node, |node| node.depth > depth));
        while a != b {
            let (left, right) = (&self.0[a], &self.0[b]);
            (a, b) =
                if left.skip == right.skip { (left.parent, right.parent) } else { (left.skip, right.skip) };
        }
        a
    }
}
