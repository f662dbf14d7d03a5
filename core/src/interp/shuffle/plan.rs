//! What each region must run, and what must come before what. Written order is not consulted.
//!
//! A node is *needed* if the terminator reaches it through data edges and hard edges. Every edge orders,
//! also through nodes that are not needed: those stay in the plan as tasks that do nothing, if something
//! needed waits for them. Shortcutting them instead could square the number of edges.

use std::ops::Range;

use crate::check::{Checked, Typing};
use crate::deps::Deps;
use crate::diagnostic::Span;
use crate::interp::frames::{Frames, Procedure, Slot, constant_word};
use crate::interp::runtime::{Kind, Runtime};
use crate::ir::{FuncId, Graph, Node, NodeMap, Op, Region, RegionMap, Step};

/// A range of [`Plan::lists`].
#[derive(Clone, Copy, Default)]
pub(super) struct List(u32, u32);

pub(super) struct Task {
    pub(super) node: Node,
    pub(super) op: Op,
    pub(super) span: Span,
    /// Whether it runs. If not, it only passes order on.
    pub(super) needed: bool,
    /// The kind of the first operand, if it is a scalar.
    pub(super) kind: Kind,
    /// Whether the last operand is a cell, an array or a function.
    pub(super) ends_tracked: bool,
    pub(super) counter: Option<u8>,
    pub(super) result: Slot,
    /// The slots of the operands; for a lambda, of what it captures.
    pub(super) operands: List,
    /// The plan of the first region, which that of the second follows; for a lambda, its procedure.
    pub(super) inner: u32,
    /// The tasks that wait for this one, once for each edge, as indices within the region.
    pub(super) waiters: List,
    /// The tasks that this one waits for, and of those, the ones that must really have run.
    pub(super) awaited: List,
    pub(super) required: List,
}

#[derive(Default)]
pub(super) struct RegionPlan {
    pub(super) function: Option<FuncId>,
    /// The last task is the terminator.
    pub(super) tasks: Range<usize>,
    /// The index of a `for`.
    pub(super) param: Slot,
}

#[derive(Clone, Copy, Default)]
pub(super) struct ProcedurePlan {
    pub(super) body: u32,
    pub(super) frame_size: Slot,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) tasks: Vec<Task>,
    pub(super) regions: Vec<RegionPlan>,
    /// In step with [`Frames::procedures`].
    pub(super) procedures: Vec<ProcedurePlan>,
    lists: Vec<u32>,
}

impl Plan {
    pub(super) fn of(module: Checked<'_>, frames: &Frames, runtime: &mut Runtime<'_>) -> Self {
        let mut plan =
            Self { procedures: vec![ProcedurePlan::default(); frames.procedures.len()], ..Self::default() };
        for (id, graph, typing) in module.bodies() {
            let first_region = plan.regions.len();
            plan.regions.resize_with(first_region + graph.region_bound(), RegionPlan::default);
            let mut planner = Planner {
                id,
                graph,
                typing,
                deps: module.deps(id),
                frames,
                first_region,
                data_edges: data_edges(graph),
                slots: NodeMap::new(graph, 0),
                indices: NodeMap::new(graph, None),
                needed: NodeMap::new(graph, false),
                plan: &mut plan,
            };
            let mut pending = vec![(graph.body(), 0, 0)];
            while let Some((region, procedure, first_slot)) = pending.pop() {
                planner.region(region, procedure, first_slot, &mut pending, runtime);
            }
        }
        plan
    }

    #[inline]
    pub(super) fn list(&self, list: List) -> &[u32] {
        &self.lists[list.0 as usize..list.1 as usize]
    }

    fn add_list(&mut self, items: impl IntoIterator<Item = u32>) -> List {
        let start = self.lists.len() as u32;
        self.lists.extend(items);
        List(start, self.lists.len() as u32)
    }
}

/// For each node, the nodes of its own region that it, or anything in its regions, has as an operand.
fn data_edges(graph: &Graph) -> NodeMap<Vec<Node>> {
    let mut edges = NodeMap::new(graph, Vec::new());
    // For each open region, the node of it that the walk is at or in.
    let mut current = RegionMap::new(graph, None);
    for step in graph.walk(graph.body()) {
        let Step::Node(node) = step else { continue };
        current[graph.parent(node)] = Some(node);
        for &value in graph.operands(node).iter().filter(|&&value| graph.op(value) != Op::Param) {
            if let Some(user) = current[graph.parent(value)].filter(|&user| user != value) {
                edges[user].push(value);
            }
        }
    }
    for node in graph.all_nodes().into_iter().filter(|&node| graph.op(node).region_count() > 0) {
        edges[node].sort_unstable();
        edges[node].dedup();
    }
    edges
}

struct Planner<'a> {
    id: FuncId,
    graph: &'a Graph,
    typing: &'a Typing,
    deps: &'a Deps,
    frames: &'a Frames,
    first_region: usize,
    data_edges: NodeMap<Vec<Node>>,
    slots: NodeMap<Slot>,
    /// Which task of its region a node is.
    indices: NodeMap<Option<u32>>,
    needed: NodeMap<bool>,
    plan: &'a mut Plan,
}

