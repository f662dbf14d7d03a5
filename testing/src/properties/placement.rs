//! The report's rules of placement, with the scheduler's stated differences, as checks on its output.
//!
//! Each check looks at one node and searches the code around it, which shares nothing with the scheduler.

use fastrand::Rng;
use lstar_core::pipeline::Pipeline;
use lstar_core::prelude::*;

use super::{Case, Verdict, checked, registry};

pub(super) fn rules_hold(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let frequency = rng.u32(..3) != 0;
    let (first, schedule) =
        (if rng.bool() { "flatten" } else { "verify" }, format!("schedule{{frequency={frequency}}}"));
    let (mut module, mut cx) = (case.module.module().clone(), Context::default());
    let mut run = |pass: &str, module: &mut Module| {
        let pipeline = Pipeline::parse(pass, registry()).map_err(|error| format!("{error:?}"))?;
        pipeline.run(module, &mut cx).map_err(|errors| errors.to_string())
    };
    run(first, &mut module)?;
    // Each round of this makes effects smaller, which would give the checks more freedom than the scheduler had.
    while run("dce", &mut module)? {}
    let before = module.clone();
    run(&schedule, &mut module)?;
    if cx.take_statistics().keys().any(|name| name.contains("left unchanged")) {
        return Ok(());
    }
    for (id, graph, typing) in checked(&module).bodies() {
        let old = Placed {
            graph: before.graph(id).expect("no function is added"),
            typing: checked(&before).typing(id),
        };
        let new = Placed { graph, typing };
        let nodes = graph.all_nodes();
        // Where written types had to go afterwards, the effects are no longer those that it placed by.
        let is_retyped = |&node: &Node| {
            graph.written_type(node) != old.graph.written_type(node)
                || graph.signature(node) != old.graph.signature(node)
        };
        if nodes.iter().any(is_retyped) {
            continue;
        }
        for node in nodes {
            if let Some(rule) = broken_rule(old, new, node, frequency) {
                let (op, line) =
                    (graph.op(node).name(), case.text[..graph.span(node).range().start].lines().count());
                return Err(format!(
                    "after --passes='{first},dce,{schedule}', the `{op}` of line {line} {rule}"
                ));
            }
        }
    }
    Ok(())
}

fn broken_rule(old: Placed<'_>, new: Placed<'_>, node: Node, frequency: bool) -> Option<&'static str> {
    let (was_in, is_in): (Vec<Region>, Vec<Region>) =
        (old.around(node).collect(), new.around(node).collect());
    let is_free = |typing: &Typing| !typing.writes(node) && !typing.allocates(node) && !typing.may_trap(node);
    // A branch is no longer free once an allocation has sunk into it.
    let can_hoist = is_free(old.typing) && is_free(new.typing);
    let entered = || is_in.iter().take_while(|region| !was_in.contains(region));
    let hot = is_in.iter().find(|&&region| new.is_hot(region));
    // Moving a node can make effects smaller; the scheduler saw the old ones.
    let can_leave =
        |region| new.can_leave(node, region) && Placed { typing: old.typing, ..new }.can_leave(node, region);
    Some(if !old.typing.writes(node) && !new.graph.is_used(node) {
        "is dead, and stays"
    } else if old.typing.writes(node) && was_in[0] != is_in[0] {
        "writes, and has changed its region"
    } else if !is_free(old.typing) && !is_in.contains(&was_in[0]) {
        "may trap or allocate, and has left its region"
    } else if entered().any(|&region| new.is_hot(region)) {
        "has entered a loop or a lambda"
    } else if !frequency && can_hoist && can_leave(is_in[0]) {
        "is available further out"
    } else if can_hoist && hot.is_some_and(|&region| can_leave(region)) {
        "is available outside its loop or lambda"
    } else if frequency && !old.typing.writes(node) && new.can_sink(node) && old.stays_unwritten(node, new) {
        "is only used in one branch, and stands before it"
    } else {
        return None;
    })
}

