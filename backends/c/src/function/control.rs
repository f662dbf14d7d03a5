//! Regions: branches, loops and their results, on an explicit stack.

use lstar_core::prelude::*;

use super::Writer;
use crate::analysis::bounds;
use crate::types::is_counted;

/// The levels that the two copies of a loop must be able to nest: their variables have the same names.
const LEVELS_OF_COPIED_LOOP: usize = 2;

enum Task {
    /// A node, and all that follow it in its region.
    From(Node),
    /// A `for`, without the checks of these accesses.
    Loop(Node, Vec<Node>),
    Else,
    End,
    /// What is left of a statement after its regions.
    Release(Node),
}

impl Writer<'_, '_> {
    pub(super) fn function_body(&mut self, body: Region) {
        let graph = self.graph;
        let mut tasks = vec![Task::From(graph.first(body))];
        while let Some(task) = tasks.pop() {
            match task {
                Task::From(node) => {
                    tasks.extend(graph.next(node).map(Task::From));
                    if !self.analysis.trees.is_folded(node) {
                        self.statement(node, &mut tasks);
                    }
                }
                Task::Loop(node, tested) => {
                    let (body, (low, high)) = (graph.region(node, 0), self.bounds(node));
                    self.tested_accesses = tested;
                    self.code.begin_for(&self.name(graph.param(body, 0)), &low, &high);
                    tasks.extend([Task::End, Task::From(graph.first(body))]);
                }
                Task::Else => self.code.begin_else(),
                Task::End => self.code.end(),
                Task::Release(node) => {
                    self.begin_statement(node);
                    self.release_dying();
                }
            }
        }
    }

    fn statement(&mut self, node: Node, tasks: &mut Vec<Task>) {
        let graph = self.graph;
        let region = |index| Task::From(graph.first(graph.region(node, index)));
        let steps = match graph.op(node) {
            Op::Block => {
                self.declare_result(node);
                vec![region(0)]
            }
            Op::If => {
                self.declare_result(node);
                let condition = self.value(graph.operands(node)[0]);
                self.code.begin_if(&condition);
                match graph.is_empty(graph.region(node, 1)) && *self.typing.ty(node) == Type::Unit {
                    true => vec![region(0), Task::End],
                    false => vec![region(0), Task::Else, region(1), Task::End],
                }
            }
            Op::While => {
                self.program.may_run_on = true;
                self.code.begin_loop();
                vec![region(0), region(1), Task::End]
            }
            Op::For => self.for_loop(node),
            op => {
                self.begin_statement(node);
                if op == Op::Yield {
                    self.terminator(node)
                } else {
                    self.operation(node)
                }
                return self.release_dying();
            }
        };
        tasks.push(Task::Release(node));
        tasks.extend(steps.into_iter().rev());
    }

    fn declare_result(&mut self, node: Node) {
        if *self.typing.ty(node) != Type::Unit {
            let name = self.name(node);
            let variable = self.program.types.variable(self.typing.ty(node), &name);
            self.code.statement(&variable);
        }
    }

    /// The bounds of a `for`. Those that are folded have been evaluated, once, by [`Self::for_loop`].
    fn bounds(&mut self, for_loop: Node) -> (String, String) {
        let [low, high] = [0, 1].map(|index| match self.graph.operands(for_loop)[index] {
            bound if self.analysis.trees.is_folded(bound) => self.name(bound),
            bound => self.value(bound),
        });
        (low, high)
    }

    fn for_loop(&mut self, node: Node) -> Vec<Task> {
        let graph = self.graph;
        for &bound in graph.operands(node).iter().filter(|&&bound| self.analysis.trees.is_folded(bound)) {
            let value = self.value(bound);
            self.bind(bound, &value);
        }
        let can_copy = self.code.can_nest(LEVELS_OF_COPIED_LOOP);
        let accesses = if can_copy { bounds::linear_accesses(graph, node) } else { Vec::new() };
        if accesses.is_empty() {
            return vec![Task::Loop(node, accesses)];
        }
        let (body, (low, high)) = (graph.region(node, 0), self.bounds(node));
        let mut tests = Vec::new();
        for &access in &accesses {
            let (array, index) = (self.value(graph.operands(access)[0]), graph.operands(access)[1]);
            let first = self.index_in_round(body, index, &low);
            let second = self.index_in_round(body, index, &format!("ls_add({low}, 1)"));
            let test = format!("ls_stays_within({first}, {second}, {low}, {high}, {array}.length)");
            if !tests.contains(&test) {
                tests.push(test);
            }
        }
        self.code.begin_if_all(&tests);
        vec![Task::Loop(node, accesses), Task::Else, Task::Loop(node, Vec::new()), Task::End]
    }

    /// A linear index, as it is in the round where the loop's own index is `round`.
    fn index_in_round(&mut self, body: Region, node: Node, round: &str) -> String {
        let graph = self.graph;
        match graph.op(node) {
            Op::Param if graph.parent(node) == body => round.to_owned(),
            Op::Arith(op) if graph.parent(node) == body => {
                let operands =
                    graph.operands(node).iter().map(|&operand| self.index_in_round(body, operand, round));
                super::expression::integer_call(op, &operands.collect::<Vec<_>>())
            }
            _ => self.value(node),
        }
    }

    fn terminator(&mut self, terminator: Node) {
        let (graph, region) = (self.graph, self.graph.parent(terminator));
        let result = graph.result(region).filter(|&result| *self.typing.ty(result) != Type::Unit);
        if graph.is_function_body(region) {
            return self.leave_function(result);
        }
        let (Some(result), Some(owner)) = (result, graph.owner(region)) else { return };
        match graph.op(owner) {
            Op::While if region == graph.region(owner, 0) => {
                let condition =
                    if self.dying.is_empty() { self.operand(result) } else { self.settled(result) };
                self.release_dying();
                self.code.break_unless(&condition);
            }
            Op::If | Op::Block => {
                let is_owned = self.analysis.ownership.is_owned(owner);
                let value = if is_owned { self.hand_over(result) } else { self.value(result) };
                self.code.statement(&format!("{} = {value}", self.name(owner)));
            }
            _ => {}
        }
    }

    fn leave_function(&mut self, result: Option<Node>) {
        let value = result.map(|result| match is_counted(self.typing.ty(result)) || self.dying.is_empty() {
            true => self.hand_over(result),
            false => self.settled(result),
        });
        self.release_dying();
        if self.may_recurse {
            self.code.statement("LS_LEAVE()");
        }
        if let Some(value) = value {
            self.code.statement(&format!("return {value}"));
        }
    }

    /// A scalar in a form that reads no memory, so that it can be used after a release.
    fn settled(&mut self, node: Node) -> String {
        let value = self.value(node);
        if !self.analysis.trees.is_folded(node) {
            return value;
        }
        self.bind(node, &value);
        self.name(node)
    }
}
