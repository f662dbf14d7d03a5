//! Walking the placement tree into a flat list of `if`, `while` and code.
//!
//! A jump only ever falls out of the regions around it, and so runs on until it meets its target. Whatever
//! stands in between must be skipped: a node is *guarded* if a jump to another place can arrive at it, which
//! is so just when more jumps are under way than there are edges to it. A jump to a guarded node signals it.
//! A loop's body is always guarded, by the loop's own test, so every other jump out of the condition ends the loop.

use std::ops::Range;

use lstar_core::limits::MAX_REGION_DEPTH;

use super::cfg::{Block, Exit, Test};
use super::placement::{Kind, Tree};

/// How many regions a jump may leave and still have a flag of its own. A region's effect lists every
/// flag that is set inside it, so many far flags would make the annotated program quadratic.
const MAX_FLAG_DISTANCE: usize = 8;

/// Targets are indices into [`Structure::signals`].
pub(crate) enum Step {
    Code(Range<usize>),
    SetEntry(usize),
    /// No jump to this target is under way yet.
    Reset(usize),
    Jump(usize),
    If(Test),
    /// An `if` on whether a jump to this target is under way.
    Guard(usize),
    Else,
    EndIf,
    While,
    /// Ends the condition, which is whether a jump to this target is under way; `None` is always.
    Do(Option<usize>),
    EndWhile,
}

/// How a target learns that it was jumped to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Signal {
    /// It need not: nothing else arrives there.
    None,
    /// By a boolean of its own.
    Flag,
    /// By its number in a variable that all such targets share, and that it clears.
    Number,
}

pub(crate) struct Structure {
    pub(crate) steps: Vec<Step>,
    pub(crate) signals: Vec<Signal>,
}

enum Task {
    Step(Step),
    Node(usize),
    Edge(usize),
    /// A node's children from an index on, with the number of jumps that were under way before the node.
    Children {
        node: usize,
        from: usize,
        before: usize,
    },
    Body(usize),
}

struct Walk<'a> {
    blocks: &'a [Block],
    tree: &'a Tree,
    out: Structure,
    /// What is left to do, last first.
    tasks: Vec<Task>,
    depth: usize,
    /// The jumps and returns so far whose target has not come yet.
    under_way: usize,
    /// For each target, the number of jumps to it so far, and the depth of the deepest.
    jumps: Vec<(usize, usize)>,
}

/// Fails, with the index of the last instruction that it met, if regions would nest too deeply.
pub(super) fn walk(blocks: &[Block], tree: &Tree) -> Result<Structure, usize> {
    let out = Structure { steps: Vec::new(), signals: vec![Signal::None; tree.0.len()] };
    let jumps = vec![(0, 0); tree.0.len()];
    let mut walk = Walk { blocks, tree, out, tasks: vec![Task::Node(0)], depth: 0, under_way: 0, jumps };
    while let Some(task) = walk.tasks.pop() {
        if walk.depth > MAX_REGION_DEPTH {
            let last = |step: &Step| {
                if let Step::Code(code) = step { Some(code.end.saturating_sub(1)) } else { None }
            };
            return Err(walk.out.steps.iter().rev().find_map(last).unwrap_or(0));
        }
        match task {
            Task::Step(step) => walk.step(step),
            Task::Node(node) => walk.node(node),
            Task::Edge(target) => walk.edge(target),
            Task::Children { node, from, before } => walk.children(node, from, before),
            Task::Body(body) => {
                walk.guard(body);
                walk.next([Task::Step(Step::Do(Some(body))), Task::Node(body), Task::Step(Step::EndWhile)]);
            }
        }
    }
    Ok(walk.out)
}

impl Walk<'_> {
    /// Puts tasks, in order, before all that is left.
    fn next<const N: usize>(&mut self, tasks: [Task; N]) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    fn step(&mut self, step: Step) {
        match step {
            Step::If(_) | Step::Guard(_) | Step::While => self.depth += 1,
            Step::EndIf | Step::EndWhile => self.depth -= 1,
            _ => {}
        }
        self.out.steps.push(step);
    }

    fn node(&mut self, index: usize) {
        let node = &self.tree.0[index];
        self.next([Task::Children { node: index, from: 0, before: self.under_way }]);
        node.children.iter().for_each(|&child| self.step(Step::Reset(child)));
        match node.kind {
            Kind::Again => {}
            Kind::Loop { header, body } if header == body => {
                self.step(Step::While);
                self.next([Task::Step(Step::Do(None)), Task::Node(body), Task::Step(Step::EndWhile)]);
            }
            Kind::Loop { header, body } => {
                self.step(Step::While);
                self.next([Task::Step(Step::Reset(body)), Task::Node(header), Task::Body(body)]);
            }
            Kind::Block(block) => {
                let block = &self.blocks[block];
                self.out.steps.extend(block.set_entry.map(Step::SetEntry));
                self.step(Step::Code(block.code.clone()));
                let edge = |slot: usize| Task::Edge(node.targets[slot]);
                match block.exit {
                    Exit::Return => self.under_way += 1,
                    Exit::Jump(_) => self.next([edge(0)]),
                    Exit::Branch(test, _) => self.either(Step::If(test), edge(0), Some(edge(1))),
                }
            }
        }
    }

    fn either(&mut self, test: Step, yes: Task, no: Option<Task>) {
        self.next([Task::Step(Step::EndIf)]);
        self.tasks.extend(no);
        self.next([Task::Step(test), yes, Task::Step(Step::Else)]);
    }

    fn edge(&mut self, target: usize) {
        if self.tree.0[target].inline {
            return self.next([Task::Node(target)]);
        }
        let (count, deepest) = self.jumps[target];
        self.jumps[target] = (count + 1, deepest.max(self.depth));
        self.under_way += 1;
        self.step(Step::Jump(target));
    }

    fn children(&mut self, node: usize, from: usize, before: usize) {
        let nodes = &self.tree.0;
        let Some((&child, later)) = nodes[node].children[from..].split_first() else { return };
        let others = self.under_way - before - nodes[child].edges_in;
        // If all other jumps go to the next child, and none will come from this one, that is the `else`.
        let alternative = later
            .first()
            .copied()
            .filter(|&next| nodes[next].edges_in == others && self.jumps[next].0 == others);
        self.next([Task::Children { node, from: from + 1 + usize::from(alternative.is_some()), before }]);
        if others == 0 {
            self.under_way = before;
            return self.next([Task::Node(child)]);
        }
        self.guard(child);
        self.under_way -= alternative.map_or(0, |_| others);
        self.either(Step::Guard(child), Task::Node(child), alternative.map(Task::Node));
    }

    /// Has the jumps to a target signal it, and ends them.
    fn guard(&mut self, target: usize) {
        let (count, deepest) = self.jumps[target];
        self.under_way -= count;
        let is_near = deepest <= self.depth + MAX_FLAG_DISTANCE;
        self.out.signals[target] = if is_near { Signal::Flag } else { Signal::Number };
    }
}