impl Planner<'_> {
    /// What the node waits for, and whether that must run.
    fn edges(&self, node: Node) -> impl Iterator<Item = (Node, bool)> {
        let effects = self.deps.edges(node).iter().filter_map(|edge| Some((edge.target.node()?, edge.hard)));
        self.data_edges[node].iter().map(|&value| (value, true)).chain(effects)
    }

    /// Marks the needed nodes, and returns those that the terminator waits for, then the terminator.
    fn select(&mut self, terminator: Node) -> Vec<Node> {
        let mut pending = vec![terminator];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut self.needed[node], true) {
                pending.extend(self.edges(node).filter(|edge| edge.1).map(|edge| edge.0));
            }
        }
        let mut nodes = Vec::new();
        pending.extend(self.edges(terminator).map(|edge| edge.0));
        while let Some(node) = pending.pop() {
            if self.indices[node].is_none() {
                self.indices[node] = Some(nodes.len() as u32);
                nodes.push(node);
                pending.extend(self.edges(node).map(|edge| edge.0));
            }
        }
        nodes.push(terminator);
        nodes
    }

    /// Plans a region whose values get the slots from `first_slot` on, and leaves those inside it pending.
    fn region(
        &mut self,
        region: Region,
        mut procedure: u32,
        mut next_slot: Slot,
        pending: &mut Vec<(Region, u32, Slot)>,
        runtime: &mut Runtime<'_>,
    ) {
        let (graph, frames, index) = (self.graph, self.frames, self.first_region + region.index());
        if graph.is_function_body(region) {
            procedure = frames.procedure_of(self.id, graph, region);
            next_slot = frames.procedures[procedure as usize].input_count() as Slot;
            self.plan.procedures[procedure as usize].body = index as u32;
        }
        let nodes = self.select(graph.terminator(region));
        let (param, first_task) = (next_slot, self.plan.tasks.len());
        let loop_index = graph.params(region).filter(|_| !graph.is_function_body(region));
        for value in loop_index.chain(nodes.iter().copied()) {
            let has_value =
                graph.op(value) == Op::Param || (self.needed[value] && graph.users(value).next().is_some());
            // Slot 0 is never written: results that have no slot are dropped.
            if has_value && constant_word(graph, value).is_none() {
                self.slots[value] = next_slot;
                next_slot += 1;
            }
        }
        let frame_size = &mut self.plan.procedures[procedure as usize].frame_size;
        *frame_size = next_slot.max(*frame_size);

        let mut waiters = vec![Vec::new(); nodes.len()];
        for (waiter, &node) in nodes.iter().enumerate() {
            for (awaited, _) in self.edges(node) {
                waiters[self.index(awaited) as usize].push(waiter as u32);
            }
        }
        for (&node, waiters) in nodes.iter().zip(waiters) {
            let task = self.task(node, &frames.procedures[procedure as usize], waiters, runtime);
            self.plan.tasks.push(task);
            if self.needed[node] {
                pending.extend(graph.regions(node).map(|inner| (inner, procedure, next_slot)));
            }
        }
        self.plan.regions[index] =
            RegionPlan { function: Some(self.id), tasks: first_task..self.plan.tasks.len(), param };
    }

    fn index(&self, node: Node) -> u32 {
        self.indices[node].expect("what a task waits for is a task")
    }

    fn task(
        &mut self,
        node: Node,
        procedure: &Procedure,
        waiters: Vec<u32>,
        runtime: &mut Runtime<'_>,
    ) -> Task {
        let (graph, op) = (self.graph, self.graph.op(node));
        let mut operands = graph.operands(node);
        let mut inner =
            graph.regions(node).next().map_or(0, |first| (self.first_region + first.index()) as u32);
        if op == Op::Lambda {
            inner = self.frames.procedure_of(self.id, graph, graph.region(node, 0));
            operands = &self.frames.procedures[inner as usize].captures;
        }
        let slot = |&value: &Node| procedure.input_slot(graph, value).unwrap_or(self.slots[value]);
        let slots: Vec<Slot> = operands.iter().map(slot).collect();
        let edges: Vec<(u32, bool)> =
            self.edges(node).map(|(target, hard)| (self.index(target), hard)).collect();
        Task {
            node,
            op,
            span: graph.span(node),
            needed: self.needed[node],
            kind: operands.first().map_or(Kind::Unit, |&value| Kind::of_scalar(self.typing, value)),
            ends_tracked: operands.last().is_some_and(|&value| self.typing.ty(value).is_tracked()),
            counter: runtime.counter(op),
            result: self.slots[node],
            operands: self.plan.add_list(slots),
            inner,
            waiters: self.plan.add_list(waiters),
            awaited: self.plan.add_list(edges.iter().map(|edge| edge.0)),
            required: self.plan.add_list(edges.iter().filter(|edge| edge.1).map(|edge| edge.0)),
        }
    }
}
