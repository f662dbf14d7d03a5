//! Visiting nested regions in order, without recursion.

use super::{Graph, Node, Op, Region};

/// One event of [`Graph::walk`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A region begins.
    Enter(Region),
    /// A node, before its regions. Terminators come too; parameters do not.
    Node(Node),
    /// A region ends, just after its terminator.
    Exit(Region),
    /// All regions of this node have ended. Only nodes with regions have this step.
    Done(Node),
}

/// A walk over a whole body that does not borrow the graph, so that a pass can edit as it goes.
///
/// It is one step ahead: the pass may change, replace or remove a node without regions at its
/// [`Step::Node`], and one with regions at its [`Step::Done`]. Nodes inserted before it are not visited.
#[derive(Clone, Debug)]
pub struct Cursor(Option<Step>);

impl Cursor {
    /// The next step.
    #[inline]
    pub fn next(&mut self, graph: &Graph) -> Option<Step> {
        let step = self.0?;
        self.0 = graph.step_after(step, graph.body());
        Some(step)
    }

    /// Goes on at `node`, after an edit that took the next step away.
    pub fn resume_at(&mut self, node: Node) {
        self.0 = Some(Step::Node(node));
    }
}

impl Graph {
    /// A walk over the whole body during which the graph can be edited.
    pub fn cursor(&self) -> Cursor {
        Cursor(Some(Step::Enter(self.body())))
    }

    /// Every step from entering `region` to leaving it, in written order.
    #[inline]
    pub fn walk(&self, region: Region) -> impl Iterator<Item = Step> + '_ {
        std::iter::successors(Some(Step::Enter(region)), move |&step| self.step_after(step, region))
    }

    /// Every node in `region` at any depth, each before the contents of its regions, without parameters
    /// and terminators. It is a list, so that a pass can edit the graph while it goes through it.
    pub fn nodes_within(&self, region: Region) -> Vec<Node> {
        let mut nodes = Vec::with_capacity(if region == self.body() { self.node_count() } else { 0 });
        for step in self.walk(region) {
            match step {
                Step::Node(node) if self.op(node) != Op::Yield => nodes.push(node),
                _ => {}
            }
        }
        nodes
    }

    /// [`Graph::nodes_within`] the whole body.
    pub fn all_nodes(&self) -> Vec<Node> {
        self.nodes_within(self.body())
    }

    #[inline]
    fn step_after(&self, step: Step, root: Region) -> Option<Step> {
        let after = |node| self.next(node).map_or_else(|| Step::Exit(self.parent(node)), Step::Node);
        Some(match step {
            Step::Enter(region) => Step::Node(self.first(region)),
            Step::Node(node) => self.regions(node).next().map_or_else(|| after(node), Step::Enter),
            Step::Exit(region) if region == root => return None,
            Step::Exit(region) => {
                let owner = self.owner(region)?;
                self.regions(owner).find(|&next| next > region).map_or(Step::Done(owner), Step::Enter)
            }
            Step::Done(node) => after(node),
        })
    }
}
