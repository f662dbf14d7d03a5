//! Inserting, moving, rewiring and removing nodes.

use std::sync::Arc;

use super::graph::{NONE, NodeData, NodeDetails, RegionData, Use};
use super::{Graph, NameId, Node, Op, PrintItem, Region};
use crate::diagnostic::Span;
use crate::types::FnType;

/// Where a node goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Just before this node, which must be in the graph and not be a parameter.
    Before(Node),
    /// Last in this region, just before its terminator.
    End(Region),
}

impl Graph {
    /// An empty body for a function with this signature.
    pub(crate) fn new(signature: &FnType) -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            details: Vec::new(),
            operands: Vec::new(),
            uses: Vec::new(),
            regions: Vec::new(),
            names: Arc::default(),
            written: Vec::new(),
            signatures: Default::default(),
            print_items: Default::default(),
            mentioned_by: Default::default(),
            live_count: 0,
            mentions: Default::default(),
            edits: 0,
            rechecks: 0,
            settled: false,
            facts: None,
        };
        let body = graph.add_region(None, signature.params.len());
        graph.name_params(body, signature);
        graph
    }

    /// Makes room for about `count` more named nodes.
    pub fn reserve(&mut self, count: usize) {
        self.nodes.reserve(count);
        self.details.reserve(count);
        self.operands.reserve(2 * count);
        self.uses.reserve(2 * count);
        Arc::make_mut(&mut self.names).reserve(count);
    }

    /// Adds a node. An operation with regions gets empty ones; a print gets one plain item an operand.
    ///
    /// Panics for [`Op::Param`] and [`Op::Yield`], which come with their region, and for [`Op::Lambda`],
    /// which needs [`Graph::insert_lambda`].
    pub fn insert(&mut self, place: Place, op: Op, operands: &[Node]) -> Node {
        assert!(!matches!(op, Op::Param | Op::Yield | Op::Lambda), "`insert` cannot add `{}`", op.name());
        let node = self.insert_with_params(place, op, operands, usize::from(op == Op::For));
        if op == Op::Print {
            self.print_items.insert(node, vec![PrintItem::Value; operands.len()].into());
        }
        node
    }

    /// Adds a lambda with an empty body, whose parameters take their names from the signature.
    /// A result type of [`Type::Unknown`](crate::types::Type::Unknown) is inferred.
    pub fn insert_lambda(&mut self, place: Place, signature: FnType) -> Node {
        let node = self.insert_with_params(place, Op::Lambda, &[], signature.params.len());
        self.name_params(self.region(node, 0), &signature);
        self.set_signature(node, signature);
        node
    }

    /// Adds an `io.print`, with one operand for each item that is not text.
    pub fn insert_print(&mut self, place: Place, items: &[PrintItem], operands: &[Node]) -> Node {
        let node = self.insert_with_params(place, Op::Print, operands, 0);
        self.print_items.insert(node, items.into());
        node
    }

    /// Makes the region yield `value`, or unit.
    pub fn set_result(&mut self, region: Region, value: Option<Node>) {
        self.set_operands(self.terminator(region), value.as_slice());
    }

    /// Changes one operand. Panics if the node has no such operand.
    pub fn set_operand(&mut self, node: Node, index: usize, value: Node) {
        assert!(index < self.operands(node).len(), "the node has no such operand");
        self.touch();
        let slot = self.nodes[node.index()].first_operand + index as u32;
        self.unlink_use(slot);
        self.link_use(slot, value);
    }

    /// Changes all operands.
    pub fn set_operands(&mut self, node: Node, operands: &[Node]) {
        self.touch();
        let capacity = self.nodes[node.index()].operand_count as usize;
        self.clear_operands(node);
        if operands.len() > capacity {
            self.nodes[node.index()].first_operand = self.operands.len() as u32;
            self.operands.extend_from_slice(operands);
            self.uses.resize(self.operands.len(), Use { user: node, previous: NONE, next: NONE });
        }
        let data = &mut self.nodes[node.index()];
        data.operand_count = operands.len() as u32;
        for (slot, &value) in (data.first_operand..).zip(operands) {
            self.link_use(slot, value);
        }
    }

    /// Turns a node into another operation in place; it keeps its name, span and uses.
    /// Panics if either operation has regions, or is a print, a parameter or a terminator.
    pub fn rewrite(&mut self, node: Node, op: Op, operands: &[Node]) {
        let plain = |op: Op| op.region_count() == 0 && !matches!(op, Op::Print | Op::Param | Op::Yield);
        assert!(plain(op) && plain(self.op(node)), "`rewrite` takes plain operations; use `replace`");
        self.nodes[node.index()].op = op;
        self.set_operands(node, operands);
    }

    /// Makes all that uses `old`, written types too, use `new`.
    pub fn replace_uses(&mut self, old: Node, new: Node) {
        if old == new {
            return;
        }
        self.touch();
        let mut slot = std::mem::replace(&mut self.details[old.index()].first_use, NONE);
        while slot != NONE {
            let next = self.uses[slot as usize].next;
            self.link_use(slot, new);
            slot = next;
        }
        self.rename_mentions(old, new);
    }

    /// Makes all that uses `old` use `new`, and removes `old`. If `new` has no name, it inherits that of `old`.
    pub fn replace(&mut self, old: Node, new: Node) {
        if old == new {
            return;
        }
        if self.name_id(new) == NameId::NONE {
            self.details[new.index()].name = self.name_id(old);
        }
        self.replace_uses(old, new);
        self.remove(old);
    }

    /// Removes a node with all that is in its regions. Its uses must be gone by the next check.
    /// Does nothing if it is removed already. Panics for a parameter or a terminator.
    pub fn remove(&mut self, node: Node) {
        if !self.contains(node) {
            return;
        }
        self.unlink(node);
        let mut regions: Vec<Region> = self.regions(node).collect();
        self.forget(node);
        while let Some(region) = regions.pop() {
            self.params(region).for_each(|param| self.forget(param));
            let mut next = Some(self.first(region));
            while let Some(inner) = next {
                next = self.next(inner);
                regions.extend(self.regions(inner));
                self.forget(inner);
            }
        }
    }

    /// Moves a node with its regions. The place must not be inside those. Panics for a parameter or a
    /// terminator.
    pub fn move_to(&mut self, node: Node, place: Place) {
        let before = self.node_at(place);
        if before != node && self.next(node) != Some(before) {
            self.unlink(node);
            self.link(node, before);
        }
    }

    /// Sets the node's name hint. Characters that a name cannot hold become `_` when it is printed.
    pub fn set_name(&mut self, node: Node, name: &str) {
        let id = Arc::make_mut(&mut self.names).intern(name);
        self.set_name_id(node, id);
    }

    /// [`Graph::set_name`] for the plugin decoder: it leaves finding equal names to the printer.
    #[doc(hidden)]
    #[inline]
    pub fn append_name(&mut self, node: Node, name: &str) {
        let id = Arc::make_mut(&mut self.names).append(name);
        self.set_name_id(node, id);
    }

    pub(crate) fn set_name_id(&mut self, node: Node, name: NameId) {
        self.edits += 1;
        self.details[node.index()].name = name;
    }

    /// Sets where in the source the node came from.
    pub fn set_span(&mut self, node: Node, span: Span) {
        self.details[node.index()].span = span;
    }

    #[inline]
    pub(super) fn touch(&mut self) {
        self.edits += 1;
        self.settled = false;
        self.facts = None;
    }

    pub(super) fn insert_with_params(
        &mut self,
        place: Place,
        op: Op,
        operands: &[Node],
        params: usize,
    ) -> Node {
        let before = self.node_at(place);
        let node = self.add_node(op);
        self.live_count += 1;
        self.set_operands(node, operands);
        self.link(node, before);
        self.details[node.index()].first_region = self.regions.len() as u32;
        for _ in 0..op.region_count() {
            self.add_region(Some(node), params);
        }
        node
    }

    fn node_at(&self, place: Place) -> Node {
        let node = match place {
            Place::Before(node) => node,
            Place::End(region) => self.terminator(region),
        };
        assert!(self.contains(node) && self.op(node) != Op::Param, "the place is not in the graph");
        node
    }

    fn add_node(&mut self, op: Op) -> Node {
        self.nodes.push(NodeData { op, first_operand: 0, operand_count: 0, parent: NONE, next: NONE });
        self.details.push(NodeDetails {
            previous: NONE,
            first_use: NONE,
            first_region: NONE,
            name: NameId::NONE,
            written: NONE,
            span: Span::default(),
        });
        Node(self.nodes.len() as u32 - 1)
    }

    fn add_region(&mut self, owner: Option<Node>, params: usize) -> Region {
        let region = Region(self.regions.len() as u32);
        let mut add = |op| {
            let node = self.add_node(op);
            self.nodes[node.index()].parent = region.0;
            node
        };
        for _ in 0..params {
            add(Op::Param);
        }
        let terminator = add(Op::Yield);
        self.regions.push(RegionData { owner, first: terminator, terminator, param_count: params as u32 });
        region
    }

    fn name_params(&mut self, region: Region, signature: &FnType) {
        for (node, param) in self.params(region).zip(&signature.params) {
            if let Some(name) = &param.name {
                self.set_name(node, name);
            }
        }
    }

    fn link(&mut self, node: Node, before: Node) {
        let previous = std::mem::replace(&mut self.details[before.index()].previous, node.0);
        let parent = self.parent(before);
        self.details[node.index()].previous = previous;
        let data = &mut self.nodes[node.index()];
        (data.parent, data.next) = (parent.0, before.0);
        match self.nodes.get_mut(previous as usize) {
            Some(previous) => previous.next = node.0,
            None => self.regions[parent.index()].first = node,
        }
    }

    fn unlink(&mut self, node: Node) {
        let NodeData { parent, next, .. } = self.nodes[node.index()];
        assert!(parent != NONE && next != NONE, "parameters, terminators and removed nodes cannot move");
        self.touch();
        let previous = self.details[node.index()].previous;
        self.details[next as usize].previous = previous;
        match self.nodes.get_mut(previous as usize) {
            Some(previous) => previous.next = next,
            None => self.regions[parent as usize].first = Node(next),
        }
    }

    fn forget(&mut self, node: Node) {
        self.clear_operands(node);
        self.nodes[node.index()].parent = NONE;
        match self.op(node) {
            Op::Param | Op::Yield => return,
            Op::Lambda => drop(self.signatures.remove(&node)),
            Op::Print => drop(self.print_items.remove(&node)),
            _ => {}
        }
        self.live_count -= 1;
    }

    fn clear_operands(&mut self, node: Node) {
        let data = &mut self.nodes[node.index()];
        let slots = data.first_operand..data.first_operand + std::mem::take(&mut data.operand_count);
        slots.for_each(|slot| self.unlink_use(slot));
    }

    #[inline]
    fn link_use(&mut self, slot: u32, value: Node) {
        let next = std::mem::replace(&mut self.details[value.index()].first_use, slot);
        self.operands[slot as usize] = value;
        let entry = &mut self.uses[slot as usize];
        (entry.previous, entry.next) = (NONE, next);
        if let Some(next) = self.uses.get_mut(next as usize) {
            next.previous = slot;
        }
    }

    #[inline]
    fn unlink_use(&mut self, slot: u32) {
        let Use { previous, next, .. } = self.uses[slot as usize];
        match self.uses.get_mut(previous as usize) {
            Some(previous) => previous.next = next,
            None => self.details[self.operands[slot as usize].index()].first_use = next,
        }
        if let Some(next) = self.uses.get_mut(next as usize) {
            next.previous = previous;
        }
    }
}