#[derive(Clone, Copy)]
struct Placed<'a> {
    graph: &'a Graph,
    typing: &'a Typing,
}

impl Placed<'_> {
    /// The regions around a node, innermost first.
    fn around(self, node: Node) -> impl Iterator<Item = Region> {
        let outer = move |&region: &Region| Some(self.graph.parent(self.graph.owner(region)?));
        std::iter::successors(Some(self.graph.parent(node)), outer)
    }

    fn is_hot(self, region: Region) -> bool {
        self.graph
            .owner(region)
            .is_some_and(|owner| matches!(self.graph.op(owner), Op::For | Op::While | Op::Lambda))
    }

    /// The node and all inside it, terminators included.
    fn with_contents(self, node: Node) -> Vec<Node> {
        let steps = self.graph.regions(node).flat_map(|region| self.graph.walk(region));
        steps
            .filter_map(|step| if let Step::Node(inner) = step { Some(inner) } else { None })
            .chain([node])
            .collect()
    }

    fn uses(self, user: Node) -> impl Iterator<Item = Node> {
        self.graph.operands(user).iter().chain(self.graph.mentions(user)).copied()
    }

    /// Whether `other` writes or binds a key that `node` reads.
    fn disturbs(self, other: Node, node: Node) -> bool {
        let writes = |key: Key| {
            key == other.into() || self.typing.access(other, key).is_some_and(|access| access.write)
        };
        self.typing.accesses(node).iter().any(|access| writes(access.key))
    }

    /// Whether the node could stand just before the owner of `region`, which is around it.
    fn can_leave(self, node: Node, region: Region) -> bool {
        let Some(owner) = self.graph.owner(region) else { return false };
        let mut inner = node;
        while inner != owner {
            let outer = self.graph.owner(self.graph.parent(inner)).expect("the region is around the node");
            let mut earlier =
                std::iter::successors(self.graph.previous(inner), |&node| self.graph.previous(node));
            let is_barrier = match self.graph.op(outer) {
                Op::Lambda => !self.typing.is_pure(node),
                op => op.is_loop() && self.disturbs(outer, node),
            };
            if is_barrier || earlier.any(|other| self.disturbs(other, node)) {
                return false;
            }
            inner = outer;
        }
        let is_own =
            |value: Node| value == node || self.around(value).any(|its| self.graph.owner(its) == Some(node));
        let is_outside = |value: Node| value != owner && self.around(value).all(|its| its != region);
        self.with_contents(node)
            .into_iter()
            .flat_map(|user| self.uses(user))
            .all(|value| is_own(value) || is_outside(value))
    }

    /// The branch of a later `if` of the node's region that holds all its uses, with no write in between.
    fn only_branch(self, node: Node) -> Option<Node> {
        let later = std::iter::successors(self.graph.next(node), |&node| self.graph.next(node));
        let users_in = |root: Node| {
            self.with_contents(root).into_iter().filter(|&user| self.uses(user).any(|value| value == node))
        };
        let branch = later
            .clone()
            .take_while(|&other| self.graph.op(other) == Op::If || !self.disturbs(other, node))
            .find(|&other| users_in(other).next().is_some() || self.disturbs(other, node))
            .filter(|&other| self.graph.op(other) == Op::If)?;
        let holds_all =
            |region| later.clone().flat_map(users_in).all(|user| self.around(user).any(|its| its == region));
        self.graph.regions(branch).any(holds_all).then_some(branch)
    }

    fn can_sink(self, node: Node) -> bool {
        self.only_branch(node).is_some()
    }

    /// Whether, as written, no write of the node's keys stood between it and the branch that it could enter.
    fn stays_unwritten(self, node: Node, new: Placed<'_>) -> bool {
        let branch = new.only_branch(node);
        let written = self.graph.all_nodes().into_iter().skip_while(|&other| other != node).skip(1);
        written.take_while(|&other| Some(other) != branch).all(|other| !self.disturbs(other, node))
    }
}
